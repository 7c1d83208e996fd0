# Five nodes as loss grows, as in figure 3 of the modular-framework paper.
#
# The paper is Li et al., "Distributed Consensus Network: A Modularized Communication
# Framework and Reliability Probabilistic Analysis". Its failure rate holds in every
# mode. Its P-K latency follows no mode far, and has no value from about 15% loss.
version: 1
name: figure-3
nodes: 5
link: {delay: 100ms}
workload: {rate: 60/s, requests: 20000}

# The models assume a leader that stays. The library's half-second lease does not keep one here.
raft: {heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 5s}

sweep:
  link.loss: [2%, 4%, 7%, 10%, 13%, 16%, 20%]
  raft.replication: [stop-and-wait, pipeline, cumulative]
