# Written by raftwave shrink.
#
# A defect of hashicorp/raft showed, pipeline_deadlock: after a rejected or timed-out append, the
#   leader's pipeline to a follower blocked for good (its issue 612). That follower gets heartbeats
#   and no entries until the leader changes. If the leader was still stuck after the measurement, the
#   run restarted it, so that the checks could be made. It was seen on n1 at 12.7 s.
#
# It was shrunk from point #1 (raft.window=2) of the scenario pipeline-deadlock: 2 faults in 1m30s of
#   load at 60/s became 1 fault in 2s of load at 60/s.
# As written it fails every time on the exact build bda0f9849bf3 (go1.26.8, linux/amd64). Over seeds 1
#   to 100 it failed in 83 of 100 runs.
#
# A run that failed, on seed 1:
#     0.0 s  n0 leads
#     1.0 s  failing disk on n1, 10% of writes: 1 writes failed
#
# Without this line                                          it fails in
# {at: 1s, for: 1s, failing_disk: {nodes: n1, chance: 10%}}  0 of 24
version: 1
name: pipeline-deadlock-shrunk
seed: 1
nodes: 3
link:
  delay: 20ms
raft:
  replication: tcp
workload:
  duration: 2s
  timeout: 1s
faults:
  - {at: 1s, for: 1s, failing_disk: {nodes: n1, chance: 10%}}
