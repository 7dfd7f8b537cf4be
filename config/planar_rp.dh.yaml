# A turning joint and a slide in a plane: two solutions for a position.
version: 1
name: planar_rp
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: turn,  type: revolute,  a: 0, alpha: 90, d: 0, theta: 90, lower: -180, upper: 180, velocity: 120, home: 20}
  - {name: slide, type: prismatic, a: 0, alpha: 0,  d: 0, theta: 0,  lower: -0.8, upper: 0.8, velocity: 0.5, home: 0.45}
