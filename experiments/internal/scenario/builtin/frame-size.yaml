# Where cumulative mode stops winning: long messages on a slow radio with small frames.
#
# A cumulative frame carries every entry not yet acknowledged. On a real radio that takes
# time to send, and is cut into frames that must all arrive. As the load grows it is lost
# more often and then fills the air, while pipelined frames stay short.
version: 1
name: frame-size
nodes: 5
link: {delay: 100ms, loss: 3%, bit_rate: 250kbps, frame_size: 100B}    # about IEEE 802.15.4
workload: {duration: 3min}
raft: {heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 5s}

sweep:
  workload.rate: [5/s, 15/s, 30/s, 45/s, 60/s]
  raft.replication: [pipeline, cumulative]
