# A crane carries a pipe past four poles and a walker, seen by a stereo pair from 20 m.
version: 1
duration: 6
room: false
variation: {shift: 0.15, delay: 0.3}
objects:
  - {box: [200, 200, 0.2], xyz: [0, 0, -0.1]}
  - {box: [2.4, 3, 1.4], xyz: [-9, 5, 0.7]}
  - {cylinder: {radius: 0.15, length: 3}, xyz: [-1, 2.2, 1.5]}
  - {cylinder: {radius: 0.15, length: 3}, xyz: [1.5, 1.6, 1.5]}
  - {cylinder: {radius: 0.15, length: 3}, xyz: [4.6, 0, 1.5]}
  - {cylinder: {radius: 0.15, length: 3}, xyz: [0, -6, 1.5]}
people:
  - {comes_from: [5, -1], stands: [2, -1], reaches: [2, -1, 0.8], from: 4}
rig:
  foot: [-9, 5, 1.4]
  tip: [-4.5, 0, 9]
  moves: [{to: [2.4, 0, 8.3], from: 0.3, until: 5.5}]
  rope: 5.2
  sway: 0.02
  load: &pipe {cylinder: {radius: 0.25, length: 2}, rpy: [0, 1.5708, 0]}
cameras:
  - {name: mast, at: [0, -20, 6], looks_at: [0, 0, 4.5], size: [768, 576],
     intrinsics: {fx: 700, fy: 700, cx: 383.5, cy: 287.5}, stereo: {baseline: 1}}
load: {<<: *pipe, pose: tracked, rope: 4.95}
crane:
  tip: {camera: mast}
height_map: {resolution: 0.05, period: 0.2, range: 35}
