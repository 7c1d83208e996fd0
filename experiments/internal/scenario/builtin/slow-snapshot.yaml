# Field trouble: a snapshot too slow for its link. The cure is to keep more of the log.
#
# n2 is down until the log has been compacted, so it needs a snapshot. While that crawls
# over the link the leader compacts again, and n2 needs another, nearly always for ever.
# Nothing looks wrong until n1 fails and n2 is needed. Compare the snapshots loaded, and
# when commits resume after the second crash.
version: 1
name: slow-snapshot
nodes: 3
link: {delay: 20ms, bit_rate: 100kbps}
workload: {rate: 20/s, duration: 5min, size: 100B, keys: 2000}
raft: {snapshot_interval: 5s, snapshot_threshold: 50}

faults:
  - {at: 10s, for: 60s, crash: n2}
  - {at: 4min, crash: n1}

sweep:
  raft.trailing_logs: [100, 1000]
