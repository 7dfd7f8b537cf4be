# Two turning joints and a slide: up to four solutions for a position.
version: 1
name: spherical_rrp
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: waist,    type: revolute,  a: 0, alpha: -90, d: 0.4,  lower: -180, upper: 180, velocity: 120, home: 0}
  - {name: shoulder, type: revolute,  a: 0, alpha: 90,  d: 0.12, lower: -170, upper: 170, velocity: 120, home: 70}
  - {name: slide,    type: prismatic, a: 0, alpha: 0,   d: 0,    lower: 0.1,  upper: 0.7, velocity: 0.5, home: 0.4}
