# A board slides into the tool's path, and the one camera sees little more than its edge.
version: 1
duration: 14
robot: {ignore: [base]}
task:  # a hexagon
  speed: 0.25
  path: [[0.45, 0.15, 1.25], [0.45, 0.075, 1.38], [0.45, -0.075, 1.38],
         [0.45, -0.15, 1.25], [0.45, -0.075, 1.12], [0.45, 0.075, 1.12]]
objects:
  - box: [0.5, 0.6, 0.02]
    xyz: [1.2, 0, 1.15]
    moves:
      - {to: [0.6, 0, 1.15], from: 0.5, until: 2.5}
      - {to: [1.2, 0, 1.15], from: 6.5, until: 8}
cameras:
  - {name: side, at: [0.6, -1.9, 1.15], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
obstacles:
  workspace: {min: [-0.9, -1.1, 0.7], max: [1.6, 1.1, 2.1]}
