"""Each key of a cell file has its effect, and each fault is named with its place."""

import numpy as np
import pytest
import trimesh
from PIL import Image
from rig import INTRINSICS, URDF, WALL, assert_clearance, assert_reach, render

CAMERA = "cameras:\n- depth: front\n  intrinsics: {fx: 120, fy: 120, cx: 79.5, cy: 59.5}\n"
ROBOT = CAMERA + "robot:\n  urdf: robot.urdf\n  joints: {reach: 0}\n"
MATRIX = CAMERA + "  pose: {matrix: [%s, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]}"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (CAMERA + "obstacels: {}", 4, "unknown key 'obstacels'; did you mean 'obstacles'?"),
        (CAMERA + "  maxrange: 3", 4, "did you mean 'max_range'?"),
        (CAMERA + "  colour: red", 4, "choose from name, depth"),
        (CAMERA + "  filters: {decimate:2}", 4, "space after the colon"),
        (CAMERA + "  filters: {decimate: 0}", 4, "whole number"),
        (CAMERA + "  max_range: 0,5", 4, "decimals with a point"),
        (CAMERA + "  depth_unit: 0", 4, "above 0"),
        (CAMERA + "  noise: -1", 4, "noise: expected"),
        (CAMERA + "  topic: /depth", 4, "no recording"),
        (CAMERA + "  link: ball", 4, "no robot"),
        (CAMERA + "  background: absent.png", 4, "record it with 'berth learn'"),
        (CAMERA + "  pose: {xyz: [0, .nan, 0]}", 4, "expected a number"),
        (CAMERA + "  pose: {quat_wxyz: [1, 0, 0, 0]}", 4, "did you mean 'quat_xyzw'?"),
        (CAMERA + "  pose: {quat_xyzw: [0, 0, 0, 0]}", 4, "quaternion"),
        (CAMERA + "  pose: {rpy: [0, 0, 0], quat_xyzw: [0, 0, 0, 1]}", 4, "only one"),
        (CAMERA + "  pose: absent.txt", 4, "absent.txt"),
        (MATRIX % -1, 4, "mirror"),
        (CAMERA + "version: 2", 4, "reads version 1"),
        (CAMERA + "load: {box: [1, 1, 1]}", 4, "'pose' is missing"),
        (CAMERA + "obstacles: {unknown: hiden}", 4, "did you mean 'hidden'?"),
        (CAMERA + "obstacles: {workspace: {min: [0, 0, 1], max: [1, 1, 0]}}", 4, "empty"),
        (CAMERA + "separation: {deceleration: 0}", 4, "above 0"),
        (CAMERA + "field: {mode: negative}", 4, "positive, interpolate"),
        (CAMERA + "field: {voxel: -1}", 4, "above 0"),
        (CAMERA + "robot: {joints: {}}", 4, "'urdf' is missing"),
        (CAMERA + "robot: {urdf: robot.urdf}", 4, "no value for joint 'reach'"),
        (CAMERA + "robot: {urdf: robot.urdf, joints: {raech: 0}}", 4, "did you mean 'reach'?"),
        (CAMERA + "robot: {urdf: robot.urdf, joints: 'realsense:'}", 4, "ros2: topic"),
        (ROBOT + "  ignore: [bal]", 7, "unknown link 'bal'; did you mean 'ball'?"),
        (ROBOT + "  ignore: [ball]", 5, "nothing to measure"),
        (ROBOT + "  padding: 30", 7, "give metres"),
        (ROBOT + "  padding: {default: 0.03, tool: 0.1}", 7, "unknown link 'tool'"),
        (ROBOT + "  attached: [{link: ball}]", 7, "one of box"),
        (ROBOT + "  attached: [{link: ball, cylinder: {radius: 1}}]", 7, "'length' is missing"),
        (ROBOT + "  attached: [{link: ball, mesh: absent.stl}]", 7, "absent.stl is missing"),
        ("cameras: []", 1, "add one"),
        ("cameras: [{name: a}]", 1, "'depth' is missing"),
        ("cameras: [{depth: front, intrinsics: {fx: 1, fy: 1, cx: 1}}]", 1, "'cy' is missing"),
        ("cameras: [{name: a, depth: absent}]", 1, "camera 'a': "),
        ("cameras: [{depth: front}]", 1, "intrinsics"),
        ("cameras: [{depth: cell.yaml}]", 1, "camera 'camera0': "),
        ("cameras: [" + "{depth: front}," * 17 + "]", 1, "limit is 16"),
        ("cameras: " + "[" * 40 + "]" * 40, 1, "32 levels"),
        (CAMERA.replace("cy:", "width: 640, height: 480, cy:"), 2, "640"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_fault_is_named_with_its_line(berth, rig, text, line, words):
    rig.camera()
    error = berth.error("run", rig.folder / rig.write("cell.yaml", text))
    assert f"cell.yaml:{line}: " in error
    assert words in error


def test_faults_of_one_camera_name_it(berth, rig):
    first = rig.camera("left", stamps=[0, 1])
    assert "named 'left'" in berth.error("run", rig.cell(first, first))
    late = rig.camera("late", stamps=[100, 101])
    assert "camera 'late' (100.000 to 101.000 s) never" in berth.error("run", rig.cell(first, late))
    small = {**first, "background": rig.image("small.png", np.ones((6, 8)))}
    error = berth.error("run", rig.cell(small))
    assert "camera 'left'" in error
    assert "is 8 x 6, but the frames are 160 x 120" in error


@pytest.mark.parametrize("fault", ["truncated", "L", "RGB"])
def test_a_bad_frame_is_named_after_the_good_ones(berth, rig, fault):
    cell = rig.cell(rig.camera(depths=[render()] * 2), robot=rig.robot())
    frame = rig.folder / "front/1.png"
    if fault == "truncated":
        frame.write_bytes(frame.read_bytes()[:200])
    else:
        Image.new(fault, (160, 120)).save(frame)
    result = berth("run", cell, "--json", code=1)
    assert result.stdout.count("\n") == 1
    assert result.stderr.startswith(f"berth: error: {frame}: ")


def test_doubtful_numbers_get_a_warning(berth, rig):
    turned = rig.cell(rig.camera(pose={"rpy": [-90, 0, 0]}))
    assert "rpy: these look like degrees" in berth("run", turned).stderr
    assert "unit" in berth("run", rig.cell({**rig.camera(), "depth_unit": 1})).stderr


def distance_at(berth, rig, cell, point):
    points = rig.folder / rig.write("points.csv", ",".join(map(str, point)))
    return berth.json("distance", cell, "--points", points)[0]["distance"]


ALONG_X = [[0, 0, 1, 0.5], [0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, 1]]


@pytest.mark.parametrize(
    "pose",
    [
        {"xyz": [0.5, 0, 0], "rpy": [0, np.pi / 2, 0]},
        {"xyz": [0.5, 0, 0], "quat_xyzw": [0, 0.7071, 0, 0.7071]},
        {"matrix": np.ravel(ALONG_X).tolist()},
        {"matrix": ALONG_X},
        "pose.txt",
    ],
)
def test_every_form_of_pose_places_the_camera(berth, rig, pose):
    np.savetxt(rig.folder / "pose.txt", ALONG_X)
    cell = rig.cell(rig.camera(depths=[render(None)], pose=pose))
    assert distance_at(berth, rig, cell, [1.5, 0, 0]) == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize(
    ("camera", "obstacles", "point", "expected"),
    [
        ({}, {}, [0, 0, 3], 0),
        ({}, {"thickness": 0.25}, [0, 0, 3], 0.75),
        ({}, {"workspace": {"min": [-1, -1, 2.5], "max": [1, 1, 3]}}, [0, 0, 1], 1.5),
        ({"max_range": 1.5}, {}, [0, 0, 1], None),
        ({"depth_unit": 0.002}, {}, [0, 0, 1], 3),
        ({}, {"unknown": "free"}, [0, 0, -1], 3),
        ({}, {"unknown": "obstacle"}, [0, 0, -1], 0),
    ],
)
def test_settings_shape_the_obstacles(berth, rig, camera, obstacles, point, expected):
    cell = rig.cell({**rig.camera(depths=[render(None)]), **camera}, obstacles=obstacles)
    assert distance_at(berth, rig, cell, point) == pytest.approx(expected, abs=0.002)


def test_filters_reach_the_camera(berth, rig):
    depth = render(None)
    depth[60, 80] = 1.2
    for filters, expected in ({}, 0.2), ({"outliers": True}, 1):
        cell = rig.cell(rig.camera(depths=[depth], filters=filters))
        assert distance_at(berth, rig, cell, [0, 0, 1]) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    "body",
    [
        {"sphere": 0.1},
        {"sphere": {"radius": 0.1}},
        {"box": [0.2, 0.02, 0.02], "rpy": [0, np.pi / 2, 0]},
        {"box": {"size": [0.02, 0.02, 0.2]}},
        {"cylinder": {"radius": 0.02, "length": 0.2}},
        {"capsule": {"radius": 0.02, "length": 0.16}},
        {"mesh": {"filename": "package://tools/rod.stl", "scale": 0.001}},
    ],
)
def test_an_attached_body_is_measured(berth, rig, body):
    (rig.folder / "kit").mkdir()
    trimesh.creation.box([20, 20, 200]).export(rig.folder / "kit/rod.stl")
    attached = [{"link": "ball", "xyz": [0.6, 0, 0.3], **body}]
    cell = rig.cell(robot=rig.robot(attached=attached, packages={"tools": "kit"}))
    assert_clearance(berth.json("run", cell)[0]["clearance"], 0.6)


def test_padding_is_set_for_all_links_or_one(berth, rig):
    depth = render()
    depth[58:62, 96:99] = 1  # 3 to 6 cm beside the ball
    camera = rig.camera(depths=[depth])
    for padding, is_erased in (0.01, False), (0.1, True), ({"default": 0.01, "ball": 0.1}, True):
        (record,) = berth.json("run", rig.cell(camera, robot=rig.robot(padding=padding, speckle=0)))
        assert (record["clearance"] > 0.8) == is_erased


def test_the_robot_has_a_pose_and_ignored_links(berth, rig):
    foot = '<link name="base"><collision><geometry><sphere radius="0.01"/></geometry></collision>'
    rig.write("robot.urdf", URDF.replace('<link name="base"/>', foot + "</link>"))
    robot = rig.robot(pose={"xyz": [0, 0, 0.25]}, ignore=["base"])
    (record,) = berth.json("run", rig.cell(rig.camera(depths=[render(0.25)]), robot=robot))
    assert_reach(record, 0.25)
    assert list(record["links"]) == ["ball"]


def test_a_camera_on_a_link_moves_with_it(berth, rig):
    depths = [render(None, wall=0.8), render(None, wall=0.5)]
    wrist = rig.camera(depths=depths, link="ball", pose={"xyz": [0, 0, 0.2]}, min_range=0.1)
    records = berth.json("run", rig.cell(wrist, robot=rig.robot("reach\n0\n0.3\n")))
    assert [r["obstacle_point"][2] for r in records] == pytest.approx([WALL, WALL], abs=0.002)


def test_a_cell_is_found_from_any_folder_however_it_was_saved(berth, rig):
    cell = rig.cell(
        {"depth": rig.image("kamera ü.png", render()), "intrinsics": INTRINSICS},
        robot=rig.robot(),
        version=1,
        obstacles=None,
        field={"mode": "interpolate", "voxel": 0.03, "support": 0.17, "offset": 0.07},
    )
    cell.write_text(cell.read_text(), encoding="utf-16", newline="\r\n")
    assert_reach(berth.json("run", cell, cwd="/")[0], 0)
    assert_reach(berth.json("run", cell.name, cwd=rig.folder)[0], 0)
