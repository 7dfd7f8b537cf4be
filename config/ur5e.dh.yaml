# Universal Robots UR5e: six joints, three of them parallel. The base frame is the controller's.
version: 1
name: ur5e
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: shoulder_pan_joint,  a: 0,       alpha: 90,  d: 0.1625, lower: -360, upper: 360, velocity: 180, home: 0}
  - {name: shoulder_lift_joint, a: -0.425,  alpha: 0,   d: 0,      lower: -360, upper: 360, velocity: 180, home: -90}
  - {name: elbow_joint,         a: -0.3922, alpha: 0,   d: 0,      lower: -180, upper: 180, velocity: 180, home: 90}
  - {name: wrist_1_joint,       a: 0,       alpha: 90,  d: 0.1333, lower: -360, upper: 360, velocity: 180, home: -90}
  - {name: wrist_2_joint,       a: 0,       alpha: -90, d: 0.0997, lower: -360, upper: 360, velocity: 180, home: -90}
  - {name: wrist_3_joint,       a: 0,       alpha: 0,   d: 0.0996, lower: -360, upper: 360, velocity: 180, home: 0}
