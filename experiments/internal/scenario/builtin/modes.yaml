# The stock transport on TCP, beside raftwave's three replication modes and the models.
#
# tcp            hashicorp/raft's own NetworkTransport: what a deployment will do.
#                Links lose IP packets, and TCP recovers. Only P-K stands beside it.
# stop-and-wait  one append in flight
# pipeline       many in flight; a lost one is resent, and holds up the rest
# cumulative     each frame carries every unacknowledged entry
#
# The last three lose whole messages, and each has a model of its latency. They
# show what another transport could do on the same links.
#
# A little more loss, and TCP backs off until the cluster collapses, while the
# others still commit: try --set link.loss=25%.
version: 1
name: modes
seed: 1

nodes: 5

link:
  delay: 100ms           # one way

radio:
  fading: rayleigh       # each frame or packet meets a fresh fade,
  threshold: 10dB        # and is lost if its SNR falls below this

raft:
  leader_lease: 1s       # with the library's 500ms, the worst of these links depose the leader

workload:
  rate: 60/s
  requests: 15000

sweep:
  link.snr: [22dB, 20dB, 18dB]     # these lose about 6%, 10% and 15%
  raft.replication: [tcp, stop-and-wait, pipeline, cumulative]
