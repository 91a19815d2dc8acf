"""berth calibrate robot, align and quality, mostly on real recordings."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
import scipy.io
import trimesh
import yaml
from rig import FOCAL, HEIGHT, WIDTH, read_image
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

AT_THE_ARM = np.array([0.2, 0, 0.4, 1])


def pose_of(camera):
    return np.reshape(camera["pose"], (4, 4))


def disturbed(pose, seed, metres, degrees):
    ways = Rotation.random(2, rng=seed).apply([1, 0, 0])
    change = np.eye(4)
    change[:3, :3] = Rotation.from_rotvec(ways[0] * degrees, degrees=True).as_matrix()
    change[:3, 3] = ways[1] * metres
    return pose @ change


def assert_near_the_authors(xarm, pose):
    change = pose @ np.linalg.inv(xarm.pose)
    assert np.linalg.norm(change @ AT_THE_ARM - AT_THE_ARM) < 0.015
    assert np.degrees(Rotation.from_matrix(change[:3, :3]).magnitude()) < 1


@pytest.mark.parametrize("guess", [True, False])
def test_the_real_arm_gives_its_camera(berth, xarm, tmp_path, guess):
    cell = xarm.cell(tmp_path, pose=disturbed(xarm.pose, 1, 0.2, 10) if guess else np.eye(4))
    (result,) = berth.json("calibrate", "robot", cell, "--overlay", tmp_path / "check")
    (camera,) = result["cameras"]
    assert_near_the_authors(xarm, pose_of(camera))
    assert camera["rms"] < 0.01
    assert camera["inliers"] > 0.75 * camera["samples"]
    assert camera["unconstrained"] == []
    red, green, _ = read_image(tmp_path / "check/front-000003.png").astype(int).transpose(2, 0, 1)
    mask = xarm.folder / "masks/mask_sam2_img_3.png"
    painted, robot = green > red + 50, read_image(mask) > 0
    assert (painted & robot).sum() > 0.8 * (painted | robot).sum()


def test_frames_left_out_fit_no_worse_than_by_the_authors_pose(berth, xarm, tmp_path):
    """Each half of the frames is judged by the pose that the other half gives."""
    poses = []
    for half in (range(5, 10), range(5)):
        (out := tmp_path / str(half[0])).mkdir()
        cell = xarm.cell(out, list(map(xarm.depth, half)), xarm.joints[half])
        poses.append(pose_of(berth.json("calibrate", "robot", cell)[0]["cameras"][0]))
    rays = xarm.directions()
    skins = list(xarm.surface(lambda mesh: trimesh.sample.sample_surface(mesh, 8000, seed=0)[0]))
    gaps = {"ours": [], "theirs": []}
    for frame in range(10):
        depth = xarm.depth(frame) / 1000
        mask = xarm.folder / f"masks/mask_sam2_img_{frame}.png"
        shown = (read_image(mask) > 0) & (depth > 0)
        points = (rays[shown] * (depth[shown] / rays[shown][:, 2])[:, None])[::20]
        tree = KDTree(skins[frame])
        for name, pose in (("ours", poses[frame // 5]), ("theirs", xarm.pose)):
            placed = trimesh.transform_points(points, pose)
            gaps[name].extend(tree.query(placed, distance_upper_bound=0.1)[0])
    assert np.median(gaps["ours"]) <= np.median(gaps["theirs"])


@pytest.mark.heavy
def test_joints_of_other_frames_are_refused_and_nothing_is_written(berth, xarm, tmp_path):
    cell = xarm.cell(tmp_path, joints=np.roll(xarm.joints, 1, axis=0))
    before = cell.read_bytes()
    call = "calibrate", "robot", cell, "--frames", 5, "--write", "-o", tmp_path / "pose.txt"
    assert "no robot is in view" in berth.error(*call)
    assert cell.read_bytes() == before
    assert not (tmp_path / "pose.txt").exists()


@pytest.mark.heavy
def test_depths_of_a_wrong_scale_are_refused(berth, xarm):
    call = "calibrate", "robot", xarm.folder / "cell.yaml", "--depth-unit", 0.00105
    assert "too long" in berth.error(*call)


def test_frames_in_motion_give_way_to_those_at_a_stand(berth, xarm, tmp_path):
    """The joints run ahead of the frames, until the robot has stood for one."""
    postures = range(0, 10, 2)
    joints = [xarm.joints[i] + ahead for i in postures for ahead in (0.4, 0.2, 0, 0)]
    cell = xarm.cell(tmp_path, [], joints)
    for number, posture in enumerate(np.repeat(postures, 4)):
        (tmp_path / f"depth/{number}.png").symlink_to(xarm.folder / f"depth/depth_{posture}.png")
    (camera,) = berth.json("calibrate", "robot", cell)[0]["cameras"]
    assert camera["frames"] == len(postures)
    assert camera["inliers"] > 0.75 * camera["samples"]


def bin_cell(data, folder):
    source = data / "bin-2cam"
    entries = [
        f"  - name: c{i}   # camera {i}\n    depth: {source}/input-{i}.depth.png\n"
        f"    depth_unit: 0.0001\n    intrinsics: {source}/camera-{i}.intrinsics.txt\n"
        f"    pose: {source}/camera-{i}.pose.txt  # as published\n"
        for i in range(2)
    ]
    (folder / "cell.yaml").write_text("# Über der Kiste\ncameras:\n" + "".join(entries), "utf-8")
    return folder / "cell.yaml"


def test_the_bins_cameras_come_together_and_the_cell_keeps_its_comments(berth, data, tmp_path):
    cell = bin_cell(data, tmp_path)
    before = cell.read_text("utf-8")
    (result,) = berth.json("calibrate", "align", cell, "--depth-scale", "--write")
    assert result["gap_before"] > 0.07
    assert result["gap_after"] < 0.004
    assert 1.1 < result["cameras"][1]["depth_scale"] < 1.2
    after = cell.read_text("utf-8")
    assert all(comment in after for comment in ("# Über der Kiste", "# camera 1", "# as published"))
    assert (tmp_path / "cell.yaml.bak").read_text("utf-8") == before
    first, second = yaml.safe_load(after)["cameras"]
    assert first == yaml.safe_load(before)["cameras"][0]
    assert second["depth_unit"] == pytest.approx(result["cameras"][1]["depth_unit"], rel=1e-5)
    assert berth.json("calibrate", "align", cell)[0]["gap_before"] < 0.004


def test_poses_export_as_matrix_market_and_as_static_transforms(berth, data, tmp_path):
    cell = bin_cell(data, tmp_path)
    (result,) = berth.json("calibrate", "align", cell, "-o", tmp_path / "pose.mtx")
    pose = pose_of(result["cameras"][1])
    assert scipy.io.mmread(tmp_path / "pose-c1.mtx") == pytest.approx(pose, abs=1e-8)
    berth("calibrate", "align", cell, "-o", tmp_path / "cameras.launch.xml")
    words = ET.parse(tmp_path / "cameras.launch.xml").findall("node")[1].get("args").split()
    given = dict(zip(words[::2], words[1::2], strict=True))
    turn = Rotation.from_quat([float(given[f"--q{axis}"]) for axis in "xyzw"])
    assert turn.as_matrix() == pytest.approx(pose[:3, :3], abs=1e-6)
    assert [float(given[f"--{axis}"]) for axis in "xyz"] == pytest.approx(pose[:3, 3], abs=1e-6)


def view_to_next(depths, poses, lens):
    """The median difference in depth between each view and the next."""
    v, u = np.mgrid[:480:3, :640:3]
    rays = np.dstack([u, v, np.ones_like(u)]) @ np.linalg.inv(lens).T
    medians = []
    for i in range(len(depths) - 1):
        z = depths[i][::3, ::3]
        next_from_own = np.linalg.inv(poses[i + 1]) @ poses[i]
        there = trimesh.transform_points((rays * z[..., None])[z > 0], next_from_own)
        column, row = np.round((there @ lens.T)[:, :2] / there[:, 2:]).astype(int).T
        inside = (column >= 0) & (column < 640) & (row >= 0) & (row < 480)
        read = depths[i + 1][row[inside], column[inside]]
        medians.append(np.median(np.abs(read - there[inside, 2])[read > 0]))
    return np.median(medians)


def test_the_shelfs_disturbed_views_come_back(berth, data, rig):
    paths = sorted((data / "shelf-15view").glob("*.depth.png"))
    poses = [np.loadtxt(str(path).replace("depth.png", "pose.txt")) for path in paths]
    starts = [disturbed(pose, i, 0.05, 3) if i else pose for i, pose in enumerate(poses)]
    cameras = [
        {"name": f"v{i}", "depth": str(path), "depth_unit": 1e-4, "pose": {"matrix": matrix}}
        for i, path in enumerate(paths)
        for matrix in [starts[i].ravel().tolist()]
    ]
    (result,) = berth.json("calibrate", "align", rig.cell(*cameras))
    depths = [read_image(path) / 1e4 for path in paths]
    lens = np.loadtxt(data / "shelf-15view/camera-intrinsics.txt")
    found = list(map(pose_of, result["cameras"]))
    original, start, end = (view_to_next(depths, each, lens) for each in (poses, starts, found))
    assert end <= original < start / 4


def shelf_pair(data, rig, first, metres, degrees):
    """A cell of two neighbouring views, the second disturbed, and that one's true pose."""
    paths = sorted((data / "shelf-15view").glob("*.depth.png"))[first : first + 2]
    held, truth = (np.loadtxt(str(path).replace("depth.png", "pose.txt")) for path in paths)
    cameras = [
        {"depth": str(path), "depth_unit": 1e-4, "pose": {"matrix": start.ravel().tolist()}}
        for path, start in zip(paths, (held, disturbed(truth, first, metres, degrees)), strict=True)
    ]
    return rig.cell(*cameras), truth


@pytest.mark.parametrize("start", [(0, 0, 0), (2, 0, 0), (12, 0.05, 3)])
def test_two_near_views_that_overlap_in_part_find_their_true_poses(berth, data, rig, start):
    cell, truth = shelf_pair(data, rig, *start)
    (result,) = berth.json("calibrate", "align", cell)
    change = np.linalg.inv(truth) @ pose_of(result["cameras"][1])
    assert np.linalg.norm(change[:3, 3]) < 0.01
    assert np.degrees(Rotation.from_matrix(change[:3, :3]).magnitude()) < 1.5


@pytest.mark.heavy
def test_the_false_fit_from_too_rough_a_guess_is_refused(berth, data, rig):
    cell, _ = shelf_pair(data, rig, 0, 0.1, 6)
    assert "a better first pose" in berth.error("calibrate", "align", cell)


def test_a_plane_no_overlap_and_no_robot_are_refused(berth, rig):
    wall = np.full((HEIGHT, WIDTH), 2.0)
    one = rig.camera("one", [wall])
    beside = rig.camera("two", [wall], pose={"xyz": [0.2, 0, 0], "rpy": [0, 0, 0]})
    assert "a single plane" in berth.error("calibrate", "align", rig.cell(one, beside), "--write")
    away = {**beside, "pose": {"xyz": [0, 0, 0], "rpy": [3, 0, 0]}}
    assert "no overlap" in berth.error("calibrate", "align", rig.cell(one, away), "--write")
    assert "2 to 16" in berth.error("calibrate", "align", rig.cell(one))
    assert "has no robot" in berth.error("calibrate", "robot", rig.cell(one))
    cell = rig.cell(one, robot=rig.robot())
    assert "no robot is in view" in berth.error("calibrate", "robot", cell, "--write")
    assert not list(rig.folder.glob("*.bak*"))


def test_quality_finds_the_noise_that_was_put_in(berth, rig):
    random = np.random.default_rng(0)
    tilt, distance, noise, bias = 0.2, 1.5, 0.004, 0.01
    wall = (distance + bias) / (np.cos(tilt) + np.sin(tilt) * (np.arange(WIDTH) - 79.5) / FOCAL)
    shape = 8, HEIGHT, WIDTH
    depths = (wall + random.normal(0, noise, shape)) * (random.random(shape) > 0.1)
    cell = rig.cell(rig.camera(depths=list(depths), unit=1e-4))
    (found,) = berth.json("calibrate", "quality", cell, "--distance", distance, "--baseline", 0.05)
    assert found["fill_rate"] == pytest.approx(0.9, abs=0.01)
    assert found["tilt"] == pytest.approx(tilt, abs=0.005)
    assert found["plane_rms"] == pytest.approx(noise, rel=0.06)
    assert found["temporal_sd"] == pytest.approx(noise, rel=0.06)
    assert found["subpixel_rms"] == pytest.approx(FOCAL * 0.05 * noise / 1.54**2, rel=0.1)
    assert found["bias"] == pytest.approx(bias, abs=0.001)
    assert found["padding"] > 3 * noise + bias
    assert found["clear_margin"] > 3 * noise + bias
    (plain,) = berth.json("calibrate", "quality", cell, "--frame", 0)
    assert plain["bias"] is plain["subpixel_rms"] is plain["temporal_sd"] is None


def test_quality_refuses_what_is_no_wall(berth, rig):
    assert "flat" in berth.error("calibrate", "quality", rig.cell())
