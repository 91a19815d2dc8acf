"""The self filter on a real, glossy xArm 7 seen by a RealSense."""

import numpy as np
import pytest
import trimesh
from rig import read_image
from scipy.spatial.transform import Rotation
from xarm import OUTER_LINKS

FRAMES = range(10)
OPTICAL_FROM_BODY = np.array([[0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
LINK2_FROM_BASE = np.array([[1, 0, 0, 0], [0, 0, -1, 0.267], [0, 1, 0, 0], [0, 0, 0, 1]])


@pytest.fixture(scope="module")
def plain_run(berth, xarm, tmp_path_factory):
    masks = tmp_path_factory.mktemp("masks")
    return berth.json("run", xarm.folder / "cell.yaml", "--masks", masks), masks


def outer_clearance(record):
    return min(record["links"][link] for link in OUTER_LINKS)


def test_the_labelled_robot_pixels_are_removed(xarm, plain_run):
    for frame in FRAMES:
        labelled = read_image(xarm.folder / f"masks/mask_sam2_img_{frame}.png") > 0
        removed = read_image(plain_run[1] / f"front-{frame:06}.png") > 0
        assert removed[labelled].mean() >= 0.995
        assert removed.sum() < 2 * labelled.sum()


def test_the_outer_links_are_clear_in_seven_frames(plain_run):
    assert sum(outer_clearance(record) >= 0.09 for record in plain_run[0]) >= 7


@pytest.mark.heavy
def test_a_larger_speckle_clears_all_ten(berth, xarm, tmp_path):
    records = berth.json("run", xarm.cell(tmp_path, speckle=0.075))
    assert [outer_clearance(record) >= 0.09 for record in records] == [True] * 10


def test_the_true_pose_is_ok_in_every_frame(plain_run):
    assert [record["status"] for record in plain_run[0]] == ["ok"] * 10


def w_first_read_as_w_last(pose):
    wrong = pose.copy()
    xyzw = Rotation.from_matrix(pose[:3, :3]).as_quat()
    wrong[:3, :3] = Rotation.from_quat(np.roll(xyzw, 1)).as_matrix()
    return wrong


WRONG_POSES = {
    "inverse": np.linalg.inv,
    "link2 as parent": lambda pose: LINK2_FROM_BASE @ pose,
    "body axes": lambda pose: pose @ OPTICAL_FROM_BODY,
    "w first": w_first_read_as_w_last,
}


@pytest.mark.heavy
@pytest.mark.parametrize("mistake", WRONG_POSES)
def test_a_wrong_pose_is_never_ok(berth, xarm, tmp_path, mistake):
    records = berth.json("run", xarm.cell(tmp_path, pose=WRONG_POSES[mistake](xarm.pose)))
    assert [record["status"] in ("mismatch", "unseen") for record in records] == [True] * 10


@pytest.mark.heavy
def test_a_pose_that_slides_the_arm_along_itself_still_stops_it(berth, xarm, tmp_path):
    """With link1 as the parent, an upright arm can look the same. Its real self is in the way."""
    link1_from_base = trimesh.transformations.translation_matrix([0, 0, -0.267])
    records = berth.json("run", xarm.cell(tmp_path, pose=link1_from_base @ xarm.pose))
    assert [record["clearance"] for record in records if record["status"] == "ok"] in ([], [0])


@pytest.mark.heavy
@pytest.mark.parametrize("shift", [3, 4])
def test_another_frames_joints_are_never_ok(berth, xarm, tmp_path, shift):
    records = berth.json("run", xarm.cell(tmp_path, joints=np.roll(xarm.joints, -shift, axis=0)))
    assert [record["status"] in ("mismatch", "unseen") for record in records] == [True] * 10


def paste_balls(depth, directions, centres, radius):
    """Draws balls into an image of millimetres."""
    pasted = np.where(depth > 0, depth, np.inf)
    middle = centres.mean(axis=0)
    bound = np.linalg.norm(centres - middle, axis=1).max() + radius
    near = (directions @ middle) ** 2 >= middle @ middle - bound**2
    along = directions[near] @ centres.T
    inside = radius**2 - (centres**2).sum(axis=1) + along**2
    ranges = np.where(inside > 0, along - np.sqrt(np.abs(inside)), np.inf).min(axis=1)
    pasted[near] = np.minimum(pasted[near], 1000 * ranges * directions[near][:, 2])
    return np.where(np.isfinite(pasted), pasted.round(), 0).astype(np.uint16)


@pytest.mark.heavy
def test_a_ball_and_a_rod_10_cm_from_the_arm_are_measured(berth, xarm, plain_run, tmp_path):
    directions = xarm.directions()
    images, joints = [], []
    for frame, vertices in enumerate(xarm.outer_vertices()):
        # The plane through the camera that touches the links from the right has them all on one
        # side, and the objects with their shadows on the other.
        edge = vertices[np.argmax(vertices[:, 0] / vertices[:, 2])]
        out = np.array([edge[2], 0, -edge[0]]) / np.hypot(edge[0], edge[2])
        if outer_clearance(plain_run[0][frame]) < 0.11 or abs(edge[1] / edge[2]) > 0.35:
            continue
        ball = np.array([edge + 0.14 * out]), 0.04
        rod = edge + np.linspace(0.11, 0.26, 30)[:, None] * out, 0.01
        images += [paste_balls(xarm.depth(frame), directions, *thing) for thing in (ball, rod)]
        joints += [xarm.joints[frame]] * 2
    records = berth.json("run", xarm.cell(tmp_path, images=images, joints=joints))
    clearances = [outer_clearance(record) for record in records]
    assert len(clearances) >= 10
    assert 0.08 <= min(clearances) <= max(clearances) <= 0.101


@pytest.mark.heavy
def test_a_person_in_front_of_the_arm_is_no_mismatch(berth, xarm, tmp_path):
    images = [xarm.depth(frame) for frame in FRAMES]
    for frame, image in enumerate(images):
        image[:, 400 + 40 * frame : 650 + 40 * frame] = 500
    records = berth.json("run", xarm.cell(tmp_path, images=images))
    assert [record["status"] != "mismatch" for record in records] == [True] * 10
