# A defect of hashicorp/raft, its issue 697: an old leader is sent the same snapshot for ever.
#
# n0 takes entries that never commit, and crashes. The next leader writes others in their
# places and compacts its log. When n0 returns it installs a snapshot but keeps its own
# entry at that index, rejects what follows, and is sent the snapshot again. Only a
# snapshot beyond the end of its log frees it. No write is lost.
version: 1
name: snapshot-loop
nodes: 3
link: {delay: 20ms}
workload: {rate: 60/s, duration: 100s, timeout: 1s}
raft: {snapshot_interval: 1s, snapshot_threshold: 2000, trailing_logs: 1500}

faults:
  - {at: 5s, for: 46s, failing_disk: [n1, n2]}
  - {at: 50s, crash: n0}
