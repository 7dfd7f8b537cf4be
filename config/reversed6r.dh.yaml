# Six joints whose first three axes meet: a spherical wrist read from the tip.
version: 1
name: reversed6r
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: joint_1, a: 0,    alpha: -90, d: 0.2,  theta: 0,   lower: -180, upper: 180, velocity: 120, home: 0}
  - {name: joint_2, a: 0,    alpha: 90,  d: 0,    theta: 0,   lower: -135, upper: 135, velocity: 120, home: 40}
  - {name: joint_3, a: 0.03, alpha: -90, d: 0.4,  theta: 0,   lower: -180, upper: 180, velocity: 180, home: 0}
  - {name: joint_4, a: 0.35, alpha: 0,   d: 0,    theta: -90, lower: -170, upper: 170, velocity: 180, home: 80}
  - {name: joint_5, a: 0.07, alpha: 90,  d: 0,    theta: 90,  lower: -170, upper: 170, velocity: 240, home: 50}
  - {name: joint_6, a: 0,    alpha: 0,   d: 0.15, theta: 0,   lower: -180, upper: 180, velocity: 360, home: 0}
