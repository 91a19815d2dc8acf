"""berth map, and a cell's map as an obstacle. trimesh reads what it writes."""

import csv
import json
import os
import signal
import struct
import subprocess
import zlib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import trimesh
from rig import HEIGHT, INTRINSICS, RADIUS, START, WALL, WIDTH, read_image, render
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

LENS = "--intrinsics", ",".join(map(str, INTRINSICS.values()))


def load(path):
    return trimesh.load(path, force="mesh", process=False)


def slide(rig, count=4):
    """A camera that slides along a wall, 0.2 m in each frame."""
    for i in range(count):
        rig.image(f"frames/{i}.depth.png", render(None, wall=1))
        pose = np.eye(4)
        pose[0, 3] = 0.2 * i
        np.savetxt(rig.folder / f"frames/{i}.pose.txt", pose)
    return rig.folder / "frames"


def test_every_format_holds_the_mesh_that_was_counted(berth, rig):
    frames, saved = slide(rig), rig.folder / "wall.berthmap"
    records = berth.json("map", frames, *LENS, "-o", rig.folder / "wall.ply", "--save", saved)
    assert [record["frame"] for record in records] == [0, 1, 2, 3]
    counts = np.cumsum([record["added"] - record["removed"] for record in records])
    assert [record["triangles"] for record in records] == list(counts)
    for extension in "obj", "stl", "glb":
        berth("map", saved, "-o", rig.folder / f"wall.{extension}")
    for extension in "ply", "obj", "stl", "glb":
        mesh = load(rig.folder / f"wall.{extension}")
        assert len(mesh.faces) == counts[-1]
        assert mesh.area == pytest.approx((WIDTH / 120 + 0.6) * HEIGHT / 120, rel=0.1)
        np.testing.assert_allclose(mesh.vertices[:, 2], 1, atol=0.002)
        assert (mesh.face_normals[:, 2] < -0.9).all()
    mesh = load(rig.folder / "wall.ply")
    assert mesh.body_count == 1
    ages, x = mesh.metadata["_ply_raw"]["vertex"]["data"]["age"], mesh.vertices[:, 0]
    assert set(ages[x < 0.6]) == {3} and set(ages[x > 1.1]) == {0}
    coarse = berth.json("map", frames, *LENS, "-o", saved, "--resolution", 0.04)
    assert coarse[-1]["triangles"] == pytest.approx(counts[-1] / 4, rel=0.15)


def test_debug_shows_each_frame(berth, rig):
    debug = rig.folder / "debug"
    records = berth.json("map", slide(rig), *LENS, "-o", rig.folder / "a.ply", "--debug", debug)
    actual, expected, classified = (
        read_image(debug / f"camera0-000001-{kind}.png")
        for kind in ("actual", "expected", "classified")
    )
    assert abs(actual - 1000.0).max() <= 2 and abs(expected[60, 60] - 1000.0) <= 2
    assert (expected[60, 150], classified[60, 150], classified[60, 60]) == (0, 170, 85)
    rows = list(csv.DictReader((debug / "counts.csv").read_text().splitlines()))
    assert [float(row["triangles"]) for row in rows] == [r["triangles"] for r in records]
    assert float(rows[1]["novel"]) == (classified == 170).sum()


def test_frames_without_a_pose_are_skipped_and_counted(berth, rig):
    frames, out = slide(rig, 5), rig.folder / "a.ply"
    (frames / "0.pose.txt").unlink()
    (frames / "2.pose.txt").write_text("-inf -inf -inf -inf\n" * 4)
    (frames / "3.pose.txt").write_text("-1.#INF -1.#INF 1.#QNAN -1.#IND\n" * 4)
    result = berth("map", frames, *LENS, "-o", out, "--json")
    assert [json.loads(line)["frame"] for line in result.stdout.splitlines()] == [1, 4]
    assert "3 of 5 frames were skipped" in result.stderr and "0.pose.txt" in result.stderr
    assert "all 1 frames were skipped" in berth.error("map", frames, *LENS, "-o", out, "--frame", 2)
    (frames / "2.pose.txt").write_text("1 2 3\n")
    assert "2.pose.txt" in berth.error("map", frames, *LENS, "-o", out)

    camera = rig.camera("tum", stamps=[1, 2, 3, 4])
    poses = [f"{time} {'nan' if time == 2 else 0} 0 0 0 0 0 1\n" for time in (1, 2, 3, 4)]
    rig.write("tum/groundtruth.txt", "".join(poses))
    assert [r["frame"] for r in berth.json("map", rig.cell(camera), "-o", out)] == [0, 2, 3]


def test_wrong_calls_and_empty_maps_are_errors_that_keep_an_older_file(berth, rig):
    out = rig.folder / rig.write("old.ply", "old")
    call = "map", slide(rig), *LENS, "-o"
    assert "--kind height" in berth.error(*call, out, "--period", 1, code=2)
    assert ".glb" in berth.error(*call, rig.folder / "a.png", code=2)
    assert ".berthmap" in berth.error(*call, out, "--save", out, code=2)
    assert "from 0.001 to 10" in berth.error(*call, out, "--resolution", 1e-9, code=2)
    assert "cannot write" in berth.error(*call, rig.folder / "nowhere" / "a.ply")
    assert "no surface" in berth.error(*call, out, "--depth-unit", 1)
    assert "resolution" in berth.error("run", rig.cell(map={"resolutoin": 1}))
    assert "gone.berthmap" in berth.error("run", rig.cell(map={"load": "gone.berthmap"}))
    assert out.read_text() == "old"


def first_version(version=1, chunks=1):
    """Made from the manual alone, so that every release is held to it: one chunk with the plane
    z = 0.35 in it, and one obstacle."""
    layers = [255] * 8
    weighed, behind = [0] * 24 + layers * 2 + [0] * 24, [0] * 24 + layers + [0] * 32
    body = struct.pack("<3i", 0, 0, 0) + bytes(weighed + weighed + behind)
    body += b"".join(struct.pack("<ffiB", z, 1, 2, 0) * 64 for z in (-0.5, 0.5))
    body += struct.pack("<3iQQ", 0, 0, -1, 1 << 48, 1 << 48)
    size = 120 + len(body) + 4
    whole = struct.pack("<8sIIQdQQQ64x", b"berthmap", version, 1, size, 0.1, 5, chunks, 1) + body
    return whole + struct.pack("<I", zlib.crc32(whole))


def test_the_first_version_opens_and_damage_is_an_error(berth, rig):
    saved, out = rig.folder / "a.berthmap", rig.folder / "a.ply"
    whole = first_version()
    saved.write_bytes(whole)
    berth("map", saved, "-o", out)
    np.testing.assert_allclose(load(out).vertices[:, 2], 0.35, atol=1e-3)
    assert set(load(out).metadata["_ply_raw"]["vertex"]["data"]["age"]) == {2}
    points = rig.folder / rig.write("points.csv", "0,0,0.2\n")
    cell = rig.cell(map={"load": saved.name})
    assert berth.json("distance", cell, "--points", points)[0]["distance"] == pytest.approx(0.2)
    assert "cannot change" in berth.error("map", saved, "-o", out, "--resolution", 0.02)
    for content, words in [
        (whole[:-1], "cut short"),
        (whole[:500] + b"!" + whole[501:], "damaged"),
        (whole + b"\0", "damaged"),
        (first_version(chunks=2**60), "damaged"),
        (first_version(version=2), "newer"),
        (b"ply\n", "no saved map"),
    ]:
        saved.write_bytes(content)
        line = berth.error("map", saved, "-o", out)
        assert words in line and str(saved) in line


@contextmanager
def interrupted_map(berth, rig, meanwhile=lambda job: None):
    """The third image is a pipe, so berth waits there for as long as the test likes."""
    camera = rig.camera(stamps=[0, 0.03, 0.06, 0.09])
    pipe, out = rig.folder / "front" / "2.png", rig.folder / rig.write("old.ply", "old")
    image = pipe.read_bytes()
    pipe.unlink()
    os.mkfifo(pipe)
    call = [berth.path, "map", rig.cell(camera), "-o", out, "--json"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as job:
        with pipe.open("wb") as stream:
            job.send_signal(signal.SIGINT)
            meanwhile(job)
            assert out.read_text() == "old"
            stream.write(image)
        yield job, out


def test_an_interrupt_that_also_ends_the_reader_writes_the_map(berth, rig):
    """As with `| tee log`."""
    with interrupted_map(berth, rig, lambda job: job.stdout.close()) as (job, out):
        assert "interrupted after 3 frames" in job.stderr.read()
    assert len(load(out).faces) > 0


def test_an_interrupt_writes_the_map_so_far(berth, rig):
    with interrupted_map(berth, rig) as (job, out):
        lines, warnings = job.communicate(timeout=60)
    assert job.returncode == 0 and "interrupted after 3 frames" in warnings
    assert len(load(out).faces) == json.loads(lines.splitlines()[-1])["triangles"] > 0


def test_frames_that_do_not_fit_together_get_a_warning(berth, rig):
    folder, out = slide(rig), rig.folder / "a.ply"
    assert not berth("map", folder, *LENS, "-o", out).stderr
    for i in range(4):
        pose = np.eye(4)
        pose[2, 3] = 0.2 * i
        np.savetxt(folder / f"{i}.pose.txt", pose)
    assert "do not fit together" in berth("map", folder, *LENS, "-o", out).stderr


def test_a_map_without_obstacles_gets_a_warning_in_a_cell(berth, rig):
    saved = rig.folder / "a.berthmap"
    for source, is_fixed in (slide(rig), False), (rig.folder / rig.camera()["depth"], True):
        berth("map", source, *LENS, "-o", saved)
        warnings = berth("run", rig.cell(robot=rig.robot(), map={"load": saved.name})).stderr
        assert ("has no obstacles" in warnings) == is_fixed


def test_one_frame_has_the_map_of_all_before_it(berth, rig):
    """The wall's first part was last in view over 300 frames ago."""
    folder = slide(rig, 10)
    for i in range(10, 320):
        for kind in "depth.png", "pose.txt":
            (folder / f"{i}.{kind}").symlink_to(f"{8 + i % 2}.{kind}")
    cell = rig.cell({"depth": "frames", "intrinsics": INTRINSICS}, map={})
    points = rig.folder / rig.write("points.csv", "-0.5,0,0.7\n")
    (row,) = berth.json("distance", cell, "--points", points, "--frame", 319)
    assert 0.3 - 0.021 <= row["distance"] <= 0.301


def test_the_robot_is_not_mapped(berth, rig):
    camera, out = rig.camera(depths=[render(0), render(0.2)]), rig.folder / "a.ply"
    berth("map", rig.cell(camera), "-o", out)
    assert load(out).vertices[:, 2].min() < START
    berth("map", rig.cell(camera, robot=rig.robot("reach\n0\n0.2\n")), "-o", out)
    np.testing.assert_allclose(load(out).vertices[:, 2], WALL, atol=0.005)


def test_a_wrist_camera_remembers_the_wall_that_it_turned_from(berth, rig):
    """The ball turns about its centre, and then faces a wall that is farther."""
    slides = (rig.folder / "robot.urdf").read_text()
    turns = slides.replace("prismatic", "continuous").replace('xyz="0 0 1"/>\n', 'xyz="0 1 0"/>')
    rig.write("robot.urdf", turns)
    depths = [render(None, wall) for wall in (0.4, 1.4, 1.4, 0.9, 0.9)]
    camera = rig.camera(depths=depths, link="ball", pose={"xyz": [0, 0, 2 * RADIUS]})
    robot = rig.robot("reach\n0\n3.14159\n3.14159\n0\n0\n")
    forgets = berth.json("run", rig.cell(camera, robot=robot))
    assert forgets[2]["clearance"] > 1.4 and forgets[2]["speed_scale"] > 0.5
    records = berth.json("run", rig.cell(camera, robot=robot, map={}))
    for record in records[:3]:
        assert record["status"] == "ok"
        assert 0.5 - 0.021 <= record["clearance"] <= 0.501
        assert record["speed_scale"] == pytest.approx(forgets[0]["speed_scale"], abs=0.03)
    rim = np.hypot(0.6, 0.4 * HEIGHT / 2 / 120) - RADIUS  # the rest was seen through
    assert records[4]["clearance"] == pytest.approx(rim, abs=0.01)
    brief = berth.json("run", rig.cell(camera, robot=robot, map={"forget": 0.02}))
    assert brief[1]["clearance"] <= 0.501 and brief[2]["clearance"] > 1.4


@pytest.mark.heavy
def test_the_controller_keeps_clear_of_what_only_the_map_knows(berth, tmp_path):
    (result,) = berth.json("sim", "wrist")
    assert result["contacts"] == 0 and 0.02 < result["min_true_clearance"] < 0.15
    text = (Path(__file__).parents[2] / "scenarios" / "wrist.yaml").read_text()
    (tmp_path / "forgets.yaml").write_text(text.replace("\nmap:", "\n#"))
    assert berth.json("sim", tmp_path / "forgets.yaml")[0]["contacts"] > 0


@pytest.mark.heavy
def test_an_exported_scenario_is_mapped(berth, tmp_path):
    names = {record["name"] for record in berth.json("sim")}
    assert {"map-table", "map-noise", "map-added", "map-removed"} <= names
    berth("sim", "map-table", "--duration", 0.2, "--export", tmp_path / "run")
    berth("map", tmp_path / "run" / "cell.yaml", "-o", tmp_path / "a.ply")
    x, y, z = load(tmp_path / "a.ply").vertices.T
    top = z[(abs(x) < 0.3) & (abs(y) < 0.4) & (z > 0.3)]
    assert len(top) > 1000 and abs(top - 0.75).max() < 0.003


def distances_to(mesh, points):
    """Never too low: each is to one of the triangles with the nearest centres."""
    _, nearest = cKDTree(mesh.triangles_center).query(points, k=6)
    repeated = np.repeat(points, 6, axis=0)
    closest = trimesh.triangles.closest_point(mesh.triangles[nearest.ravel()], repeated)
    return np.linalg.norm(closest - repeated, axis=1).reshape(-1, 6).min(axis=1)


@pytest.mark.heavy
def test_half_the_kitchen_explains_the_other_half_and_stops_growing(berth, data, tmp_path):
    kitchen, saved = data / "kitchen", tmp_path / "a.berthmap"
    for path in sorted(kitchen.glob("frame-????[02468]0.*")):
        (tmp_path / path.name).symlink_to(path)
    call = "map", tmp_path, "--intrinsics", kitchen / "camera-intrinsics.txt", "--json", "-o"
    first = berth(*call, tmp_path / "a.ply", "--save", saved)
    assert first.stderr == "" and len(first.stdout.splitlines()) == 50
    mesh = load(tmp_path / "a.ply")
    assert len(mesh.faces) <= 500_000
    points = []
    v, u = np.mgrid[0:480:17, 0:640:17]
    rays = np.dstack([(u - 320) / 585, (v - 240) / 585, np.ones(u.shape)])
    for path in kitchen.glob("frame-????[13579]0.depth.png"):
        z, pose = read_image(path)[v, u], np.loadtxt(str(path).replace("depth.png", "pose.txt"))
        seen = (rays * z[..., None] / 1000)[(z > 0) & (z < 65535)]
        points.append(seen @ pose[:3, :3].T + pose[:3, 3])
    assert np.mean(distances_to(mesh, np.concatenate(points)) < 0.03) >= 0.95
    second = berth(*call, tmp_path / "b.ply", "--load", saved)
    assert json.loads(second.stdout.splitlines()[-1])["triangles"] <= 1.03 * len(mesh.faces)


@pytest.mark.heavy
def test_inverted_poses_get_a_warning(berth, data, tmp_path):
    source, out = data / "tum-fr1-rpy", tmp_path / "a.ply"
    call = "--intrinsics", "517.3,516.5,318.6,255.3", "--frames", 12, "-o", out
    assert "inverted" not in berth("map", source, *call).stderr
    for name in "depth", "depth.txt":
        (tmp_path / name).symlink_to(source / name)
    rows = np.loadtxt(source / "groundtruth.txt")
    back = Rotation.from_quat(rows[:, 4:]).inv()
    rows[:, 1:] = np.hstack([-back.apply(rows[:, 1:4]), back.as_quat()])
    np.savetxt(tmp_path / "groundtruth.txt", rows, fmt="%.6f")
    assert berth("map", tmp_path, *call).stderr.count("look inverted") == 1
