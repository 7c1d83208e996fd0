version: 1
name: sweep
seed: 1
nodes: 3
leader: n0
link:
  delay: 20ms
  loss: 2%
  jitter: 0s
radio:
  fading: rayleigh
  threshold: 10dB
  noise: -60dBm
  power: 20dBm
raft:
  replication: cumulative
  window: 256
  retry: 300ms
  heartbeat_timeout: 1s
  election_timeout: 1s
  leader_lease: 500ms
  commit_timeout: 50ms
  max_append_entries: 64
  pre_vote: true
  heartbeat_fast_path: false
  snapshot_interval: 2m0s
  snapshot_threshold: 8192
  trailing_logs: 10240
workload:
  requests: 20
  size: 16B
  reads: 0%
  timeout: 10s
  keys: 256
trials: 1
sweep:
  workload.rate: [10/s, 30/h, 20/s]
