# A gantry: three slides and a spherical wrist.
version: 1
name: gantry
convention: standard
units: {length: m, angle: deg}
base: {xyz: [0, 0, 0.9], rpy: [0, 90, 0]}
joints:
  - {name: x,           type: prismatic, a: 0, alpha: -90, d: 0,    theta: 0,   lower: 0,    upper: 0.8, velocity: 1,   home: 0.4}
  - {name: y,           type: prismatic, a: 0, alpha: -90, d: 0,    theta: -90, lower: 0,    upper: 0.6, velocity: 1,   home: 0.3}
  - {name: z,           type: prismatic, a: 0, alpha: 0,   d: 0,    theta: 0,   lower: 0.1,  upper: 0.6, velocity: 0.5, home: 0.3}
  - {name: wrist_roll,  type: revolute,  a: 0, alpha: -90, d: 0.05, theta: 0,   lower: -180, upper: 180, velocity: 240, home: 0}
  - {name: wrist_bend,  type: revolute,  a: 0, alpha: 90,  d: 0,    theta: 0,   lower: -135, upper: 135, velocity: 240, home: 60}
  - {name: flange_roll, type: revolute,  a: 0, alpha: 0,   d: 0.1,  theta: 0,   lower: -180, upper: 180, velocity: 360, home: 0}
