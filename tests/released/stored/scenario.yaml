version: 1
duration: 0.2
robot: {urdf: robot.urdf}
task: {speed: 0.25, path: [[0, 0, 1.75], [0, 0, 1.9]]}
objects: [{sphere: 0.08, xyz: [0, 0.8, 1.7], moves: [{to: [0, 0.3, 1.7], from: 0, until: 1}]}]
cameras: [{name: front, at: [1.8, 0.15, 2.3], looks_at: [0, 0, 1.7], size: [64, 48]}]
