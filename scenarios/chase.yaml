# A hand follows the tool, watched by one camera.
version: 1
duration: 15
variation: {shift: 0.04, delay: 2}
robot: {ignore: [base]}
task:  # a hexagon
  speed: 0.25
  path: [[0.45, 0.15, 1.25], [0.45, 0.075, 1.38], [0.45, -0.075, 1.38],
         [0.45, -0.15, 1.25], [0.45, -0.075, 1.12], [0.45, 0.075, 1.12]]
people:
  - {stands: [1.02, -0.2], reaches: tool, from: 0.5, until: 6, hand_speed: 0.5}
cameras:
  - {name: side, at: [0.6, -1.7, 1.8], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
obstacles:
  workspace: {min: [-0.9, -1.1, 0.7], max: [1.6, 1.1, 2.1]}
