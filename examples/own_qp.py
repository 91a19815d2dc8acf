"""berth's constraint rows in a quadratic program of your own: an arm is sent into a wall.

pip install quadprog; python own_qp.py
"""

from pathlib import Path

import berth
import numpy as np
import quadprog
from numpy.typing import NDArray

STEP, WALL_X = 0.005, 0.55
BEYOND_THE_WALL = np.array([0, 0.2, 0, 1.2, 0, 0.17, 0])  # joint values
LENS = berth.Intrinsics(80, 60, fx=50, fy=50, cx=39.5, cy=29.5)  # on the tool's tip


def nearest_safe(wanted: NDArray[np.float64], rules: berth.Constraints) -> NDArray[np.float64]:
    if rules.action in ("unhealthy", "infeasible"):
        return np.zeros_like(wanted)
    unit = np.eye(len(wanted))
    rows = np.vstack([rules.rows, unit, -unit])
    limits = np.concatenate([rules.limits, rules.upper, -rules.lower])
    return np.asarray(quadprog.solve_qp(unit, wanted, -rows.T, -limits)[0])


def wall_seen_from(pose: NDArray[np.float64], seed: int) -> NDArray[np.float64]:
    v, u = np.mgrid[: LENS.height, : LENS.width]
    rays = np.dstack([(u - LENS.cx) / LENS.fx, (v - LENS.cy) / LENS.fy, np.ones(u.shape)])
    depth = (WALL_X - pose[0, 3]) / (rays @ pose[0, :3])
    return np.asarray(np.random.default_rng(seed).normal(depth, 0.0002))


def main() -> None:
    tool_from_camera = berth.pose_from_rpy([0, 0, 0.1])
    scene = berth.Scene(berth.Camera(LENS, tool_from_camera, link="tool"))
    robot = berth.Robot(Path(__file__).with_name("arm.urdf"))
    controller = berth.Controller(berth.Guard(scene, robot, padding=0.01))
    limiter = berth.Limiter(controller.limits)

    joints = np.array([0, -0.3, 0, 1.5, 0, 0.37, 0])
    for tick in range(800):
        now = tick * STEP
        if tick % 7 == 0:
            depth = wall_seen_from(robot.link_poses(joints)["tool"] @ tool_from_camera, tick)
            scene.update(berth.Frame(depth, time=now, joints=joints))
        forwards = 1.5 * (BEYOND_THE_WALL - joints)
        rules = controller.constraints(joints, STEP, now=now)
        joints += STEP * limiter.step(joints, STEP, velocities=nearest_safe(forwards, rules))
    print(f"{rules.health}: {rules.link} is {rules.clearance:.3f} m from the wall")


if __name__ == "__main__":
    main()
