# More nodes at 7% loss, as in figure 4 of the modular-framework paper.
#
# The paper is Li et al., "Distributed Consensus Network: A Modularized Communication
# Framework and Reliability Probabilistic Analysis". More nodes lower the failure rate,
# as it says. See whether they lower the latency of real Raft too.
version: 1
name: figure-4
nodes: 5
link: {delay: 100ms, loss: 7%}
workload: {rate: 60/s, requests: 20000}

# The models assume a leader that stays.
raft: {heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 5s}

sweep:
  nodes: [5, 7, 9, 11]
  raft.replication: [stop-and-wait, pipeline, cumulative]
