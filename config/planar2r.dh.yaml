# Two turning joints in a plane: two solutions for a position.
version: 1
name: planar2r
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: shoulder, a: 0.5, alpha: 0, d: 0, lower: -180, upper: 180, velocity: 120, home: -30}
  - {name: elbow,    a: 0.4, alpha: 0, d: 0, lower: -180, upper: 180, velocity: 180, home: 80}
