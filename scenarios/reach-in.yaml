# A person walks up and reaches across the tool's path, watched by three cameras.
version: 1
duration: 15
robot: {ignore: [base]}
task:  # pick and place
  speed: 0.4
  pause: 0.05
  path: [[0.5, -0.25, 1.2], [0.5, -0.25, 1.05], [0.5, -0.25, 1.2],
         [0.5, 0.25, 1.2], [0.5, 0.25, 1.05], [0.5, 0.25, 1.2]]
people:
  - {comes_from: [1.9, 0.3], stands: [1.05, -0.2], reaches: [0.45, 0, 1.25], from: 1.2, until: 6,
     hand_speed: 0.8}
cameras:
  - {name: left, at: [0.7, 1.7, 2.0], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
  - {name: right, at: [0.7, -1.7, 2.0], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
  - {name: above, at: [0.7, 0.15, 2.8], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
obstacles:
  workspace: {min: [-0.9, -1.1, 0.7], max: [1.6, 1.1, 2.1]}
