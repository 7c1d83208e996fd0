version: 1
name: site
seed: 1
nodes: [gate, barn, well]
leader: gate
link:
  delay: 20ms
  gain: -58dB
  jitter: 0s
links:
  - {between: [gate, well], gain: -61dB}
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
  rate: 5/s
  requests: 40
  reads: 20%
  size: 16B
  timeout: 10s
  keys: 256
trials: 1
faults:
  - {at: 2s, for: 2s, crash: leader}
expect:
  - "availability > 50%"
