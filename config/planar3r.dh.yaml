# Three turning joints in a plane: two solutions for a pose.
version: 1
name: planar3r
convention: standard
units: {length: m, angle: deg}
joints:
  - {name: shoulder, a: 0.45, alpha: 0, d: 0, lower: -180, upper: 180, velocity: 120, home: -40}
  - {name: elbow,    a: 0.35, alpha: 0, d: 0, lower: -170, upper: 170, velocity: 180, home: 90}
  - {name: wrist,    a: 0.15, alpha: 0, d: 0, lower: -180, upper: 180, velocity: 240, home: -50}
