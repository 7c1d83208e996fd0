nodes: 3
link: {delay: 20ms, loss: 2%}
raft: {replication: cumulative}
workload: {requests: 20}
sweep:
  workload.rate: [10/s, 30/h, 20/s]
