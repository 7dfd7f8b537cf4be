# A Stanford arm: two turning joints, a slide and a spherical wrist.
version: 1
name: stanford
convention: standard
units: {length: m, angle: deg}
base: {xyz: [0, 0, 0.412]}
joints:
  - {name: waist,       type: revolute,  a: 0, alpha: -90, d: 0,     lower: -180, upper: 180, velocity: 120, home: 0}
  - {name: shoulder,    type: revolute,  a: 0, alpha: 90,  d: 0.154, lower: -170, upper: 170, velocity: 120, home: 70}
  - {name: slide,       type: prismatic, a: 0, alpha: 0,   d: 0,     lower: 0.2,  upper: 0.9, velocity: 0.5, home: 0.5}
  - {name: wrist_roll,  type: revolute,  a: 0, alpha: -90, d: 0,     lower: -180, upper: 180, velocity: 240, home: 0}
  - {name: wrist_bend,  type: revolute,  a: 0, alpha: 90,  d: 0,     lower: -135, upper: 135, velocity: 240, home: 70}
  - {name: flange_roll, type: revolute,  a: 0, alpha: 0,   d: 0.12,  lower: -180, upper: 180, velocity: 360, home: 0}
