# The random mix with operations, on clusters of each size, in every mode and on each MAC.
#
# `raftwave soak` runs these points on seed after seed, and keeps the runs that fail.
version: 1
name: soak
link: {delay: 5ms, jitter: 5ms, loss: 5%}

# Few keys make requests meet, and a short log makes followers catch up by snapshot. The
# rate and the commit timeout let an 802.15.4 channel commit, but for the larger clusters on
# tcp, which are tried in overload.
workload: {rate: 10/s, duration: 2min, reads: 30%, keys: 16, timeout: 3s}
raft: {snapshot_interval: 5s, snapshot_threshold: 32, trailing_logs: 32, commit_timeout: 500ms}

faults:
  - {random: {every: 3s, lasting: 6s}}
  - {random: {every: 10s, lasting: 6s, kinds: [transfer, add, add_non_voter, promote, demote, remove, wipe]}}

expect:
  - checks == ok

sweep:
  nodes: [3, 4, 5, 7]
  radio.mac: [none, ieee802154, wifi]
  raft.replication: [stop-and-wait, pipeline, cumulative, tcp]
