# A ball moves to where the elbow works. The elbow gives way, and the tool keeps to its path.
version: 1
duration: 14
robot: {ignore: [base]}
task:  # a hexagon
  speed: 0.25
  path: [[0.45, 0.15, 1.25], [0.45, 0.075, 1.38], [0.45, -0.075, 1.38],
         [0.45, -0.15, 1.25], [0.45, -0.075, 1.12], [0.45, 0.075, 1.12]]
objects:
  - sphere: 0.08
    xyz: [0.1, 0.8, 1.55]
    moves:
      - {to: [0.1, 0.1, 1.55], from: 0.5, until: 3.5}
      - {to: [0.1, 0.8, 1.55], from: 7, until: 8.5}
cameras:
  - {name: front, at: [1.8, 0.15, 2.3], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
obstacles:
  workspace: {min: [-0.9, -1.1, 0.7], max: [1.6, 1.1, 2.1]}
