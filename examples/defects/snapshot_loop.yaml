# Written by raftwave shrink.
#
# A defect of hashicorp/raft showed, snapshot_loop: a node kept a stale entry under a snapshot, and
#   was sent that snapshot again and again (its issue 697). The run then wrote further entries to free
#   it, so that the checks could be made. It was seen on n0 at 195.4 s.
#
# It was shrunk from the scenario snapshot-loop: 2 faults in 1m40s of load at 60/s became 2 faults in
#   1m12s of load at 60/s.
# As written it fails every time on the exact build bda0f9849bf3 (go1.26.8, linux/amd64). Over seeds 1
#   to 100 it failed in 86 of 100 runs.
#
# A run that failed, on seed 1:
#     0.0 s  n0 leads
#     2.0 s  failing disk on n1, n2, 100% of writes: 30 writes failed
#    35.0 s  crash n0: 58 of 61 frames dropped (unreachable 58)
#    37.0 s  n1 is elected
#
# Without this line                                                  it fails in
# {at: 2s, for: 34s, failing_disk: {nodes: [n1, n2], chance: 100%}}  0 of 23
# {at: 35s, crash: n0}                                               0 of 23
version: 1
name: snapshot-loop-shrunk
seed: 1
nodes: 3
link:
  delay: 20ms
raft:
  snapshot_interval: 1s
  snapshot_threshold: 2000
  trailing_logs: 1500
workload:
  duration: 1m12s
  timeout: 1s
faults:
  - {at: 2s, for: 34s, failing_disk: {nodes: [n1, n2], chance: 100%}}
  - {at: 35s, crash: n0}
