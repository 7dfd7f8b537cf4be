# A waist, a shoulder and an elbow, with offsets: four solutions for a position.
version: 1
name: spatial3r
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: waist,    a: 0.05, alpha: 90, d: 0.35, lower: -180, upper: 180, velocity: 120, home: 0}
  - {name: shoulder, a: 0.4,  alpha: 0,  d: 0.08, lower: -180, upper: 180, velocity: 120, home: 60}
  - {name: elbow,    a: 0.35, alpha: 0,  d: 0,    lower: -170, upper: 170, velocity: 180, home: -90}
