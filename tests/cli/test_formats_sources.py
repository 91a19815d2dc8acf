"""Images, folders and TUM folders as sources of frames."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from scipy.spatial.transform import Rotation, Slerp


def frames(convert, *arguments):
    rows = convert.read("source", *arguments).reshape(-1, 15)
    poses = rows[:, 3:].reshape(-1, 3, 4)
    return SimpleNamespace(time=rows[:, 0], fx=rows[:, 1], depth=rows[:, 2], pose=poses)


def write_image(path, value, shape=(6, 8)):
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(np.full(shape, value, np.uint16)).save(path)


def write_intrinsics(folder, fx=10):
    np.savetxt(folder / "camera-intrinsics.txt", [[fx, 0, 4], [0, fx, 3], [0, 0, 1]])


def write_tum(folder, times, trajectory=None):
    write_image(folder / "depth" / "a b.png", 5000)
    (folder / "depth.txt").write_text("# frames\n" + "".join(f"{t} depth/a b.png\n" for t in times))
    if trajectory is not None:
        np.savetxt(folder / "groundtruth.txt", trajectory, header="time tx ty tz qx qy qz qw")


@pytest.fixture
def folder(tmp_path):
    write_intrinsics(tmp_path)
    (tmp_path / "frames").mkdir()
    return tmp_path / "frames"


def test_natural_order_and_only_depth(convert, folder):
    for number in 10, 2, 1:
        write_image(folder / f"{number}.png", 1000 + number)
    read = frames(convert, folder)
    assert_allclose(read.depth, [1.001, 1.002, 1.010])
    assert_allclose(read.time, np.arange(3) / 30)
    assert not read.pose.any()
    assert not convert.warnings
    write_image(folder / "Depth_7.PNG", 700)
    (folder / "._Depth_7.PNG").write_text("what macOS leaves")
    assert_allclose(frames(convert, folder).depth, [0.7])


def test_intrinsics_are_found_nearest_first_and_never_guessed(convert, folder):
    write_image(folder / "a.png", 1000)
    for path in folder, f"{folder}/", folder / "a.png":
        assert frames(convert, path).fx == 10
    (folder / "camera_info.yaml").write_text("K: [20, 0, 4, 0, 20, 3, 0, 0, 1]")
    assert frames(convert, folder).fx == 20
    assert frames(convert, folder, 0, folder.parent / "camera-intrinsics.txt").fx == 10
    write_image(folder / "far" / "a.png", 1000)
    (folder / "camera_info.yaml").unlink()
    assert "--intrinsics" in convert.refusal("source", folder / "far")


def test_faulty_folders(convert, folder):
    assert "holds no PNG" in convert.refusal("source", folder)
    write_image(folder / "1.depth.png", 1000)
    write_image(folder / "2.depth.png", 1000, (8, 6))
    assert "2.depth.png: its size is 6 x 8" in convert.refusal("source", folder)
    write_image(folder / "2.depth.png", 1000)
    np.savetxt(folder / "1.pose.txt", np.eye(4))
    assert "2.pose.txt: is missing" in convert.refusal("source", folder)
    np.savetxt(folder / "2.pose.txt", np.diag([1, 1, -1, 1]))
    assert "2.pose.txt: the pose is mirrored" in convert.refusal("source", folder)


def test_the_same_pixels_in_three_units(convert, folder):
    write_tum(folder, [0])
    write_intrinsics(folder)
    assert_allclose(frames(convert, folder).depth, 1)
    assert_allclose(frames(convert, folder, 0.0001).depth, 0.5)
    assert not convert.warnings
    assert_allclose(frames(convert, folder / "depth").depth, 5)
    assert ["TUM folder" in line for line in convert.warnings] == [True]


@pytest.mark.parametrize(
    ("value", "dtype", "words"), [(1500, "f4", "over 15 m"), (2, "u2", "under 0.1 m")]
)
def test_implausible_depths_get_one_warning(convert, folder, value, dtype, words):
    for number in range(3):
        np.save(folder / f"{number}.npy", np.full((6, 8), value if number else 0, dtype))
    frames(convert, folder)
    assert [words in line and "1.npy" in line for line in convert.warnings] == [True]
    frames(convert, folder, 1 / value)
    assert not convert.warnings


def assert_interpolated(read, trajectory):
    rotations = Slerp(trajectory[:, 0], Rotation.from_quat(trajectory[:, 4:]))(read.time)
    positions = [np.interp(read.time, trajectory[:, 0], axis) for axis in trajectory.T[1:4]]
    assert_allclose(read.pose[:, :, :3], rotations.as_matrix(), atol=1e-7)
    assert_allclose(read.pose[:, :, 3].T, positions, atol=1e-7)


def test_tum_poses_turn_the_short_way_at_a_steady_rate(convert, folder):
    random = np.random.default_rng(3)
    trajectory = np.c_[np.arange(9) / 2, random.normal(size=(9, 7))]
    trajectory[:, 4:] /= np.linalg.norm(trajectory[:, 4:], axis=1, keepdims=True)
    times = np.linspace(0, 4, 30)
    write_tum(folder, [-1, *times, 4.1], trajectory[::-1])
    read = frames(convert, folder)
    assert_allclose(read.time, times)
    assert_interpolated(read, trajectory)
    assert ["2 of 32 frames lie before or after" in line for line in convert.warnings] == [True]


def test_faulty_tum_folders(convert, folder):
    still = [0, 0, 0, 0, 0, 0, 1]
    write_tum(folder, [5], [[0, *still], [10, *still]])
    frames(convert, folder)
    assert "from any pose" in convert.warnings[0]
    write_tum(folder, [11])
    assert "cover no frame" in convert.refusal("source", folder)
    write_tum(folder, ["0,5"])
    assert 'depth.txt:2: "0,5"' in convert.refusal("source", folder)
    write_tum(folder, [0], [[0, *still], [1, *[0] * 7]])
    assert "groundtruth.txt:3: the quaternion" in convert.refusal("source", folder)


def test_real_tum_folder(convert, data):
    folder = data / "tum-fr1-rpy"
    read = frames(convert, folder, 0, data / "camera-info" / "open3d_primesense.json")
    assert not convert.warnings
    assert_allclose(read.time, np.loadtxt(folder / "depth.txt", usecols=0), rtol=0, atol=1e-7)
    assert_interpolated(read, np.loadtxt(folder / "groundtruth.txt"))


def test_real_folders(convert, data):
    poses = [np.loadtxt(path)[:3] for path in sorted((data / "shelf-15view").glob("*.pose.txt"))]
    assert_allclose(frames(convert, data / "shelf-15view", 0.0001).pose, poses, atol=1e-4)
    assert not convert.warnings
    assert_allclose(frames(convert, data / "arm-xarm7" / "depth").fx, [908.30206] * 10)
    assert not convert.warnings
