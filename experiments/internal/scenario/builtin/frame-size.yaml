# Long messages in small frames, where each link has a slow channel of its own.
#
# A cumulative message carries every entry not yet acknowledged. It takes time to send, and
# is cut into frames that must all arrive, so as the load grows it is lost more often and
# then fills its link. These are point-to-point links. No single channel of 250 kbit/s could
# carry these loads: for IEEE 802.15.4, run cumulative-limit.
version: 1
name: frame-size
nodes: 5
link: {delay: 100ms, loss: 3%, bit_rate: 250kbps, frame_size: 100B}
workload: {duration: 3min}
raft: {heartbeat_timeout: 5s, election_timeout: 5s, leader_lease: 5s}

sweep:
  workload.rate: [5/s, 15/s, 30/s, 45/s, 60/s]
  raft.replication: [pipeline, cumulative]
