# Field trouble: fades that outlast the leader's lease. The cure is a longer lease.
#
# The links lose a tenth of their frames, but for a second or two at a time. When three
# of four fade together the leader steps down, and an election costs far more than the
# fade would have. Compare the elections. The price of the cure is in one-way-link.
version: 1
name: long-fades
nodes: 5
link: {delay: 20ms, snr: 20dB}
radio: {fading: rayleigh, threshold: 10dB, coherence: 1s}
workload: {rate: 20/s, duration: 20min}
raft: {replication: cumulative, heartbeat_timeout: 5s, election_timeout: 5s}

sweep:
  raft.leader_lease: [500ms, 5s]
