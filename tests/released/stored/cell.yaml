version: 1
cameras:
  - name: front
    depth: depth
    depth_unit: 0.001
    intrinsics: {fx: 40, fy: 40, cx: 26.17, cy: 19.5, width: 53, height: 40}
    pose: {xyz: [0, 0, 0], rpy: [0, 0, 0]}
    min_range: 0.2
    max_range: 6
    noise: 0.002
    background: background.png
    filters: {decimate: 1, flying_pixels: true, outliers: false, temporal: false}
robot:
  urdf: robot.urdf
  packages: {unused: .}
  pose: {xyz: [0, 0, 0], quat_xyzw: [0, 0, 0, 1]}
  joints: joints.csv
  padding: {default: 0.03, ball: 0.05}
  speckle: 0.02
  remember: 0.5
  ignore: [base]
  attached: [{link: ball, xyz: [0, 0, 0.1], cylinder: {radius: 0.02, length: 0.1}}]
obstacles:
  unknown: free
  thickness: 0.5
  clear_margin: 0.04
  workspace: {min: [-2, -2, 0.1], max: [2, 2, 2.5]}
  max_age: 0.3
separation: {human_speed: 1, robot_speed: 0.8, reaction_time: 0.05, deceleration: 3, margin: 0.1}
field: {mode: positive, voxel: 0.1, support: 0.3, offset: 0.1}
