"""An arm in MuJoCo holds its pose, and gives way to a ball that crosses it.

pip install mujoco; python mujoco_dodge.py [filter|none]
"""

import sys
from pathlib import Path
from typing import Any

import berth
import mujoco
import numpy as np
from numpy.typing import NDArray

URDF = Path(__file__).with_name("arm.urdf")
HOME = np.array([0, 0.4, 0, 1.3, 0, 1.0, 0])
STEP, TICKS_PER_FRAME, SECONDS = 0.002, 16, 5
LENS = berth.Intrinsics(128, 96, fx=110, fy=110, cx=63.5, cy=47.5)
WORLD_FROM_CAMERA = berth.pose_from_rpy([0.4, -1.4, 1.1], [-1.95, 0, 0])


def build_world() -> Any:
    spec = mujoco.MjSpec.from_file(str(URDF))
    spec.option.timestep = STEP
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.option.gravity = [0, 0, 0]
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 1, 2  # links touch the ball, and not each other
    for joint in spec.joints:
        joint.armature = 0.1
        servo = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.set_to_velocity(kv=300)
    spec.worldbody.add_geom(
        type=mujoco.mjtGeom.mjGEOM_PLANE, size=[9, 9, 1], contype=0, conaffinity=0
    )
    spec.worldbody.add_body(mocap=True).add_geom(size=[0.06, 0, 0], contype=2, conaffinity=1)
    return spec.compile()


def depth_image(model: Any, state: Any) -> NDArray[np.float64]:
    """By rays, which need no display. mujoco.Renderer's depth images work just as well."""
    v, u = np.mgrid[: LENS.height, : LENS.width].reshape(2, -1)
    rays = np.column_stack([(u - LENS.cx) / LENS.fx, (v - LENS.cy) / LENS.fy, np.ones(u.size)])
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    eye, directions = WORLD_FROM_CAMERA[:3, 3].copy(), (rays @ WORLD_FROM_CAMERA[:3, :3].T).ravel()
    geoms, lengths = np.zeros(u.size, np.int32), np.zeros(u.size)
    mujoco.mj_multiRay(model, state, eye, directions, None, 1, -1, geoms, lengths, None, u.size, 20)
    return np.where(geoms >= 0, lengths * rays[:, 2], np.inf).reshape(LENS.height, LENS.width)


def main() -> None:
    robot = berth.Robot(URDF)
    scene = berth.Scene(berth.Camera(LENS, WORLD_FROM_CAMERA), workspace_min=[-2, -2, 0.03])
    guard = berth.Guard(scene, robot, ignore=["base"], remember=0.2)
    controller = berth.Controller(guard, law="none" if "none" in sys.argv else "filter")

    model = build_world()
    state = mujoco.MjData(model)
    state.qpos = HOME
    tool = robot.link_poses(HOME)["tool"][:3, 3]
    touched, gave_way = False, 0.0
    for tick in range(round(SECONDS / STEP)):
        now = tick * STEP
        reach = np.sin(np.pi * min(now / 4, 1)) ** 2
        state.mocap_pos[0] = tool + np.array([0.5 - 0.48 * reach, 0, 0])
        mujoco.mj_step1(model, state)
        if tick % TICKS_PER_FRAME == 0:
            scene.update(berth.Frame(depth_image(model, state), time=now, joints=state.qpos))
        homewards = 5 * (HOME - state.qpos)
        state.ctrl = controller.step(state.qpos, STEP, velocities=homewards, now=now).velocities
        mujoco.mj_step2(model, state)
        touched |= state.ncon > 0
        gave_way = max(gave_way, float(np.linalg.norm(state.body("tool").xpos - tool)))

    left = np.linalg.norm(state.body("tool").xpos - tool)
    print(f"touched: {touched}; gave way by {gave_way:.3f} m; ended {left:.3f} m from home")


if __name__ == "__main__":
    main()
