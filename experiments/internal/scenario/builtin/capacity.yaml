# How many requests a second does a cluster carry on one IEEE 802.15.4 channel?
#
# The links are perfect: all that goes wrong is that the nodes share 250 kbit/s. Each
# request costs a frame and an answer for every follower, and Raft's idle traffic comes
# on top. Look for where the latency leaps, and then the availability falls.
#
# stop-and-wait carries the most, because it batches the entries that wait. The stock
# transport carries little: even a heartbeat needs two frames.
version: 1
name: capacity
nodes: 5
radio: {mac: ieee802154}
workload: {duration: 1min}

sweep:
  nodes: [3, 5, 7]
  raft.replication: [tcp, stop-and-wait, pipeline, cumulative]
  workload.rate: [2/s, 5/s, 10/s, 20/s, 40/s]
