# Hidden nodes: two followers that both reach the leader, but cannot hear each other.
#
# Carrier sense keeps a node quiet only while it hears another. With a wall between west
# and east, their answers collide at the hub, and Wi-Fi backs off and sends them again.
# The links that Raft uses are as good as before, so a survey of those alone shows nothing.
version: 1
name: hidden-node
nodes: [hub, west, east]
leader: hub
radio: {mac: wifi, fading: none}
link: {gain: -80dB}
links:
  - {between: [west, east], gain: -80dB}
raft: {replication: tcp}
workload: {duration: 30s}

sweep:
  workload.rate: [20/s, 100/s, 400/s]
  links.0.gain: [-80dB, -120dB]     # in the open, and behind the wall
