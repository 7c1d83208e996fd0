nodes: [hub, Süd, barn]
link: {gain: -60dB}
links:
  - {from: Süd, to: hub, gain: -55dB}
  - {between: [hub, barn], loss: 30%}
