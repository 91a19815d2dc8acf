"""MuJoCo as the world: it moves the Panda, casts the camera's rays and finds the contacts."""

import os
import subprocess
from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

os.environ["MUJOCO_GL"] = "disable"  # rays need no display
import mujoco

PANDA = "example-robot-data/robots/panda_description/urdf/panda.urdf"
READY = [0, -0.2, 0, -2.2, 0, 2.0, 0.785, 0, 0]  # berth derives the second finger
STEP = 0.002
WIDTH, HEIGHT, FOCAL_LENGTH = 128, 96, 130
TICKS_PER_FRAME, LATENCY_TICKS = 17, 20
SECONDS = 5.5


def build_world(data):
    """The Panda with velocity servos, a floor, and a forearm that follows a script."""
    folder = data / "urdf"
    text = (folder / PANDA).read_text().replace("package://", f"{folder}/")
    keep = '<mujoco><compiler strippath="false" fusestatic="false"/></mujoco></robot>'
    spec = mujoco.MjSpec.from_string(text.replace("</robot>", keep))
    spec.option.timestep = STEP
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    for body in spec.bodies:
        body.gravcomp = 1
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 1, 2  # links touch the rest, and not each other
    for joint in spec.joints:
        joint.armature = 0.1
        joint.actfrclimited = mujoco.mjtLimited.mjLIMITED_FALSE
        servo = spec.add_actuator(target=joint.name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        servo.set_to_velocity(kv=3000)
    solid = {"contype": 2, "conaffinity": 1}
    spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_PLANE, size=[9, 9, 1], **solid)
    spec.worldbody.add_body(name="visitor", mocap=True).add_geom(
        name="forearm",
        type=mujoco.mjtGeom.mjGEOM_CAPSULE,
        size=[0.04, 0, 0],
        fromto=[0, 0, 0, 0.4, 0, 0],
        **solid,
    )
    return spec.compile()


class Camera:
    def __init__(self, eye, target):
        forward = np.subtract(target, eye) / np.linalg.norm(np.subtract(target, eye))
        right = np.cross(forward, [0, 0, 1])
        right /= np.linalg.norm(right)
        self.pose = np.eye(4)
        self.pose[:3] = np.column_stack([right, np.cross(forward, right), forward, eye])
        v, u = np.mgrid[:HEIGHT, :WIDTH].reshape(2, -1)
        rays = np.column_stack([u - (WIDTH - 1) / 2, v - (HEIGHT - 1) / 2, 0 * u + FOCAL_LENGTH])
        self.rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)
        self.directions = (self.rays @ self.pose[:3, :3].T).ravel()
        self.random = np.random.default_rng(1)

    def depths(self, model, state):
        count = len(self.rays)
        geoms, lengths = np.zeros(count, np.int32), np.zeros(count)
        eye = self.pose[:3, 3].copy()
        mujoco.mj_multiRay(
            model, state, eye, self.directions, None, 1, -1, geoms, lengths, None, count, 20
        )
        z = np.where(geoms >= 0, lengths * self.rays[:, 2], np.inf)
        noise = 0.0015 * np.minimum(z, 20) ** 2 * self.random.standard_normal(count)
        return (z + noise).astype(np.float32)


def reach(time):
    """The forearm comes into the tool's way at up to 0.5 m/s, waits, and leaves."""
    share = np.clip(time / 1.6, 0, 1) - np.clip((time - 2.6) / 1.2, 0, 1)
    return 0.5 * (1 - np.cos(np.pi * share)) / 2


def play(berth, data, folder, law):
    """The tool swings from side to side. A run ends at its first contact."""
    model = build_world(data)
    state = mujoco.MjData(model)
    state.qpos = READY
    state.mocap_pos[0] = [2, 0, 1]
    mujoco.mj_forward(model, state)
    tool = state.body("panda_hand_tcp")
    home, upright = tool.xpos.copy(), tool.xmat.reshape(3, 3).copy()
    camera = Camera([0.6, -1.4, 1.1], [0.4, 0, 0.4])
    np.savetxt(folder / "pose.txt", camera.pose)
    command = [berth.path.parent / "tests" / "steer_probe", data / "urdf" / PANDA, "panda_link0"]
    command += ["panda_hand_tcp", law, WIDTH, HEIGHT, FOCAL_LENGTH, folder / "pose.txt"]
    forearm = model.geom("forearm").id
    base = set(np.flatnonzero(model.geom_bodyid == model.body("panda_link0").id))
    run = SimpleNamespace(touched=None, misses=[])
    under_way = deque()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(list(map(str, command)), **pipes) as probe:
        for tick in range(round(SECONDS / STEP)):
            time = tick * STEP
            state.mocap_pos[0] = home + np.array([0.5 - reach(time), 0, 0.06])
            mujoco.mj_step1(model, state)
            pairs = [set(c.geom) for c in state.contact if c.dist < 0 and not base & set(c.geom)]
            if pairs:
                run.touched = "forearm" if forearm in pairs[0] else "floor"
                break
            joints = state.qpos[:8].tobytes()
            if tick % TICKS_PER_FRAME == 0:
                under_way.append((tick, joints + camera.depths(model, state).tobytes()))
            stamp, frame = np.nan, b""
            if under_way and tick == under_way[0][0] + LATENCY_TICKS:
                exposed, frame = under_way.popleft()
                stamp = exposed * STEP

            miss = home + np.array([0, 0.08 * (1 - np.cos(2 * time)), 0]) - tool.xpos
            run.misses.append(np.linalg.norm(miss))
            linear = 8 * miss / max(1, 8 * run.misses[-1] / 0.4) + [0, 0.16 * np.sin(2 * time), 0]
            turn = upright @ tool.xmat.reshape(3, 3).T
            angular = 2 * (turn - turn.T)[[2, 0, 1], [1, 2, 0]]
            probe.stdin.write(np.r_[time, STEP, linear, angular, stamp].tobytes() + joints + frame)
            probe.stdin.flush()
            velocities = np.frombuffer(probe.stdout.read(8 * 8))
            state.ctrl = np.r_[velocities, velocities[-1]]
            mujoco.mj_step2(model, state)
    assert probe.returncode == 0
    return run


@pytest.mark.heavy
def test_the_panda_gives_way_untouched_and_goes_back_to_work(berth, data, tmp_path):
    run = play(berth, data, tmp_path, "filter")
    assert run.touched is None
    assert max(run.misses) > 0.05
    assert max(run.misses[-100:]) < 0.005


@pytest.mark.heavy
def test_without_avoidance_it_keeps_to_its_path_and_is_touched(berth, data, tmp_path):
    run = play(berth, data, tmp_path, "none")
    assert run.touched == "forearm"
    assert max(run.misses) < 0.005
