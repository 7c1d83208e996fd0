# Written by raftwave shrink.
#
# A defect of hashicorp/raft showed, transfer_deadlock: a leader stepped down while its transfer
#   waited for a follower, and when it led again it refused every write (its issue 696). If it still
#   did after the measurement, the run restarted it, so that the checks could be made. It was seen on
#   n0 at 18.7 s.
#
# It was shrunk from point #1 (seed=1) of the scenario transfer-deadlock: 5 faults in 1m10s of load at
#   60/s became 4 faults in 6s of load at 1/s.
# As written it fails every time on the exact build bda0f9849bf3 (go1.26.8, linux/amd64). Over seeds 1
#   to 100 it failed in 39 of 100 runs.
#
# A run that failed, on seed 3:
#     0.0 s  n0 leads
#     1.0 s  crash n1: 13 of 13 frames dropped (cut 1, unreachable 12)
#     4.0 s  transfer to n1: failed after 1000 ms: leadership transfer timeout
#     5.0 s  transfer to n1: never done: no node led
#     5.0 s  partition n0 | the rest: 16 of 16 frames dropped (cut 16)
#
# Without this line                       it fails in
# {at: 1s, for: 7s, crash: n1}            0 of 51
# {at: 4s, transfer: n1}                  0 of 51
# {at: 5s, transfer: n1}                  0 of 51
# {at: 5s, for: 1s, partition: [leader]}  0 of 51
version: 1
name: transfer-deadlock-shrunk
seed: 3
nodes: 3
link:
  delay: 20ms
raft:
  replication: tcp
workload:
  rate: 1/s
  duration: 6s
  timeout: 1s
faults:
  - {at: 1s, for: 7s, crash: n1}
  - {at: 4s, transfer: n1}
  - {at: 5s, transfer: n1}
  - {at: 5s, for: 1s, partition: [leader]}
