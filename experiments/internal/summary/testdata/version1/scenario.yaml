version: 1
name: kept
seed: 1
nodes: [gate, barn, "=1+1"]
leader: gate
link:
  delay: 20ms
  snr: 25dB
  jitter: 0s
radio:
  fading: rayleigh
  threshold: 10dB
  noise: -60dBm
  power: 20dBm
raft:
  replication: pipeline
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
  rate: 2/s
  requests: 40
  reads: 25%
  size: 16B
  timeout: 10s
  keys: 256
trials: 1
faults:
  - {at: 5s, for: 6s, crash: leader}
expect:
  - "availability > 50%"
