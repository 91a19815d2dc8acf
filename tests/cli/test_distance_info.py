"""berth distance and berth info, as commands. The geometry has its own tests."""

import io
import re

import numpy as np
import pytest
from rig import INTRINSICS, render

LENS = ["--intrinsics", "120,120,79.5,59.5"]
COLUMNS = "x,y,z,distance,nx,ny,nz,seen"


@pytest.fixture
def wall(rig):
    """The start of a call for a wall at 2 m. The points' file comes next."""
    np.save(rig.folder / "wall.npy", render(None).astype(np.float32))
    return ["distance", rig.folder / "wall.npy", *LENS, "--points"]


def parse(text):
    assert text.startswith(COLUMNS + "\n")
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, ndmin=2)


def test_every_form_of_output_holds_the_same_rows(berth, rig, wall):
    points = rig.folder / rig.write("points.csv", "x,y,z\n0,0,0.5\n0,0,2.5\n0,0,-1\n")
    rows = parse(berth(*wall, points).stdout)
    np.testing.assert_allclose(rows[:, 3], [1.5, 0, 3], atol=1e-4)
    np.testing.assert_allclose(rows[0, 4:7], [0, 0, -1], atol=1e-3)
    assert list(rows[:, 7]) == [1, 0, 0]
    for name in "out.csv", "out.npy":
        assert berth(*wall, points, "-o", rig.folder / name).stdout == ""
    np.testing.assert_allclose(parse((rig.folder / "out.csv").read_text()), rows, atol=1e-6)
    np.testing.assert_allclose(np.load(rig.folder / "out.npy"), rows, atol=1e-6)
    records = berth.json(*wall, points)
    np.testing.assert_allclose([[r[c] for c in COLUMNS.split(",")] for r in records], rows, 0, 1e-6)


def test_radius_method_pose_and_unit_have_their_effect(berth, rig, wall):
    call = [*wall, rig.folder / rig.write("points.csv", "0,0,1.8\n")]
    np.savetxt(rig.folder / "pose.txt", [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 1]])

    def distance(*flags):
        return berth.json(*call, *flags)[0]["distance"]

    assert distance("--radius", 0.1) == pytest.approx(0.1)
    assert distance("--radius", 0.4, "--method", "hybrid") == pytest.approx(0.2, abs=1e-4)
    assert 0.25 < distance("--radius", 0.4, "--method", "mean") < 0.4
    assert distance("--pose", rig.folder / "pose.txt") == pytest.approx(1.2, abs=1e-4)
    assert distance("--depth-unit", 2) == pytest.approx(2.2, abs=1e-4)


def test_threads_keep_the_order_and_bad_points_keep_their_row(berth, rig, wall):
    points = np.random.default_rng(0).uniform(-0.9, 0.9, (3000, 3))
    points[700] = np.nan
    np.save(rig.folder / "points.npy", points)
    result = berth(*wall, rig.folder / "points.npy", "--threads", 4)
    np.testing.assert_allclose(parse(result.stdout)[:, 3], 2 - points[:, 2], atol=1e-4)
    assert "1 of 3000 points are not finite" in result.stderr


def test_a_frame_that_saw_nothing_is_not_plainly_clear(berth, rig):
    points = rig.folder / rig.write("points.csv", "0,0,1\n")
    result = berth("distance", rig.cell(rig.camera(depths=[0 * render()])), "--points", points)
    assert list(parse(result.stdout)[0, [3, 7]]) == [np.inf, 0]
    assert "blind: camera 'front'" in result.stderr


def test_the_real_rig_that_is_85_mm_out_gets_one_warning(berth, rig, data):
    folder = data / "bin-2cam"
    cameras = [
        {
            "depth": str(folder / f"input-{i}.depth.png"),
            "depth_unit": 0.0001,
            "intrinsics": str(folder / f"camera-{i}.intrinsics.txt"),
            "pose": str(folder / f"camera-{i}.pose.txt"),
        }
        for i in range(2)
    ]
    points = rig.folder / rig.write("points.csv", "0,0,1\n")
    for call in ["run"], ["distance", "--points", points]:
        warnings = berth(*call, rig.cell(*cameras)).stderr
        (amount,) = re.findall(r"'camera.' and 'camera.' disagree .* by (\d+) mm", warnings)
        assert 60 < int(amount) < 110


def test_info_describes_cameras_and_the_robot(berth, rig):
    cell = rig.cell(rig.camera(depths=[render()] * 3), robot=rig.robot())
    camera = {"width": 160, "height": 120, "frames": 3, **INTRINSICS, "depth_unit": 0.001}
    robot = {"links": ["base", "ball"], "joints": ["reach"], "variables": ["reach"]}
    assert berth.json("info", cell) == [{"cameras": [{"name": "front", **camera}], **robot}]
    assert berth.json("info", rig.folder / "robot.urdf") == [robot]
    folder = berth.json("info", rig.folder / "front", *LENS)
    assert folder == [{"cameras": [{"name": "camera0", **camera}]}]
    assert berth("info", cell).stdout.splitlines()[1].split()[:4] == ["front", "160", "120", "3"]


def test_info_counts_the_finite_points_of_a_cloud(berth, rig):
    cloud = rig.folder / rig.write("cloud.xyz", "0 0 1\nnan nan nan\n1 2 3\n")
    assert berth.json("info", cloud) == [{"points": 2}]
