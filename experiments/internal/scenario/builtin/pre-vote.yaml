# Field trouble: a node that rejoins deposes a healthy leader. The cure is pre-vote.
#
# A node that is cut off keeps calling elections. Without pre-vote each raises its term,
# and when it returns that term forces the leader to step down. With pre-vote it first
# asks whether it could win, so its term stays as it was. Compare the elections.
version: 1
name: pre-vote
nodes: 5
link: {delay: 20ms}
workload: {rate: 60/s, duration: 2min}

faults:
  - {at: 10s, for: 15s, partition: follower}
  - {at: 45s, for: 15s, partition: follower}
  - {at: 80s, for: 15s, partition: follower}

sweep:
  raft.pre_vote: [false, true]
