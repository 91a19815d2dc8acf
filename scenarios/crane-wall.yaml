# A crane lowers a pipe into a wall that the stereo pair sees only end-on.
version: 1
duration: 4
room: false
variation: {shift: 0.1, delay: 0.3}
objects:
  - {box: [200, 200, 0.2], xyz: [0, 0, -0.1]}
  - {box: [2.4, 3, 1.4], xyz: [-9, 5, 0.7]}
  - {box: [0.6, 8, 4.5], xyz: [0, 0, 2.25]}
rig:
  foot: [-9, 5, 1.4]
  tip: [-4.5, 0, 9]
  moves: [{to: [0, 0, 8.2], from: 0.3, until: 3.3}]
  rope: 5.2
  sway: 0.02
  load: &pipe {cylinder: {radius: 0.25, length: 2}, rpy: [0, 1.5708, 0]}
cameras:
  - {name: mast, at: [0, -20, 4], looks_at: [0, 0, 5], size: [768, 576],
     intrinsics: {fx: 700, fy: 700, cx: 383.5, cy: 287.5}, stereo: {baseline: 1}}
load: {<<: *pipe, pose: tracked, rope: 4.95}
crane:
  tip: {camera: mast}
  boom: {foot: [-9, 5, 1.4], radius: 0.4}
height_map: {resolution: 0.05, period: 0.2, range: 35}
