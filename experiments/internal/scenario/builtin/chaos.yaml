# A seeded random mix of every fault, in each mode but tcp: is any write lost?
#
# Each seed gives other faults: raftwave run chaos --seed 7
# On the stock transport: raftwave run chaos --set "sweep.raft.replication=[tcp]"
version: 1
name: chaos
nodes: 5
link: {delay: 20ms, jitter: 10ms, loss: 5%}

# Few keys make requests meet, and a short log makes followers catch up by snapshot.
workload: {rate: 30/s, duration: 2min, reads: 30%, keys: 32, timeout: 3s}
raft: {snapshot_interval: 5s, snapshot_threshold: 64, trailing_logs: 64}

faults:
  - {random: {every: 3s, lasting: 6s}}

sweep:
  raft.replication: [stop-and-wait, pipeline, cumulative]
