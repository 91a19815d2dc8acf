"""What the commands show with --view, read by a client that is not the page."""

import numpy as np
import pytest
import yaml
from rig import FOCAL, WALL, render
from test_calibrate_markers import BOARD, INTRINSICS, board_photo, looking_at
from viewing import Viewer

OBSTACLE, ROBOT = 1, 3


def test_the_samples_are_the_cameras_readings_and_shadows(berth, rig):
    cell = rig.cell(robot=rig.robot(), obstacles={"thickness": 0.5})
    with Viewer([berth.path, "run", cell]) as viewer:
        seen = viewer.frame()["cameras"][0]["seen"]
        assert seen["lens"] == pytest.approx([FOCAL, FOCAL, 79.5, 59.5])
        truth = render().ravel()
        assert np.abs(seen["depths"] * seen["unit"] - truth).max() < 0.002
        assert (seen["kinds"][truth < WALL] == ROBOT).all()
        assert (seen["kinds"] == OBSTACLE).mean() > 0.95
        assert seen["shadows"][:2] * seen["unit"] == pytest.approx([WALL, WALL + 0.5], abs=0.002)
        viewer.command("set", 1, key="thickness")
        viewer.frame(lambda now: now["cameras"][0]["seen"]["shadows"][1] > 2990)


def test_seeking_prints_each_frame_once_and_as_without_the_viewer(berth, rig):
    reaches = np.linspace(0, 0.5, 12)
    joints = "reach\n" + "\n".join(map(str, reaches))
    cell = rig.cell(rig.camera(depths=list(map(render, reaches))), robot=rig.robot(joints))
    plain = berth.json("run", cell)
    with Viewer([berth.path, "run", cell]) as viewer:
        viewer.frame(frame=11, playing=False)
        for frame in (4, 0, 9):
            assert viewer.hold_at(frame)["clearance"] == plain[frame]["clearance"]
        plot = viewer.feed("history", lambda now: len(now["plot"]) == 6)["plot"]
        assert plot[-2] == pytest.approx(plain[9]["clearance"])
    assert viewer.rows == plain


def test_a_simulation_replays_alike_and_draws_its_cameras_path(berth):
    with Viewer([berth.path, "sim", "wrist", "--duration", 0.5]) as viewer:
        last = viewer.frame(frame=14, playing=False)
        viewer.hold_at(3)
        assert viewer.hold_at(14)["clearance"] == last["clearance"]
        path = viewer.feed("history", lambda now: len(now["paths"][0]["points"]) == 45)["paths"]
        assert path[0]["points"][-3:] == pytest.approx(last["cameras"][0]["seen"]["pose"][3::4])


@pytest.mark.heavy
def test_the_pose_from_the_real_arm_is_shown_and_not_yet_saved(berth, xarm, tmp_path):
    cell = xarm.cell(tmp_path)
    before = cell.read_bytes()
    with Viewer([berth.path, "calibrate", "robot", cell, "--frames", 5]) as viewer:
        found = viewer.row()["cameras"][0]["pose"][:12]
        shown = viewer.frame(lambda now: np.allclose(now["cameras"][0]["seen"]["pose"], found))
        assert (shown["status"], shown["cameras"][0]["unsaved"]) == ("ok", True)
    assert cell.read_bytes() == before


@pytest.mark.parametrize("writes", [False, True])
def test_the_pose_from_markers_is_shown_in_their_cell(berth, rig, writes):
    photo = board_photo(rig.folder / "front.png", looking_at([0.15, 0.18, 0], 1, 0.6, 1), False)
    cell = rig.cell()
    call = ["calibrate", "markers", photo, *INTRINSICS, *BOARD, "--cell", cell]
    with Viewer([berth.path, *call, *["--write"] * writes]) as viewer:
        found = viewer.row()["cameras"][0]["pose"][:12]
        shown = viewer.frame(lambda now: np.allclose(now["cameras"][0]["seen"]["pose"], found))
        assert shown["cameras"][0]["unsaved"] != writes
        assert viewer.notice_of("save")["failed"] == writes
    saved = yaml.safe_load(cell.read_text())["cameras"][0]["pose"]["xyz"]
    assert saved == pytest.approx(found[3::4], abs=1e-5)


def test_a_calibration_that_cannot_be_shown_is_an_error(berth, rig):
    view = "--view", "--port", 0
    markers = "calibrate", "markers", "a.png", *INTRINSICS, *BOARD
    assert "--view needs --cell" in berth.error(*markers, *view, code=2)
    scaled = "calibrate", "align", rig.cell(), "--depth-scale"
    assert "unscaled" in berth.error(*scaled, *view, code=2)
