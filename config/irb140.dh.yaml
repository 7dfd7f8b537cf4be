# ABB IRB 140: six joints, with a spherical wrist. Zero is the DH table's, not the controller's.
version: 1
name: irb140
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: joint_1, a: 0.07, alpha: -90, d: 0.352, lower: -180, upper: 180, velocity: 200, home: 0}
  - {name: joint_2, a: 0.36, alpha: 0,   d: 0,     lower: -180, upper: 20,  velocity: 200, home: -80}
  - {name: joint_3, a: 0,    alpha: -90, d: 0,     lower: -230, upper: 50,  velocity: 260, home: 0}
  - {name: joint_4, a: 0,    alpha: 90,  d: 0.38,  lower: -200, upper: 200, velocity: 360, home: 0}
  - {name: joint_5, a: 0,    alpha: -90, d: 0,     lower: -115, upper: 115, velocity: 360, home: 80}
  - {name: joint_6, a: 0,    alpha: 0,   d: 0.065, lower: -400, upper: 400, velocity: 450, home: 0}
