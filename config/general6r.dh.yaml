# Six skew axes, no two of them parallel or meeting: up to sixteen solutions.
version: 1
name: general6r
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: joint_1, a: 0.1,  alpha: 80,  d: 0.3,  lower: -180, upper: 180, velocity: 120, home: 0}
  - {name: joint_2, a: 0.4,  alpha: 20,  d: 0.05, lower: -180, upper: 180, velocity: 120, home: 70}
  - {name: joint_3, a: 0.08, alpha: 75,  d: 0.04, lower: -180, upper: 180, velocity: 180, home: 10}
  - {name: joint_4, a: 0.05, alpha: -70, d: 0.35, lower: -180, upper: 180, velocity: 240, home: 20}
  - {name: joint_5, a: 0.04, alpha: 65,  d: 0.07, lower: -180, upper: 180, velocity: 240, home: -70}
  - {name: joint_6, a: 0,    alpha: 0,   d: 0.1,  lower: -180, upper: 180, velocity: 360, home: 0}
