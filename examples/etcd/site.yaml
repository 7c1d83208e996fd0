# Three radios whose links lose 7% of packets. docs/etcd.md runs etcd on them.
nodes: [gate, barn, pump]
survey: {file: survey.csv}
link: {delay: 10ms}
faults:
  - {at: 10s, for: 8s, crash: barn}
  - {at: 26s, for: 8s, partition: pump}
