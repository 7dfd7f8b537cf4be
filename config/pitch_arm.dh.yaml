# A waist, three parallel pitch joints and a roll, as on desktop arms.
version: 1
name: pitch_arm
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: waist,    a: 0,    alpha: 90, d: 0.15, theta: 0,  lower: -180, upper: 180, velocity: 120, home: 0}
  - {name: shoulder, a: 0.25, alpha: 0,  d: 0,    theta: 0,  lower: -30,  upper: 210, velocity: 120, home: 75}
  - {name: elbow,    a: 0.22, alpha: 0,  d: 0,    theta: 0,  lower: -160, upper: 160, velocity: 180, home: -85}
  - {name: pitch,    a: 0,    alpha: 90, d: 0,    theta: 90, lower: -135, upper: 135, velocity: 240, home: -50}
  - {name: roll,     a: 0,    alpha: 0,  d: 0.1,  theta: 0,  lower: -180, upper: 180, velocity: 360, home: 0}
