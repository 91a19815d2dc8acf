# The noisy camera, and a ball that is taken from the table at frame 26.
version: 1
duration: {frame: 50}
room: false
variation: {shift: 0, delay: 0}
objects:
  - {box: [30, 30, 0.1], xyz: [0, 0, -0.05]}
  - {box: [1.6, 1.0, 0.06], xyz: [0, 0, 0.72]}
  - {box: [0.07, 0.07, 0.69], xyz: [0.7, 0.4, 0.345]}
  - {box: [0.07, 0.07, 0.69], xyz: [0.7, -0.4, 0.345]}
  - {box: [0.07, 0.07, 0.69], xyz: [-0.7, 0.4, 0.345]}
  - {box: [0.07, 0.07, 0.69], xyz: [-0.7, -0.4, 0.345]}
  - {cylinder: {radius: 0.05, length: 0.14}, xyz: [0.45, 0.2, 0.82]}
  - {cylinder: {radius: 0.05, length: 0.14}, xyz: [-0.45, -0.2, 0.82]}
  - {sphere: 0.15, xyz: [0, 0, 0.9], vanishes: {frame: 26}}
cameras:
  - {name: helix, at: [2.2, 0, 1.2], looks_at: [0, 0, 0.55], helix: {turns: 2, rise: 0.7},
     intrinsics: {fx: 554.3, fy: 554.3, cx: 319.5, cy: 239.5},  # 60 degrees across
     max_range: 4, noise: 0.003}
obstacles:
  workspace: {min: [-1.4, -1.4, -0.5], max: [1.4, 1.4, 2]}
