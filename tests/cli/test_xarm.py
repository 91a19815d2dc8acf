"""The self filter on a real, glossy xArm 7 seen by a RealSense."""

import numpy as np
import pinocchio
import pytest
import trimesh
import yaml
from PIL import Image
from rig import read_image
from scipy.spatial.transform import Rotation

FRAMES = range(10)
OUTER_LINKS = [f"link{number}" for number in range(3, 8)]
OPTICAL_FROM_BODY = np.array([[0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])


class Recording:
    def __init__(self, folder):
        self.folder = folder
        self.pose = np.loadtxt(folder / "camera-to-base.txt")
        self.joints = np.loadtxt(folder / "joints.csv", delimiter=",", skiprows=1)
        self.urdf = folder / "xarm_description/urdf/xarm7.urdf"

    def depth(self, frame):
        return read_image(self.folder / f"depth/depth_{frame}.png")

    def cell(self, out, images=None, joints=None, pose=None, **robot):
        """Writes the recording's cell file with some of its parts replaced."""
        cell = yaml.safe_load((self.folder / "cell.yaml").read_text(encoding="utf-8"))
        cell["cameras"][0].update(
            depth=str(self.folder / "depth") if images is None else "depth",
            intrinsics=str(self.folder / "camera_info.yaml"),
            pose={"matrix": (self.pose if pose is None else pose).ravel().tolist()},
        )
        cell["robot"].update(urdf=str(self.urdf), **robot)
        (out / "depth").mkdir()
        for number, image in enumerate(images or []):
            Image.fromarray(image).save(out / f"depth/{number}.png", compress_level=1)
        rows = self.joints if joints is None else joints
        header = ",".join(f"joint{number}" for number in range(1, 8))
        np.savetxt(out / "joints.csv", rows, delimiter=",", header=header, comments="")
        (out / "cell.yaml").write_text(yaml.safe_dump(cell), encoding="utf-8")
        return out / "cell.yaml"

    def rays(self):
        k = yaml.safe_load((self.folder / "camera_info.yaml").read_text(encoding="utf-8"))["k"]
        v, u = np.mgrid[:720, :1280]
        return np.stack([(u - k[2]) / k[0], (v - k[5]) / k[4], np.ones(u.shape)], axis=-1)

    def vertices(self, frame):
        """Of links 3 to 7, in the camera's frame."""
        model = pinocchio.buildModelFromUrdf(str(self.urdf))
        shapes = pinocchio.buildGeomFromUrdf(
            model, str(self.urdf), pinocchio.COLLISION, package_dirs=[str(self.folder)]
        )
        placed = pinocchio.GeometryData(shapes)
        pinocchio.updateGeometryPlacements(
            model, model.createData(), shapes, placed, self.joints[frame]
        )
        return np.vstack(
            [
                trimesh.transform_points(
                    trimesh.load(shape.meshPath).vertices * shape.meshScale,
                    np.linalg.inv(self.pose) @ pose.homogeneous,
                )
                for shape, pose in zip(shapes.geometryObjects, placed.oMg, strict=True)
                if model.frames[shape.parentFrame].name in OUTER_LINKS
            ]
        )


@pytest.fixture(scope="module")
def xarm(data):
    return Recording(data / "arm-xarm7")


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
    "link1 as parent": lambda pose: trimesh.transformations.translation_matrix([0, 0, -0.267]) @ pose,
    "body axes": lambda pose: pose @ OPTICAL_FROM_BODY,
    "w first": w_first_read_as_w_last,
}


@pytest.mark.parametrize("mistake", WRONG_POSES)
def test_a_wrong_pose_is_never_ok(berth, xarm, tmp_path, mistake):
    records = berth.json("run", xarm.cell(tmp_path, pose=WRONG_POSES[mistake](xarm.pose)))
    assert [record["status"] in ("mismatch", "unseen") for record in records] == [True] * 10


@pytest.mark.parametrize("shift", [1, 3, 4])
def test_another_frames_joints_are_never_ok(berth, xarm, tmp_path, shift):
    records = berth.json("run", xarm.cell(tmp_path, joints=np.roll(xarm.joints, -shift, axis=0)))
    assert [record["status"] in ("mismatch", "unseen") for record in records] == [True] * 10


def paste_balls(depth, rays, centres, radius):
    """Draws balls into an image of millimetres."""
    pasted = np.where(depth > 0, depth, np.inf)
    bound = np.linalg.norm(centres - centres.mean(axis=0), axis=1).max() + radius
    units = rays / np.linalg.norm(rays, axis=-1, keepdims=True)
    near = np.linalg.norm(np.cross(units, centres.mean(axis=0)), axis=-1) <= bound
    along = units[near] @ centres.T
    inside = radius**2 - (centres**2).sum(axis=1) + along**2
    ranges = np.where(inside > 0, along - np.sqrt(np.abs(inside)), np.inf).min(axis=1)
    pasted[near] = np.minimum(pasted[near], 1000 * ranges * units[near][:, 2])
    return np.where(np.isfinite(pasted), pasted.round(), 0).astype(np.uint16)


def test_a_ball_and_a_rod_10_cm_from_the_arm_are_measured(berth, xarm, plain_run, tmp_path):
    frames = [frame for frame in FRAMES if outer_clearance(plain_run[0][frame]) > 0.11]
    rays = xarm.rays()
    images = []
    for frame in frames:
        # To the right of the arm, along the normal of the plane through the camera that touches it.
        vertices = xarm.vertices(frame)
        in_image = vertices[np.abs(vertices[:, 1] / vertices[:, 2]) < 0.3]
        edge = in_image[np.argmax(in_image[:, 0] / in_image[:, 2])]
        out = np.array([edge[2], 0, -edge[0]]) / np.hypot(edge[0], edge[2])
        ball = np.array([edge + 0.14 * out])
        rod = edge + np.linspace(0.11, 0.26, 40)[:, None] * out
        images += [paste_balls(xarm.depth(frame), rays, *it) for it in [(ball, 0.04), (rod, 0.01)]]
    cell = xarm.cell(tmp_path, images=images, joints=np.repeat(xarm.joints[frames], 2, axis=0))
    clearances = [outer_clearance(record) for record in berth.json("run", cell)]
    assert len(clearances) >= 14
    assert 0.08 <= min(clearances) <= max(clearances) <= 0.101


def test_a_person_in_front_of_the_arm_is_no_mismatch(berth, xarm, tmp_path):
    images = [xarm.depth(frame) for frame in FRAMES]
    for frame, image in enumerate(images):
        image[:, 400 + 40 * frame : 650 + 40 * frame] = 500
    records = berth.json("run", xarm.cell(tmp_path, images=images))
    assert [record["status"] != "mismatch" for record in records] == [True] * 10
