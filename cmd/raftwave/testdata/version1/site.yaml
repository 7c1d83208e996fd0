nodes: [gate, barn, well]
link: {delay: 20ms, gain: -58dB}
links:
  - {between: [gate, well], gain: -61dB}
workload: {rate: 5/s, requests: 40, reads: 20%}
faults:
  - {at: 2s, for: 2s, crash: leader}
expect:
  - availability > 50%
