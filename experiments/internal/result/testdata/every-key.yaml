# With every-key-survey.yaml, this uses every key of the first release. Do not edit it:
# its fingerprint and every-key.json were written by that release.
version: 1
encoding: utf-8
name: every-key
description: Every key but those of a survey.
seed: 7
nodes: [a, b, c]
leader: b
link: {delay: 20ms, jitter: 2ms, bit_rate: 1Mbps, frame_size: 200B}
links:
  - {from: c, loss: 10%, burst: {length: 4, good_loss: 1%, bad_loss: 60%}}
  - {from: a, to: c, gain: -70dB, power: 1W, noise: 1nW, threshold: 5dB}
  - {from: b, to: c, snr: -20dB, power: 1W, noise: 1W, threshold: -40dB}
  - {between: [a, b], delay: 5ms}
radio:
  power: 10mW
  noise: -100dBm
  threshold: 8dB
  bit_rate: 250kbit/s
  frame_size: 127B
  fading: rician
  k: 6dB
  m: 2
  coherence: 50ms
  path_loss: {model: log-distance, frequency: 868MHz, exponent: 3, reference_distance: 50m, reference_loss: 70dB, shadowing: 4dB}
positions: {a: [0m, 0m], b: [30m, 40m], c: {x: -25m, y: 10m}}
raft:
  replication: cumulative
  window: 16
  retry: 200ms
  heartbeat_timeout: 2s
  election_timeout: 3s
  leader_lease: 1s
  commit_timeout: 20ms
  max_append_entries: 32
  pre_vote: false
  heartbeat_fast_path: true
  snapshot_interval: 1min
  snapshot_threshold: 100
  trailing_logs: 50
workload: {rate: 10/s, requests: 20, size: 32B, reads: 25%, timeout: 5s, keys: 8}
trials: 2
faults:
  - {at: 100ms, for: 100ms, crash: leader}
  - {at: 1h, restart: a}
  - {for: 10ms, pause: follower}
  - {slow_disk: {nodes: [a], by: 5ms}}
  - {for: 10ms, failing_disk: {nodes: [c], chance: 10%}}
  - {for: 10ms, partition: [[a, b], [c]]}
  - {for: 10ms, cut: {from: a, to: c}}
  - {loss: {between: [a, c], by: 3%}}
  - {attenuate: {to: c, by: 1dB}}
  - {delay: 2ms}
  - {duplicate: {chance: 2%}}
  - {reorder: {chance: 2%}}
  - {jam: {nodes: [c], by: 1dB}}
  - {churn: {up: 10min, down: 1s, nodes: [c]}}
  - {node_failure: 1%}
  - {random: {every: 1min, lasting: 1s, kinds: [crash, cut]}}
sweep:
  link.jitter: [1ms]
expect:
  - latency_p99 < 1min
  - availability >= 0%
  - elections <= 1000
  - bytes_per_commit < 1MiB
