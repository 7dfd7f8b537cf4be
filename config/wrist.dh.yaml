# A spherical wrist alone: two solutions for an orientation.
version: 1
name: wrist
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: wrist_roll,  a: 0, alpha: -90, d: 0.2,  lower: -180, upper: 180, velocity: 240, home: 0}
  - {name: wrist_bend,  a: 0, alpha: 90,  d: 0,    lower: -135, upper: 135, velocity: 240, home: 60}
  - {name: flange_roll, a: 0, alpha: 0,   d: 0.15, lower: -180, upper: 180, velocity: 360, home: 0}
