# A defect of hashicorp/raft, its issue 612: a follower gets heartbeats, and never another entry.
#
# n1 rejects an append when its disk fails, and the leader's pipeline to it blocks for good.
# Nothing seems wrong until n2 crashes and the quorum needs n1. An append that times out on
# a bad link does the same. With a window of 1 the stock transport does not pipeline.
version: 1
name: pipeline-deadlock
nodes: 3
link: {delay: 20ms}
workload: {rate: 60/s, duration: 90s, timeout: 1s}
raft: {replication: tcp}

faults:
  - {at: 5s, for: 30s, failing_disk: {nodes: n1, chance: 10%}}
  - {at: 60s, crash: n2}

sweep:
  raft.window: [2, 1]
