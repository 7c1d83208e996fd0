# The keys of the first release that every-key.yaml cannot hold. Do not edit it.
nodes: [a, b, c]
link: {burst: 3}
radio: {fading: nakagami, m: 2, doppler: 11Hz}
survey:
  file: every-key.csv
  format: list
  encoding: utf-8
  columns: [time, src, dst, channel, pdr]
  decimal: point
  scale: percent
  date_order: dmy
  channel: 11
  tx_power: 1mW
  replay: true
  start: 1s
  speed: 2
workload: {rate: 5/s, duration: 2s}
