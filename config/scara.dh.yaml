# A SCARA: two solutions for a pose whose tool points down.
version: 1
name: scara
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: shoulder, type: revolute,  a: 0.35, alpha: 0,   d: 0.4,  lower: -150, upper: 150,  velocity: 240, home: -40}
  - {name: elbow,    type: revolute,  a: 0.3,  alpha: 180, d: 0,    lower: -150, upper: 150,  velocity: 360, home: 90}
  - {name: quill,    type: prismatic, a: 0,    alpha: 0,   d: 0,    lower: 0,    upper: 0.25, velocity: 1,   home: 0.12}
  - {name: spin,     type: revolute,  a: 0,    alpha: 0,   d: 0.08, lower: -360, upper: 360,  velocity: 720, home: 0}
