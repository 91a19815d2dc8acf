"""berth learn records backgrounds that a cell then uses."""

import os
import resource

import numpy as np
import pytest
import yaml
from rig import WALL, assert_reach, read_image, render


def test_the_median_leaves_out_the_robot_passers_by_and_rare_readings(berth, rig):
    reaches = [-0.4] * 7 + [0.6] * 2
    depths = [render(reach) for reach in reaches]
    depths[0][:20, :20] = 1.2
    for depth in depths[1:]:
        depth[100:, :20] = 0
    for depth in depths[::2]:
        depth[100:, 140:] = 0
    robot = rig.robot("reach\n" + "\n".join(map(str, reaches)))
    (record,) = berth.json("learn", rig.cell(rig.camera(depths=depths), robot=robot))
    assert record["file"] == str(rig.folder / "front-background.png")
    assert (record["frames"], record["add"]) == (9, "background: front-background.png")
    background = read_image(record["file"])
    assert record["fill"] == pytest.approx(np.mean(background > 0))
    assert set(np.unique(background)) <= {0, 2000, 2001}
    assert background[:20, :20].all()
    assert background[100:, 140:].all()
    assert not background[100:, :20].any()
    assert background[60, 95], "hidden in most frames, but not in all"
    assert not background[60, 80], "always hidden"


def test_many_frames_are_sampled_evenly(berth, rig):
    depths = [np.full((12, 16), 1 + i / 300) for i in range(300)]
    camera = rig.camera(depths=depths, intrinsics={"fx": 12, "fy": 12, "cx": 7.5, "cy": 5.5})
    background = read_image(berth.json("learn", rig.cell(camera))[0]["file"])
    assert np.mean(background) == pytest.approx(1500, abs=15)


@pytest.mark.parametrize("name", ["new/empty.png", "empty.npy"])
@pytest.mark.parametrize("kind", ["tenths of a millimetre", "float metres", "float millimetres"])
def test_a_learnt_background_makes_the_wall_a_fixture(berth, rig, name, kind):
    camera = rig.camera(depths=[render(None)], unit=0.0001, background=name)
    if kind.startswith("float"):
        unit = 1 if kind == "float metres" else 0.001
        np.save(rig.folder / "wall.npy", (render(None) / unit).astype(np.float32))
        camera.update(depth="wall.npy", depth_unit=unit)
    result = berth("learn", rig.cell(camera))
    assert f"wrote {rig.folder / name} from 1 frame" in result.stdout
    assert "add this line" not in result.stdout

    hand = render(0.6)
    hand[55:65, 100:110] = WALL - 0.2
    camera = rig.camera("later", [render(0.6), hand], unit=0.0001, background=name)
    if kind.startswith("float"):
        for i, depth in enumerate([render(0.6), hand]):
            os.remove(rig.folder / f"later/{i}.png")
            np.save(rig.folder / f"later/{i}.npy", (depth / unit).astype(np.float32))
        camera.update(depth_unit=unit)
    empty, entered = berth.json("run", rig.cell(camera, robot=rig.robot({"reach": 0.6})))
    assert_reach(empty, 0.6)
    assert (empty["foreground_clearance"], empty["speed_scale"]) == (None, 1)
    assert entered["foreground_clearance"] < 0.3
    assert entered["speed_scale"] == 0


def test_the_line_to_add_is_yaml_whatever_the_name(berth, rig):
    camera = {**rig.camera(), "name": 'a/b: "c" #'}
    line = berth("learn", rig.cell(camera)).stdout.splitlines()[-1]
    berth("run", rig.cell({**camera, **yaml.safe_load(line)}))


def test_moving_cameras_get_none(berth, rig):
    wrist = rig.camera("wrist", [render(None, 0.8)], link="ball", pose={"xyz": [0, 0, 0.2]})
    result = berth("learn", rig.cell(rig.camera(), wrist, robot=rig.robot()))
    assert "camera 'wrist' moves" in result.stderr
    assert [path.name for path in rig.folder.glob("*.png")] == ["front-background.png"]
    assert "every camera moves" in berth.error("learn", rig.cell(wrist, robot=rig.robot()))


def test_nothing_to_learn_from_is_refused(berth, rig):
    assert "no readings" in berth.error("learn", rig.cell(rig.camera(depths=[0 * render()])))
    elsewhen = rig.robot("time,reach\n50,0\n")
    assert "no frame to learn from" in berth.error("learn", rig.cell(robot=elsewhen))
    twins = [rig.camera(name, background="same.png") for name in "ab"]
    assert "the same background" in berth.error("learn", rig.cell(*twins))
    assert "not a cell file" in berth.error("learn", rig.folder / "front")
    assert not list(rig.folder.glob("*.png"))


def test_a_failed_write_keeps_the_old_background(berth, rig):
    cell = rig.cell(rig.camera(background=rig.write("old.png", "old")))
    before = sorted(os.listdir(rig.folder))
    error = berth.error(
        "learn", cell, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
    )
    assert "old.png" in error
    assert (rig.folder / "old.png").read_text() == "old"
    assert sorted(os.listdir(rig.folder)) == before
