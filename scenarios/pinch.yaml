# Two boards close in on the tool from both sides.
version: 1
duration: 14
robot: {ignore: [base]}
task:  # a hexagon
  speed: 0.25
  path: [[0.45, 0.15, 1.25], [0.45, 0.075, 1.38], [0.45, -0.075, 1.38],
         [0.45, -0.15, 1.25], [0.45, -0.075, 1.12], [0.45, 0.075, 1.12]]
objects:
  - box: [0.3, 0.04, 0.4]
    xyz: [0.53, 0.8, 1.2]
    moves:
      - {to: [0.53, 0.17, 1.2], from: 0.3, until: 2.8}
      - {to: [0.53, 0.8, 1.2], from: 6.5, until: 8}
  - box: [0.3, 0.04, 0.4]
    xyz: [0.53, -0.8, 1.2]
    moves:
      - {to: [0.53, -0.17, 1.2], from: 0.3, until: 2.8}
      - {to: [0.53, -0.8, 1.2], from: 6.5, until: 8}
cameras:
  - {name: front, at: [2.1, 0, 1.7], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
obstacles:
  workspace: {min: [-0.9, -1.1, 0.7], max: [1.6, 1.1, 2.1]}
