# Where cumulative mode stops winning: on a shared channel, at a few requests a second.
#
# A cumulative message carries every entry not yet acknowledged, so the next one makes up
# for a loss, where pipeline waits for raft.retry. But two entries already need two frames.
# Longer messages queue, the round trip grows, and the next message is longer still, until
# the channel carries little else. Pipelined messages stay short.
version: 1
name: cumulative-limit
nodes: 3
radio: {mac: ieee802154}
link: {loss: 30%}      # of each attempt, so 0.8% of frames are lost in all four
raft: {heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 5s}
workload: {duration: 5min}

sweep:
  workload.rate: [1/s, 3/s, 5/s, 7/s, 10/s, 15/s]
  raft.replication: [pipeline, cumulative]
