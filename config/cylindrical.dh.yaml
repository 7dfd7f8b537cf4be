# A cylindrical arm: a waist, two slides and a spherical wrist.
version: 1
name: cylindrical
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: waist,       type: revolute,  a: 0, alpha: 0,   d: 0.15, theta: -90, lower: -180, upper: 180, velocity: 120, home: 0}
  - {name: lift,        type: prismatic, a: 0, alpha: -90, d: 0,    theta: 0,   lower: 0.1,  upper: 0.7, velocity: 0.5, home: 0.4}
  - {name: reach,       type: prismatic, a: 0, alpha: 0,   d: 0,    theta: 90,  lower: 0.15, upper: 0.7, velocity: 0.5, home: 0.4}
  - {name: wrist_roll,  type: revolute,  a: 0, alpha: -90, d: 0.05, theta: 0,   lower: -180, upper: 180, velocity: 240, home: 0}
  - {name: wrist_bend,  type: revolute,  a: 0, alpha: 90,  d: 0,    theta: 0,   lower: -135, upper: 135, velocity: 240, home: 60}
  - {name: flange_roll, type: revolute,  a: 0, alpha: 0,   d: 0.1,  theta: 0,   lower: -180, upper: 180, velocity: 360, home: 0}
