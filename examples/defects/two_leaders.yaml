# Written by raftwave shrink.
#
# A defect of hashicorp/raft showed, two_leaders: two nodes led in the same term, because a heartbeat
#   on the fast path changed a candidate's term while it counted votes (its issue 695). Their logs can
#   diverge and lose a write. It was seen on n2 at 63.3 s.
#
# It was shrunk from point #1 (raft.heartbeat_fast_path=true) of the scenario two-leaders: 0 faults in
#   1h0m0s of load at 0.2/s became 0 faults in 7m30s of load at 0.2/s.
# As written it fails every time on the exact build bda0f9849bf3 (go1.26.8, linux/amd64). Over seeds 1
#   to 100 it failed in 76 of 100 runs.
#
# A run that failed, on seed 2:
#   0 faults and 620 elections
version: 1
name: two-leaders-shrunk
seed: 2
nodes: 3
link:
  delay: 10ms
  loss: 25%
raft:
  replication: tcp
  pre_vote: false
  heartbeat_timeout: 100ms
  leader_lease: 100ms
workload:
  rate: 0.2/s
  duration: 7m30s
  timeout: 3s
