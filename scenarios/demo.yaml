# A person walks up and reaches for the tool, watched by four cameras. 'berth demo' plays this.
version: 1
duration: 13
variation: {delay: 0.3}
robot: {ignore: [base], remember: 0.2}  # the arm hides little from four cameras
task:  # a hexagon
  speed: 0.25
  path: [[0.45, 0.15, 1.25], [0.45, 0.075, 1.38], [0.45, -0.075, 1.38],
         [0.45, -0.15, 1.25], [0.45, -0.075, 1.12], [0.45, 0.075, 1.12]]
people:
  - {comes_from: [2.0, 0.1], stands: [1.05, -0.2], reaches: tool, from: 1.5, until: 6,
     hand_speed: 0.8}
cameras: 4
obstacles:
  workspace: {min: [-1.3, -1.8, 0.1], max: [2.6, 1.8, 2.2]}
