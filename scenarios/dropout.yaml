# One of two cameras falls silent while a person reaches in. The arm stops until it is back.
version: 1
duration: 13
robot: {ignore: [base]}
task:  # pick and place
  speed: 0.4
  pause: 0.05
  path: [[0.5, -0.25, 1.2], [0.5, -0.25, 1.05], [0.5, -0.25, 1.2],
         [0.5, 0.25, 1.2], [0.5, 0.25, 1.05], [0.5, 0.25, 1.2]]
people:
  - {stands: [1.1, -0.2], reaches: [0.68, 0, 1.25], from: 1.5, until: 4.5}
cameras:
  - {name: left, at: [0.7, 1.7, 2.0], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}}
  - {name: right, at: [0.7, -1.7, 2.0], looks_at: [0.45, 0, 1.25], size: [320, 240],
     filters: {flying_pixels: true}, fails: {from: 2.5, until: 5, as: silent}}
obstacles:
  workspace: {min: [-0.9, -1.1, 0.7], max: [1.6, 1.1, 2.1]}
