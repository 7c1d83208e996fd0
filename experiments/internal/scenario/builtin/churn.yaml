# Five nodes that each fail every ten minutes and take a minute to return.
#
# The repair model says how much of the time a quorum is up. The run measures that,
# and how much more is lost because the cluster must first elect a leader.
version: 1
name: churn
nodes: 5
link: {delay: 20ms}

# A quorum is lost about once an hour, so it takes days to measure the share well.
workload: {rate: 1/min, duration: 7d}
raft:
  commit_timeout: 10s    # spares an idle cluster empty appends
  # Timeouts fit for lossy links. With the library's 1s, elections cost a fifth as
  # much of the time, and the run takes five times as long.
  heartbeat_timeout: 5s
  election_timeout: 5s
  leader_lease: 5s

faults:
  - {churn: {up: 600s, down: 60s}}
