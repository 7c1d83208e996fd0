# Field trouble: a leader that is heard but cannot hear. The cure is a short lease.
#
# Its heartbeats still arrive, so no follower calls an election, and nothing commits
# until the leader itself gives up, when its lease ends. Every request that it takes
# meanwhile is left in doubt. Compare the unknown requests, and when commits resume.
version: 1
name: one-way-link
nodes: 5
link: {delay: 20ms}
workload: {rate: 60/s, duration: 60s, timeout: 20s}
raft: {heartbeat_timeout: 5s, election_timeout: 5s}    # a lease cannot be longer than these

faults:
  - {at: 10s, for: 40s, cut: {to: leader}}

sweep:
  raft.leader_lease: [5s, 500ms]
