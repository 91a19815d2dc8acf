"""berth run: its records, masks and table, and cameras over time."""

import json
import os
import pty
import subprocess

import numpy as np
import pytest
from rig import HEIGHT, INTRINSICS, URDF, WALL, WIDTH, assert_reach, read_image, render

HEALTH_KEYS = {"frame", "time", "status", "reason", "skew"}
ROBOT_KEYS = {"clearance", "link", "robot_point", "obstacle_point", "links"}
SPEED_KEYS = {"foreground_clearance", "speed_scale", "coverage"}


def test_a_record_has_every_key(berth, rig):
    camera = rig.camera(depths=[render(0), render(0.7)])
    far, near = berth.json("run", rig.cell(camera, robot=rig.robot("reach\n0\n0.7\n")))
    assert set(far) == HEALTH_KEYS | ROBOT_KEYS | SPEED_KEYS
    assert (near["frame"], near["time"]) == (1, pytest.approx(1 / 30))
    assert (far["status"], far["reason"], far["skew"], far["link"]) == ("ok", None, 0, "ball")
    assert_reach(far, 0)
    assert far["links"] == {"ball": far["clearance"]}
    assert far["foreground_clearance"] == pytest.approx(far["clearance"])
    assert far["robot_point"][2] == pytest.approx(1.1, abs=0.02)
    assert far["obstacle_point"][2] == pytest.approx(WALL, abs=0.002)
    assert far["speed_scale"] > near["speed_scale"] == 0
    assert 0.5 < far["coverage"] <= 1


def test_the_separation_sets_the_speed(berth, rig):
    rule = {"human_speed": 0, "reaction_time": 0, "deceleration": 1, "margin": 0.4}
    (record,) = berth.json(
        "run", rig.cell(robot=rig.robot(), separation={**rule, "robot_speed": 4})
    )
    speed_that_stops_in_time = np.sqrt(2 * (record["clearance"] - 0.4))
    assert record["speed_scale"] == pytest.approx(speed_that_stops_in_time / 4, abs=0.005)


def test_with_nothing_in_reach_the_clearance_is_null(berth, rig):
    box = {"workspace": {"min": [-1, -1, 0], "max": [1, 1, 1.5]}}
    (record,) = berth.json("run", rig.cell(robot=rig.robot(), obstacles=box))
    assert [record[key] for key in sorted(ROBOT_KEYS)] == [None, None, {"ball": None}, None, None]


def test_a_cell_without_a_robot_still_has_a_status(berth, rig):
    records = berth.json("run", rig.cell(rig.camera(depths=[render(), 0 * render(), render()])))
    assert set(records[0]) == HEALTH_KEYS
    assert [record["status"] for record in records] == ["ok", "blind", "ok"]
    assert records[1]["reason"].startswith("camera 'front' ")


@pytest.mark.parametrize("decimate", [1, 2])
def test_masks_are_in_the_images_own_pixels(berth, rig, decimate):
    camera = rig.camera(depths=[render()] * 2, filters={"decimate": decimate})
    berth("run", rig.cell(camera, robot=rig.robot()), "--masks", rig.folder / "a/b")
    assert sorted(os.listdir(rig.folder / "a/b")) == ["front-000000.png", "front-000001.png"]
    mask = read_image(rig.folder / "a/b/front-000001.png")
    assert mask.shape == (HEIGHT, WIDTH)
    assert set(np.unique(mask)) == {0, 255}
    assert mask[render() < WALL].all()
    assert np.count_nonzero(mask) < 2 * np.count_nonzero(render() < WALL)


def test_names_stay_text(berth, rig):
    link = 'b"a\\l,l é'
    urdf = URDF.replace('"ball"', f"'{link}'")
    (rig.folder / "robot.urdf").write_text(urdf, encoding="cp1252")
    camera = {**rig.camera(), "name": '../"up"\x1b[31m'}
    cell = rig.cell(camera, robot=rig.robot())
    assert berth.json("run", cell, "--masks", rig.folder / "masks")[0]["link"] == link
    assert os.listdir(rig.folder / "masks") == ['..%2F"up"\x1b[31m-000000.png']
    assert berth.json("info", cell)[0]["cameras"][0]["name"] == camera["name"]
    assert "\x1b" not in berth("info", cell).stdout
    assert "\\xff.yaml" in berth.error("run", os.fsdecode(b"\xff.yaml"))


def test_other_cameras_are_matched_by_time(berth, rig):
    first = rig.camera("first", stamps=[1.0, 1.1, 1.2])
    walls = [1.0, 1.5, 1.0, 1.6, 1.0, 1.7]
    stamps = [0.95, 1.01, 1.05, 1.08, 1.15, 1.2]
    depths = [render(None, wall) for wall in walls]
    behind = rig.camera("behind", depths, stamps, pose={"rpy": [0, np.pi, 0]})
    cell = rig.cell(first, behind)
    assert [r["skew"] for r in berth.json("run", cell)] == pytest.approx([0.01, 0.02, 0], abs=1e-6)
    points = rig.folder / rig.write("points.csv", "0,0,-1\n")
    for frame, expected in enumerate([0.5, 0.6, 0.7]):
        (row,) = berth.json("distance", cell, "--points", points, "--frame", frame)
        assert row["distance"] == pytest.approx(expected, abs=0.002)


def test_a_camera_is_stale_before_its_start_in_a_gap_and_after_its_end(berth, rig):
    first = rig.camera("first", stamps=[0, 1, 1.1, 1.85, 2, 3])
    cell = rig.cell(first, rig.camera("second", stamps=[1, 2]), robot=rig.robot())
    records = berth.json("run", cell)
    assert [r["status"] for r in records] == ["stale", "ok", "ok", "stale", "ok", "stale"]
    assert all(r["reason"].startswith("camera 'second' ") for r in records if r["reason"])
    assert [r["speed_scale"] > 0 for r in records] == [r["status"] == "ok" for r in records]


def test_a_single_image_holds_at_every_time(berth, rig):
    still = {"depth": rig.image("still.png", render()), "intrinsics": INTRINSICS}
    records = berth.json("run", rig.cell(rig.camera(stamps=[100, 100.1]), still))
    assert [(r["status"], r["skew"]) for r in records] == [("ok", 0)] * 2


def test_a_recording_that_loops_is_reported_once_and_recovers(berth, rig):
    stamps = [0, 0.15, 0.3, 0.45, 0.6] * 3
    reaches = np.repeat([0, 0.2, 0.4], 5)
    depths = [render(reach) for reach in reaches]
    rows = "".join(f"{time},{reach}\n" for time, reach in zip(stamps, reaches, strict=True))
    cameras = [rig.camera(name, depths, stamps) for name in ("first", "second")]
    result = berth("run", rig.cell(*cameras, robot=rig.robot("time,reach\n" + rows)), "--json")
    records = [json.loads(line) for line in result.stdout.splitlines()]
    assert [r["time"] for r in records] == stamps
    assert [records[i]["status"] for i in (4, 5, 9, 10, 14)] == ["ok", "stale", "ok", "stale", "ok"]
    for record, reach in zip(records, reaches, strict=True):
        assert_reach(record, reach)
    assert result.stderr.count("\n") == result.stderr.count("jumped back") == 1


def test_the_table_has_colour_only_on_a_terminal(berth, rig):
    cell = rig.cell(rig.camera(depths=[render()] * 2), robot=rig.robot())
    lines = berth("run", cell).stdout.splitlines()
    assert lines[0].split()[:4] == ["frame", "time", "(s)", "clearance"]
    assert lines[-1].startswith("2 of 2 frames ok. Least clearance: 0.")
    for no_colour in "", "1":
        ours, theirs = pty.openpty()
        berth("run", cell, stdout=theirs, env={"TERM": "xterm", "NO_COLOR": no_colour})
        assert (b"\x1b[" in os.read(ours, 4096)) == (not no_colour)
        os.close(ours)
        os.close(theirs)


def test_output_that_cannot_be_written_fails_cleanly(berth, rig):
    cell = rig.cell(robot=rig.robot())
    with open("/dev/full", "w") as full:
        assert "No space left" in berth.error("run", cell, stdout=full)
    reader, writer = os.pipe()
    os.close(reader)
    assert berth("run", cell, stdout=writer, code=1).stderr == ""
    os.close(writer)
    assert "cell.yaml" in berth.error("run", cell, "--masks", cell, stdout=subprocess.DEVNULL)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], "no command"),
        (["rnu"], "did you mean 'run'?"),
        (["run"], "needs a CELL"),
        (["run", "a", "b"], "takes one CELL"),
        (["run", "a", "--jsno"], "did you mean '--json'?"),
        (["run", "a", "--frame", "-1"], "from 0 up"),
        (["distance", "a"], "needs --points"),
        (["distance", "a", "--points", "b", "--method", "mean"], "needs a radius"),
        (["info", ".", "--intrinsics", "1,2,3"], "fx,fy,cx,cy"),
    ],
)
def test_a_wrong_call_exits_2(berth, words, expected):
    assert expected in berth.error(*words, code=2)


@pytest.mark.parametrize("command", ["run", "distance", "info", "learn"])
def test_help_has_an_example(berth, command):
    assert f"Example:\n  berth {command} " in berth(command, "--help").stdout


def test_a_frame_past_the_end_is_refused(berth, rig):
    assert "no frame 5; the last one is 0" in berth.error("run", rig.cell(), "--frame", 5)
