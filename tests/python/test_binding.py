"""The package against plain geometry, NumPy and the command."""

import dataclasses
import json
import os
import subprocess

import berth
import cv2
import numpy as np
import pytest
import trimesh
from berth._native import ffi
from berth._structs import words
from rig import FOCAL, HEIGHT, RADIUS, START, WALL, WIDTH, assert_clearance, render

LENS = berth.Intrinsics(WIDTH, HEIGHT, FOCAL, FOCAL, 79.5, 59.5)


@pytest.fixture
def wall():
    scene = berth.Scene(berth.Camera(LENS))
    scene.update(render(None))
    return scene


@pytest.fixture
def guard(rig):
    """The ball on its slide, seen before the wall."""
    scene = berth.Scene(berth.Camera(LENS))
    guard = berth.Guard(scene, berth.Robot(rig.folder / "robot.urdf"))
    scene.update(berth.Frame(render(0), time=0, joints=[0]))
    return guard


def test_distances_keep_the_shape_of_the_points(wall):
    points = np.random.default_rng(1).uniform([-0.3, -0.3, 1], [0.3, 0.3, 1.9], (4, 5, 3))
    result = wall.distance(points)
    np.testing.assert_allclose(result.distance, WALL - points[..., 2], atol=1e-4)
    np.testing.assert_allclose(result.direction, np.broadcast_to([0, 0, -1], (4, 5, 3)), atol=1e-3)
    np.testing.assert_array_equal(result.shape_point, points)
    assert result.found.all()
    assert result.seen.all()
    assert (result.camera == 0).all()
    assert wall.distance([0, 0, 1]).distance == pytest.approx(1, abs=1e-4)
    assert wall.distance([]).distance.shape == (0,)
    assert wall.distance([0, 0, 1], radius=0.2).distance == 0.2


def test_spheres_and_capsules(wall):
    spheres = wall.sphere_distance([[0, 0, 1], [0, 0, 1.5]], [0.1, 0.2])
    np.testing.assert_allclose(spheres.distance, [0.9, 0.3], atol=1e-4)
    capsules = wall.capsule_distance([0, 0, 1], [[0.1, 0, 1.2], [0, 0, 0.5]], 0.1)
    np.testing.assert_allclose(capsules.distance, [0.7, 0.9], atol=1e-4)


LAYOUTS = {
    "metres": lambda depth: depth / 1000,
    "int64": lambda depth: depth.astype(np.int64),
    "big-endian": lambda depth: depth.astype(">u2"),
    "columns": np.asfortranarray,
    "upside down twice": lambda depth: depth[::-1].copy()[::-1],
    "cropped": lambda depth: np.pad(depth, 3, constant_values=1)[3:-3, 3:-3],
    "one channel of three": lambda depth: np.dstack([depth, depth // 2, depth // 2])[..., :1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_depth_in_any_layout_is_the_same_image(layout):
    depth = np.random.default_rng(2).integers(1500, 2500, (HEIGHT, WIDTH), np.uint16)
    points = np.random.default_rng(3).uniform([-0.7, -0.5, 1.2], [0.7, 0.5, 1.5], (50, 3))
    scenes = berth.Scene(berth.Camera(LENS)), berth.Scene(berth.Camera(LENS))
    scenes[0].update(depth)
    scenes[1].update(LAYOUTS[layout](depth))
    np.testing.assert_allclose(*(scene.distance(points).distance for scene in scenes), atol=1e-5)


def test_a_camera_pose_takes_the_camera_to_the_world():
    scene = berth.Scene(berth.Camera(LENS, berth.pose_from_rpy([5, 0, 3], [np.pi, 0, 0])))
    scene.update(render(None))
    np.testing.assert_allclose(scene.distance([5, 0, 2]).obstacle_point, [5, 0, 1], atol=1e-3)
    turned = berth.pose_from_quaternion([5, 0, 3], [1, 0, 0, 0])
    np.testing.assert_allclose(turned, berth.pose_from_rpy([5, 0, 3], [np.pi, 0, 0]), atol=1e-12)


def test_a_snapshot_stays_as_it_was(wall):
    with wall.snapshot() as before:
        wall.update(render(None, wall=1.5))
        assert before.distance([0, 0, 1]).distance == pytest.approx(1, abs=1e-4)
        assert wall.distance([0, 0, 1]).distance == pytest.approx(0.5, abs=1e-4)
    with pytest.raises(berth.ArgumentError, match="closed"):
        before.distance([0, 0, 1])


def test_the_robot_is_removed_and_measured(guard):
    np.testing.assert_array_less(render(0) < WALL, guard.scene.robot_mask() + 0.5)
    assert guard.scene.camera_report(now=0).sees_robot
    nearest = guard.nearest({"reach": 0.2})
    assert WALL - START - 0.2 - RADIUS - 0.02 < nearest.clearance < 0.74
    assert (nearest.link, nearest.camera) == ("ball", 0)
    assert guard.links([0.2])["ball"].clearance == guard.clearance([0.2]) == nearest.clearance
    pairs = guard.pairs([0.2], radius=1)
    np.testing.assert_allclose(guard.gradients([0.2], pairs)[:, 0], [p.direction[2] for p in pairs])
    assert 0 < guard.coverage([0]) <= 1


def test_health_and_speed(guard):
    assert guard.assess([0], [0.1], now=0).speed_scale == 1
    assert 0 < guard.assess([0], [1], now=0, margin=0.6).speed_scale < 1
    late = guard.assess([0], now=1)
    assert (late.health, late.camera, late.speed_scale) == ("stale", 0, 0)
    assert guard.scene.assess(now=0).health == "ok"


@pytest.mark.parametrize(
    "shape",
    [
        berth.Sphere(0.05),
        berth.Box([0.1, 0.1, 0.1]),
        berth.Cylinder(0.02, 0.1),
        berth.Capsule(0.02, 0.06),
        berth.Mesh(np.array([[0, 0, 0.05], [0.1, 0, 0], [0, 0.1, 0]]), np.array([[0, 1, 2]])),
    ],
)
def test_an_attached_shape_counts_until_it_is_detached(guard, shape):
    before = guard.clearance([0])
    attached = guard.attach("ball", shape, berth.pose_from_rpy([0.6, 0, 0.75]))
    assert_clearance(guard.clearance([0]), 0.2)
    guard.detach(attached)
    assert guard.clearance([0]) == before


def test_kinematics(guard):
    robot = guard.robot
    assert robot.links == ("base", "ball")
    assert robot.joints == (berth.Joint("reach", False, -0.5, 0.9, np.inf),)
    np.testing.assert_allclose(robot.link_poses([0.3])["ball"], berth.pose_from_rpy([0, 0, 1.3]))
    np.testing.assert_allclose(robot.jacobian([0.3], "ball")[:, 0], [0, 0, 1, 0, 0, 0])


def test_a_controller_follows_while_it_can_trust_the_frames(guard):
    controller = berth.Controller(guard, limits=[berth.Limits(-0.5, 0.9, 0.5, 10, 1000)])
    for tick in range(50):
        command = controller.step([0], 0.002, twist=[0, 0, 0.2, 0, 0, 0], now=tick * 0.002)
    assert command.action == "following"
    assert command.velocities == pytest.approx([0.2], abs=1e-3)
    rules = controller.constraints([0], 0.002, now=0.1)
    assert rules.rows.shape == (0, 1)
    assert (rules.lower, rules.upper) == (-0.5, 0.5)
    controller.reset()
    late = controller.step([0], 0.002, velocities=[0.2], now=5)
    assert (late.action, late.health, late.velocities) == ("unhealthy", "stale", 0)


def test_the_field_is_its_formula_and_its_derivatives_agree(wall):
    field = berth.FieldBuilder(voxel=0.1, support=0.4).build(wall)
    points = np.random.default_rng(4).uniform([-0.3, -0.3, 1.7], [0.3, 0.3, 2], (20, 3))
    centres, weights = field.centres()
    r = np.linalg.norm(points[:, None] - centres, axis=2) / 0.4
    kernel = np.maximum(1 - r, 0) ** 4 * (4 * r + 1)
    np.testing.assert_allclose(field(points), 0.07 * (1 - kernel @ weights), atol=1e-6)
    ahead, behind = points[:, None] + 1e-3 * np.eye(3), points[:, None] - 1e-3 * np.eye(3)
    np.testing.assert_allclose(
        field.gradient(points), (field(ahead) - field(behind)) * 500, atol=1e-3
    )
    bends = (field.gradient(ahead) - field.gradient(behind)) * 500
    np.testing.assert_allclose(field.hessian(points), bends, atol=0.02)
    potential, acceleration = field.potential([0, 0, 1.75])
    assert potential == pytest.approx(-np.log(field([0, 0, 1.75])))
    assert acceleration[2] < 0


def test_a_field_of_points_gives_a_closed_mesh(tmp_path):
    field = berth.FieldBuilder().build(points=[[0, 0, 1]], focus=[[0, 0, 0]])
    mesh = field.mesh(level=0.03)
    mesh.save(tmp_path / "shell.ply")
    saved = trimesh.load(tmp_path / "shell.ply", process=False)
    assert saved.is_watertight
    np.testing.assert_allclose(saved.vertices, mesh.vertices, atol=1e-6)
    np.testing.assert_allclose(field(mesh.vertices), 0.03, atol=0.003)


def test_a_map_is_saved_and_goes_on(wall, tmp_path):
    made = berth.Map(resolution=0.1)
    assert not made.add(berth.Scene(berth.Camera(LENS)))
    assert made.add(wall)
    made.save(tmp_path / "wall.berthmap")
    loaded = berth.Map(tmp_path / "wall.berthmap")
    loaded.add(wall)
    mesh = loaded.mesh()
    assert loaded.info.frames == 2
    assert len(mesh.triangles) == made.info.triangles > 100
    np.testing.assert_allclose(mesh.vertices[:, 2], WALL, atol=1e-3)
    assert set(mesh.ages) == {1}


def test_a_height_map_holds_a_block(tmp_path):
    scene = berth.Scene(berth.Camera(LENS, berth.pose_from_rpy([0, 0, WALL], [np.pi, 0, 0])))
    depth = render(None)
    depth[40:80, 60:100] = WALL - 0.5
    made = berth.HeightMap(resolution=0.1)
    for frame in range(4):
        scene.update(berth.Frame(depth + frame * 1e-5, time=frame / 10))
        assert made.add(scene)
    made.save(tmp_path / "block.berthmap")
    heights, probabilities = berth.HeightMap(tmp_path / "block.berthmap").grids()
    assert np.nanmax(heights) == pytest.approx(0.5, abs=0.03)
    assert (probabilities > 0.5).sum() == made.info.static_cells > 20
    assert made.mesh().vertices[:, 2].max() == pytest.approx(0.5, abs=0.03)


def test_a_crane_measures_its_loads():
    scene = berth.Scene(berth.Camera(LENS))
    loads = berth.Load(berth.Sphere(0.1), name="ball"), berth.Load(berth.Box([1, 2, 3]), hangs=True)
    crane = berth.Crane(scene, *loads, warnings=[1, 0.95, 0.5])
    pose = berth.pose_from_rpy([0, 0, 1], [0, 0, 0])
    crane.place(poses=[pose, None], tip=[9, 0, 5], ropes=[None, 2])
    scene.update(render())
    ball, box = crane.measure(berth.HeightMap())
    assert (ball.name, ball.warning, ball.box) == ("ball", 2, None)
    assert 0.85 < ball.clearance < 0.93
    np.testing.assert_allclose([box.pose[:3, 3], box.box], [[9, 0, 1.5], [1, 2, 3]])
    crane.place()
    assert [(lost.placed, lost.clearance) for lost in crane.measure()] == [(False, 0)] * 2
    with pytest.raises(berth.ArgumentError, match="1 items, for 2 loads"):
        crane.place(poses=[pose])


def test_a_cell_reports_its_load(rig):
    load = {"sphere": {"radius": 0.1}, "pose": "tracked", "rope": 0.5, "swing": 0}
    with berth.Cell(rig.cell(load=load, crane={"tip": [0, 0, 1.6], "hook_radius": 0.01})) as cell:
        measured = cell.step()
    assert list(measured.tip) == [0, 0, 1.6]
    assert 0.85 < measured.loads[0].clearance == measured.clearance < 0.93


def test_files(tmp_path):
    depth = np.arange(12, dtype=np.uint16).reshape(3, 4)
    berth.save_depth(tmp_path / "a b é.png", depth)
    np.testing.assert_array_equal(berth.load_depth(tmp_path / "a b é.png"), depth)
    np.savetxt(tmp_path / "points.xyz", depth.reshape(4, 3))
    np.testing.assert_array_equal(berth.load_points(tmp_path / "points.xyz"), depth.reshape(4, 3))
    pose = berth.pose_from_rpy([1, 2, 3], [0.1, 0.2, 0.3])
    np.savetxt(tmp_path / "pose.txt", pose)
    np.testing.assert_allclose(berth.load_pose(tmp_path / "pose.txt"), pose)
    (tmp_path / "lens.txt").write_text("120 0 79.5\n0 120 59.5\n0 0 1\n")
    loaded = berth.Intrinsics.load(tmp_path / "lens.txt", WIDTH, HEIGHT)
    assert dataclasses.replace(loaded, distortion=()) == LENS


def test_a_source_is_a_sequence_of_frames_of_their_own(rig):
    rig.camera(depths=[render(0), render(0.5)])
    with berth.Source(rig.folder / "front", intrinsics=LENS) as source:
        frames = list(source)
        assert len(source) == 2
        assert source[-1].time == frames[1].time == pytest.approx(1 / 30)
    np.testing.assert_allclose(frames[0].depth * frames[0].unit, render(0), atol=0.002)


def test_the_real_arm_by_cell_by_hand_and_by_command(data):
    folder = data / "arm-xarm7"
    command = [os.environ.get("BERTH", "build/berth"), "run", folder / "cell.yaml", "--json"]
    record = json.loads(subprocess.check_output([*command, "--frame", "5"]))
    cell = berth.Cell(folder / "cell.yaml")
    measured = cell.step(5)
    assert measured.clearance == pytest.approx(record["clearance"], abs=1e-6)
    links = {name: pair.clearance for name, pair in measured.links.items()}
    assert links == pytest.approx(record["links"], abs=1e-6)
    assert cell.guard.clearance(measured.joints) == pytest.approx(measured.clearance, abs=1e-3)
    with pytest.raises(IndexError):
        cell.step(10)

    scene = berth.Scene(cell.cameras)
    guard = berth.Guard(scene, cell.robot, ignore=["link_base", "link1"])
    scene.update(*cell.frames())
    assert guard.links(measured.joints)["link5"].clearance == pytest.approx(
        links["link5"], abs=0.02
    )


def test_calibration_finds_the_real_camera_again(data):
    cell = berth.Cell(data / "arm-xarm7/cell.yaml")
    frames = [frame for _ in cell for frame in cell.frames()]
    (camera,) = cell.cameras
    guess = dataclasses.replace(camera, pose=berth.pose_from_rpy([0.05, 0.05, 0]) @ camera.pose)
    found = berth.calibrate_robot(guess, frames, cell.robot)
    assert found.unconstrained == []
    assert (
        np.linalg.norm((found.pose @ np.linalg.inv(camera.pose) - np.eye(4)) @ [0, 0, 0.4, 1])
        < 0.02
    )


def test_quality_measures_a_noisy_wall_and_one_plane_cannot_align():
    noise = np.random.default_rng(5).normal(0, 0.004, (4, HEIGHT, WIDTH))
    frames = [berth.Frame(WALL + each) for each in noise]
    quality = berth.calibrate_quality(LENS, frames, distance=1.99)
    assert (quality.plane_rms, quality.bias) == pytest.approx((0.004, 0.01), rel=0.1)
    frames[1].camera = 1
    with pytest.raises(berth.DataError):
        berth.calibrate_align([berth.Camera(LENS)] * 2, frames)


@pytest.mark.parametrize(
    ("literal", "enum"),
    [(berth.scene.Health, "berth_health"), (berth.control.Action, "berth_action")],
)
def test_the_types_list_every_word_of_the_c_library(literal, enum):
    assert set(literal.__args__) == set(words(ffi.typeof(enum)).values())


@pytest.mark.parametrize(
    ("keys", "struct"),
    [
        (berth.scene.SceneOptions, "berth_scene_options"),
        (berth.guard.GuardOptions, "berth_guard_options"),
        (berth.guard.Separation, "berth_separation"),
        (berth.field.FieldOptions, "berth_field_options"),
        (berth.maps.MapOptions, "berth_map_options"),
        (berth.maps.HeightMapOptions, "berth_height_map_options"),
        (berth.crane.CraneOptions, "berth_crane_options"),
        (berth.control.ControlOptions, "berth_control_options"),
        (berth.source.SourceOptions, "berth_source_options"),
        (berth.cell.CellOptions, "berth_cell_options"),
        (berth.calibration.CalibrateOptions, "berth_calibrate_options"),
        (berth.calibration.QualityOptions, "berth_quality_options"),
    ],
)
def test_every_option_is_a_field_in_c(keys, struct):
    assert set(keys.__annotations__) <= set(dict(ffi.typeof(struct).fields))


def test_markers_give_a_camera_pose():
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_6X6_250)
    board = cv2.aruco.CharucoBoard((5, 7), 0.04, 0.03, dictionary)
    picture = board.generateImage((440, 600), marginSize=20)
    *markers, whole = berth.find_markers(picture, 0.03, squares=(5, 7), square_size=0.04)
    assert [marker.id for marker in markers] == list(range(17))
    camera = berth.Camera(berth.Intrinsics(440, 600, 600, 600, 219.5, 299.5))
    (found,) = berth.calibrate_markers([camera], [berth.MarkerView(whole)], berth.BOARD)
    assert found.pose[:3, 3] == pytest.approx([0.1, 0.14, 0.3], abs=0.001)
    with pytest.raises(berth.DataError, match="6x6_250"):
        berth.find_markers(picture, 0.03, "5x5_100")
