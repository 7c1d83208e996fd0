# Stock Raft on one Wi-Fi channel, alone and beside a neighbour's network.
#
# hashicorp/raft's own transport runs on TCP, so TCP's ACKs contend for the air too. As the
# load grows Raft puts more entries in each append, and latency rises long before requests fail.
# With root, --on local runs the same on real processes and the kernel's TCP.
version: 1
name: wifi
nodes: 5
radio: {mac: wifi}
raft: {replication: tcp}
workload: {duration: 20s}
faults:
  - {neighbour: 0%}

sweep:
  radio.bit_rate: [6Mbps, 54Mbps]
  faults.0.neighbour: [0%, 50%]
  workload.rate: [20/s, 100/s, 500/s]
