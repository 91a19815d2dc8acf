"""Crane cells and height maps: in a yard of boxes that NumPy draws, and in the two scenarios."""

import csv

import cv2
import numpy as np
import pytest
import trimesh
import yaml
from rig import FOCAL, HEIGHT, WIDTH, read_image
from test_track import texture

EYE, TILT = np.array([0, -8, 5.0]), -1.95
PIXEL = 0.08  # metres, at the origin
SIDES = [1.6, 0.8, 0.6]
GROUND = ([-99, -99, -1], [99, 99, 0])
POLE = ([2, -0.15, 0], [2.3, 0.15, 3.5])


def box_at(middle, sides=SIDES):
    return np.subtract(middle, np.divide(sides, 2)), np.add(middle, np.divide(sides, 2))


def draw(*boxes):
    v, u = np.mgrid[:HEIGHT, :WIDTH]
    right, down = (u - 79.5) / FOCAL, (v - 59.5) / FOCAL
    cos, sin = np.cos(TILT), np.sin(TILT)
    rays = np.dstack([right, cos * down - sin, sin * down + cos])
    depth = np.full((HEIGHT, WIDTH), np.inf)
    for low, high in [GROUND, *boxes]:
        ends = np.stack([(low - EYE) / rays, (high - EYE) / rays])
        enters, leaves = ends.min(0).max(-1), ends.max(0).min(-1)
        depth = np.where((enters > 0) & (enters < leaves), np.minimum(depth, enters), depth)
    return np.where(depth < 20, depth, 0)


def yard(rig, frames, **sections):
    """Each frame is a list of boxes."""
    pose = {"xyz": EYE.tolist(), "rpy": [TILT, 0, 0]}
    camera = rig.camera(depths=[draw(*boxes) for boxes in frames], pose=pose, noise=2e-5)
    return rig.cell(camera, **sections)


def assert_just_below(value, truth, slack=3 * PIXEL):
    assert truth - slack <= value <= truth + 0.002


def test_a_fixed_load_is_measured_against_frames_and_map(berth, rig, tmp_path):
    load = {"box": SIDES, "pose": {"xyz": [0, 0, 3]}}
    cell = yard(rig, [[box_at([0, 0, 3]), POLE]] * 4, load=load, height_map={"resolution": 0.05})
    records = berth.json("run", cell, "--masks", tmp_path / "masks")
    assert [record["loads"][0]["map_clearance"] is None for record in records] == [1, 1, 1, 0]
    for record in records:
        assert (record["status"], record["warning"]) == ("ok", 1)
        assert_just_below(record["clearance"], 1.2)
        assert record["obstacle_point"][0] == pytest.approx(2, abs=PIXEL)
    assert berth.json("run", cell, "--frame", 3) == records[3:]
    mask = read_image(tmp_path / "masks" / "front-000000.png")
    shown = draw(box_at([0, 0, 3])) != draw()
    assert mask[shown].all()
    assert np.count_nonzero(mask) < 1.1 * shown.sum()


def test_loads_from_tables_give_warnings_and_the_time_to_contact(berth, rig):
    places = [-1.2 + 0.3 * frame for frame in range(6)]
    table = rig.write("load.csv", "time,x,y,z\n0,-1.2,0,3\n0.133334,0,0,3\n")
    loads = [
        {"name": "crate", "box": SIDES, "pose": table},
        {"name": "tray", "box": [1, 1, 0.2], "pose": {"xyz": [-4, 0, 3]}},
    ]
    frames = [[box_at([x, 0, 3]), box_at([-4, 0, 3], [1, 1, 0.2]), POLE] for x in places]
    *records, last = berth.json("run", yard(rig, frames, load=loads, crane={"warnings": [2, 1.4]}))
    assert [record["warning"] for record in records] == [0, 0, 1, 1, 2]
    for x, record in zip(places[1:], records[1:], strict=False):
        assert record["link"] == "crate"
        assert_just_below(record["links"]["tray"], 2.9)
        assert_just_below(9 * record["time_to_contact"], 1.2 - x)
    assert (last["status"], last["clearance"], last["speed_scale"]) == ("lost", 0, 0)
    assert "table does not cover" in last["reason"]


@pytest.mark.parametrize("given", [{"box": SIDES, "rope": 1.7}, {"box": SIDES}, {}])
def test_a_load_hangs_from_the_tip(berth, rig, given):
    """Without its rope's length, or any shape, the frames show them."""
    places = [-0.1, -0.05, 0, 0.05, 0.1]
    tip = rig.write("tip.csv", "x,y,z\n" + "".join(f"{x},0,5\n" for x in places))
    frames = [
        [
            box_at([x, 0, 3]),
            box_at([x, 0, 4.1], [0.1, 0.1, 1.8]),
            box_at([x - 3, 0, 5], [6.4, 0.3, 0.3]),
            POLE,
        ]
        for x in places
    ]
    cell = yard(rig, frames, load={"pose": "tracked", **given}, crane={"tip": tip}, height_map={})
    for x, record in zip(places, berth.json("run", cell), strict=True):
        assert record["status"] == "ok"
        assert_just_below(record["clearance"], 1.2 - x)
        assert record["loads"][0]["position"] == pytest.approx([x, 0, 3], abs=PIXEL)
        assert record["loads"][0]["box"] == pytest.approx(SIDES, abs=2 * PIXEL)


def test_a_tracked_tip_is_lost_and_found_again(berth, rig, tmp_path):
    places = [-0.3 + 0.08 * frame for frame in range(8)]
    frames = [[box_at([x, 0, 2.6]), box_at([x, 0, 4.6], [1, 1, 1])] for x in places]
    (tmp_path / "shots").mkdir()
    for frame, boxes in enumerate(frames):
        rows, columns = np.nonzero(draw(boxes[1]) != draw())
        left, top = int(columns.min()), int(rows.min())
        picture = np.full((HEIGHT, WIDTH), 200, np.uint8)
        if frame not in (3, 4):
            picture[top : top + 16, left : left + 16] = texture(1, 16, 16, 1)
        cv2.imwrite(str(tmp_path / "shots" / f"{frame}.png"), picture)
        if frame == 0:
            tip = {"pictures": "shots", "box": [left, top, 16, 16]}
    load = {"box": SIDES, "pose": "tracked", "rope": 1.7}
    records = berth.json(
        "run", yard(rig, frames, load=load, crane={"tip": tip, "hook_radius": 0.8})
    )
    for x, record in zip(places, records, strict=True):
        if record["frame"] in (3, 4):
            assert (record["status"], record["tip"], record["clearance"]) == ("lost", None, 0)
            assert (record["warning"], record["loads"][0]["position"]) == (1, None)
        else:
            assert record["tip"] == pytest.approx([x, 0, 4.6], abs=2 * PIXEL)
            assert_just_below(record["clearance"], 2.3, slack=0.5)


def test_a_height_map_is_written_in_each_format_and_loaded(berth, rig, tmp_path):
    cell, saved = yard(rig, [[POLE]] * 5), tmp_path / "yard.berthmap"
    records = berth.json("map", cell, "--kind", "height", "-o", tmp_path / "a.npy", "--save", saved)
    assert [record["cells"] > 0 for record in records] == [0, 0, 0, 1, 1]
    heights = np.load(tmp_path / "a.npy")
    rows, columns = np.nonzero(heights > 0)
    places = records[-1]["origin"] + 0.05 * np.column_stack([columns, len(heights) - 1 - rows])
    np.testing.assert_allclose(places, np.broadcast_to([2.125, -0.025], places.shape), atol=0.21)
    assert np.nanmax(heights) == pytest.approx(3.5, abs=0.01)
    assert 0.2 < np.isnan(heights).mean() < 0.8
    for name in "a.png", "a.ply":
        berth("map", saved, "--kind", "height", "-o", tmp_path / name)
    codes = read_image(tmp_path / "a.png").astype(float)
    np.testing.assert_allclose(np.where(codes > 0, codes - 1, np.nan) / 1000, heights, atol=0.0011)
    assert trimesh.load(tmp_path / "a.ply").bounds[:, 2] == pytest.approx([0, 3.5], abs=0.01)

    load = {"box": SIDES, "pose": {"xyz": [0, 0, 3]}}
    cell = yard(rig, [[box_at([0, 0, 3])]], load=load, height_map={"load": saved.name})
    assert_just_below(berth.json("run", cell, "--frame", 0)[0]["clearance"], 1.2)


def test_a_walker_stays_out_of_a_map_with_a_period(berth, rig, tmp_path):
    cell = yard(rig, [[box_at([1.4 * n / 30, 0, 0.9], [0.5, 0.3, 1.8])] for n in range(31)])
    call = "map", cell, "--kind", "height", "-o", tmp_path / "a.npy"
    assert max(record["cells"] for record in berth.json(*call)) > 0
    records = berth.json(*call, "--period", 0.2)
    assert (records[-1]["updates"], max(record["cells"] for record in records)) == (6, 0)


def test_bad_input_is_named(berth, rig, tmp_path):
    box = {"box": SIDES}
    hung = {**box, "pose": "tracked"}
    rig.write("bad.csv", "x,y,z,jaw\n0,0,3,0\n")
    (tmp_path / "shots").mkdir()
    rig.write("shots/0.pgm", f"P5 {WIDTH} {HEIGHT} 255 " + "a" * WIDTH * HEIGHT)
    tracked = {"tip": {"pictures": "shots", "box": [150, 200, 20, 20]}}
    for sections, words in [
        ({"height_map": {"min": [-900, -900], "max": [900, 900]}}, "memory limit of 1000 MB"),
        ({"height_map": {"resolution": 0.005, "max_megabytes": 9}}, "memory limit of 9 MB"),
        ({"load": hung, "crane": tracked}, "outside"),
        ({"load": hung}, "no tip"),
        ({"load": hung, "crane": {"tip": {"box": [9, 9, 20, 20]}}}, "no pictures"),
        ({"load": {"pose": {"xyz": [0, 0, 3]}}}, "no shape"),
        ({"load": {**box, "pose": "bad.csv"}}, "'yaw'"),
        ({"load": [hung, hung], "crane": {"tip": [0, 0, 5]}}, "give each its 'rope'"),
    ]:
        assert words in berth.error("run", yard(rig, [[]], **sections))
    call = "--kind", "height", "--resolution", 0.001, "-o", tmp_path / "a.npy"
    assert "memory limit" in berth.error("map", yard(rig, [[]]), *call)
    assert not (tmp_path / "a.npy").exists()
    berth("map", yard(rig, [[]]), "--kind", "height", "-o", tmp_path / "a.berthmap")
    assert "--kind height" in berth.error("map", tmp_path / "a.berthmap", "-o", tmp_path / "a.ply")


def hurried(berth, name, folder):
    """The scenario at three times its pace, to save time. `./dev bench chain` runs it whole."""
    scenario = yaml.safe_load(berth("sim", name, "--print").stdout)
    scenario["duration"] /= 3
    scenario["variation"]["delay"] /= 3
    scenario["height_map"]["period"] /= 3
    for move in scenario["rig"]["moves"] + scenario.get("people", []):
        move.update({key: move[key] / 3 for key in ("from", "until") if key in move})
    (folder / "hurried.yaml").write_text(yaml.safe_dump(scenario))
    return folder / "hurried.yaml"


def test_among_poles_the_clearance_is_never_above_the_truth(berth, tmp_path):
    (result,) = berth.json("sim", hurried(berth, "crane-poles", tmp_path))
    assert result["max_above_truth"] <= 0 < result["mean_below_truth"] < 0.7
    assert result["missed_warnings"] == result["unhealthy_frames"] == 0
    assert 0 < result["warning_frames"] < result["frames"]


def test_inside_the_end_on_wall_it_is_zero_and_the_export_replays(berth, tmp_path):
    out = tmp_path / "out"
    (result,) = berth.json("sim", hurried(berth, "crane-wall", tmp_path), "--export", out)
    assert result["overlap_frames"] > 10
    assert result["max_overlap_clearance"] == result["max_above_truth"] == 0
    with open(out / "truth.csv") as file:
        simulated = [float(row["clearance"]) for row in csv.DictReader(file)]
    saved = tmp_path / "tip.yaml"
    records = berth.json("run", out / "cell.yaml", "--frames", 5, "--save-tip", saved)
    assert [record["clearance"] for record in records] == pytest.approx(simulated[:5], abs=1e-4)

    cell = yaml.safe_load((out / "cell.yaml").read_text())
    cell["crane"]["tip"] = {"appearance": str(saved), "learn": False}
    (out / "cell.yaml").write_text(yaml.safe_dump(cell))
    (unmarked,) = berth.json("run", out / "cell.yaml", "--frames", 1)
    assert unmarked["tip"] == pytest.approx(records[0]["tip"], abs=0.1)
