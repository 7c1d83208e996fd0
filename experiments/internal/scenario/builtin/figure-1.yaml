# Seven nodes with two down: 5% loss against none, as in figure 1 of the modular-framework paper.
#
# The paper is Li et al., "Distributed Consensus Network: A Modularized Communication
# Framework and Reliability Probabilistic Analysis". With two followers down, a quorum
# needs three of the other four, so a little loss costs a lot.
version: 1
name: figure-1
nodes: 7
link: {delay: 100ms}
workload: {rate: 60/s, requests: 20000}
faults:
  - {at: 0s, crash: [n5, n6]}

# The models assume a leader that stays. The library's half-second lease does not keep one here.
raft: {heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 5s}

sweep:
  link.loss: [0%, 5%]
  raft.replication: [stop-and-wait, pipeline, cumulative]
