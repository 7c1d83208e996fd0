# A defect of hashicorp/raft, its issue 695: two nodes lead in one term, and their logs can diverge.
#
# A candidate waits for a vote that TCP is resending. A heartbeat of a later term reaches it on
# the fast path, outside Raft's main loop, and changes its term. Then the vote arrives, and it
# leads a term that it never won. These timers are far too short for the links, to make many
# elections. With the fast path on, this run may violate a safety check, and exit with 1.
version: 1
name: two-leaders
nodes: 3
link: {delay: 10ms, loss: 25%}
workload: {rate: 0.2/s, duration: 1h, timeout: 3s}
raft: {replication: tcp, pre_vote: false, heartbeat_timeout: 100ms, leader_lease: 100ms}

sweep:
  raft.heartbeat_fast_path: [true, false]
