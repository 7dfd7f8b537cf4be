# Unimation PUMA 560: six joints, with a spherical wrist. The speeds are cautious, not the maker's.
version: 1
name: puma560
convention: standard
units: {length: mm, angle: deg}
joints:
  - {name: waist,       a: 0,      alpha: -90, d: 0,      lower: -160, upper: 160, velocity: 80,  home: 0}
  - {name: shoulder,    a: 431.8,  alpha: 0,   d: 149.09, lower: -225, upper: 45,  velocity: 50,  home: -60}
  - {name: elbow,       a: -20.32, alpha: 90,  d: 0,      lower: -45,  upper: 225, velocity: 120, home: 170}
  - {name: wrist_roll,  a: 0,      alpha: -90, d: 433.07, lower: -110, upper: 170, velocity: 220, home: 0}
  - {name: wrist_bend,  a: 0,      alpha: 90,  d: 0,      lower: -100, upper: 100, velocity: 240, home: 60}
  - {name: flange_roll, a: 0,      alpha: 0,   d: 56.25,  lower: -266, upper: 266, velocity: 220, home: 0}
