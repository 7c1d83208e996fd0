# A leader with eight unequal fading links, on which to plan transmit power.
#
#   raftwave plan power --budget 1.6W
#
# This is the example of Li et al., "Distributed Consensus Network: A Modularized
# Communication Framework and Reliability Probabilistic Analysis". As written,
# 1.6 W is split equally over the leader's 16 directed links. See docs/planning.md.
version: 1
name: power
seed: 1

nodes: 9
leader: n0

radio:
  fading: rayleigh
  threshold: 10dB
  noise: -60dBm          # 1e-9 W
  power: 100mW           # a plan replaces this on the leader's links

link:
  delay: 100ms
  gain: -68dB            # between followers; the paper gives none, and only elections use them

links:                   # the paper's gains, the same both ways
  - {between: [n0, n1], gain: -68dB}
  - {between: [n0, n2], gain: -70dB}
  - {between: [n0, n3], gain: -44dB}
  - {between: [n0, n4], gain: -69dB}
  - {between: [n0, n5], gain: -65dB}
  - {between: [n0, n6], gain: -41dB}
  - {between: [n0, n7], gain: -54dB}
  - {between: [n0, n8], gain: -63dB}

raft:
  replication: cumulative  # no follower falls behind, which is what the model assumes
  # The worst link loses 63% of frames each way. With the library's half-second
  # lease the leader would step down, and a plan holds only while it leads.
  heartbeat_timeout: 10s
  election_timeout: 10s
  leader_lease: 10s

workload:
  rate: 60/s
  requests: 20000
