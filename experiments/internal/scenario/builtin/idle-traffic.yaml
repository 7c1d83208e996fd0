# What longer heartbeat and commit timeouts buy on IEEE 802.15.4: air, battery and latency.
#
# With no request at all, a leader sends each follower a heartbeat about seven times in
# each heartbeat_timeout, and an empty append after one to two commit_timeouts of silence.
# At the library's defaults, 1s and 50ms, that takes a third of the channel.
#
# A longer commit_timeout saves the most, and only makes followers learn of the last commit
# later. A longer heartbeat_timeout needs a longer election_timeout and leader_lease with it,
# and a dead leader goes unnoticed for longer: try --set 'faults=[{at: 1min, crash: leader}]'
version: 1
name: idle-traffic
nodes: 5
radio: {mac: ieee802154}
workload: {duration: 3min}

sweep:
  workload.rate: [0/s, 12/s]
  raft:
    - {heartbeat_timeout: 1s}
    - {heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 2.5s}
  raft.commit_timeout: [50ms, 1s]
