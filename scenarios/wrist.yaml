# The only camera is on the wrist. It sees a ball from above; later the map keeps the hand off it.
version: 1
duration: 5
robot: {ignore: [base]}
task:
  speed: 0.3
  path: [[0.5, 0, 1.4], [0.5, -0.3, 1.4], [0.5, -0.3, 1.0], [0.5, 0.1, 1.0]]
objects:
  - {sphere: 0.05, xyz: [0.52, 0, 1.14]}
cameras:
  - {name: wrist, link: tool, pose: {xyz: [0, 0, 0.11]}, size: [160, 120], min_range: 0.05,
     filters: {flying_pixels: true}}
map: {resolution: 0.02}
