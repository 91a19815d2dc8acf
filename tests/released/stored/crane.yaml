version: 1
cameras: [{name: above, depth: depth, pose: pose.mtx}]
load: {name: crate, box: [0.1, 0.1, 0.1], pose: tracked, rope: 0.2, swing: 0.01}
crane: {tip: [1.2, -0.3, 0.85], warnings: [1, 0.5], hook_radius: 0.05, padding: 0.02, ground: 0}
height_map: {load: heights.berthmap}
