"""What `berth run` makes of earlier frames, and of streams that only look unwell."""

import numpy as np
from rig import FOCAL, HEIGHT, START, WIDTH, render

HAND_DEPTH = START + 0.3


def with_hand(column):
    """A square of 8 cm beside or behind the robot, whose outline spans columns 67 to 92."""
    depth = render()
    half = round(0.04 * FOCAL / HAND_DEPTH)
    patch = np.s_[60 - half : 60 + half, column - half : column + half]
    depth[patch] = np.minimum(depth[patch], HAND_DEPTH)
    return depth


def clearances(berth, rig, columns, *flags, **keys):
    camera = rig.camera(depths=[with_hand(column) for column in columns])
    cell = rig.cell(camera, robot=rig.robot(**keys))
    return [record["clearance"] for record in berth.json("run", cell, *flags)]


def test_a_hand_that_slips_behind_a_still_robot_is_remembered(berth, rig):
    columns = [100, 96, 92, 88, 84] + [80] * 9
    kept = clearances(berth, rig, columns, remember=0.2)
    assert max(kept[:8]) < 0.25
    assert kept[-1] > 0.8
    assert clearances(berth, rig, columns, remember=0)[6] > 0.8
    assert clearances(berth, rig, columns, "--frame", 7, remember=0.2)[0] < 0.25


def test_a_hand_that_comes_out_and_leaves_is_not(berth, rig):
    columns = range(92, 150, 4)
    assert clearances(berth, rig, columns)[-1] > 0.5


def statuses(berth, rig, *cameras, **sections):
    cell = rig.cell(*cameras, robot=rig.robot(), **sections)
    return [record["status"] for record in berth.json("run", cell)]


def test_a_cover_that_gives_readings_is_blind(berth, rig):
    tape = np.full((HEIGHT, WIDTH), 0.05)
    covered = rig.camera("side", [tape, render(), tape, render()])
    assert statuses(berth, rig, rig.camera(depths=[render()] * 4), covered) == ["blind", "ok"] * 2


def test_a_stuck_stamp_goes_stale(berth, rig):
    found = statuses(berth, rig, rig.camera(stamps=[1] + [2] * 9 + [3]))
    assert found[:6] == ["ok"] * 6
    assert found[-2:] == ["stale", "ok"]


def test_a_small_robot_against_nothing_is_not_blind(berth, rig):
    camera = rig.camera(depths=[render(0.9, wall=0)])
    (record,) = berth.json("run", rig.cell(camera, robot=rig.robot({"reach": 0.9})))
    assert record["status"] == "ok"


def test_a_camera_settles_when_a_wall_has_left(berth, rig):
    found = statuses(berth, rig, rig.camera(depths=[render()] + [render(wall=0)] * 560))
    assert found[:2] == ["ok", "blind"]
    assert found[-1] == "ok"


def test_the_temporal_filter_leaves_no_trail_behind_the_robot(berth, rig):
    reaches = np.arange(8) * 0.05
    camera = rig.camera(depths=[render(reach) for reach in reaches], filters={"temporal": True})
    joints = "reach\n" + "".join(f"{reach}\n" for reach in reaches)
    records = berth.json("run", rig.cell(camera, robot=rig.robot(joints, remember=0)))
    assert min(record["clearance"] for record in records) > 0.5


def test_fixtures_hide_no_foreground(berth, rig):
    camera = rig.camera(background=rig.image("empty.png", render(None)))
    cell = rig.cell(camera, robot=rig.robot(), obstacles={"unknown": "hidden"})
    (record,) = berth.json("run", cell)
    assert (record["foreground_clearance"], record["speed_scale"]) == (None, 1)
