"""What berth chooses in a recording, and the cell files that it drafts."""

import bags
import numpy as np
import pytest
import yaml
from bags import EPOCH, Bag
from rig import URDF, assert_reach, render

REACHES = (0, 0.1, 0.2)


def distance(berth, source, point, *flags):
    points = source.parent / "points.csv"
    np.savetxt(points, [point], delimiter=",")
    return berth.json("distance", source, "--points", points, *flags)[0]["distance"]


def assert_reaches(records, reaches=REACHES):
    for record, reach in zip(records, reaches, strict=True):
        assert record["status"] == "ok"
        assert_reach(record, reach)


def test_run_finds_everything_and_says_so(berth, tmp_path):
    bag = Bag().rig()
    bag.image("/front/depth/image_raw", EPOCH, render(0) * 1000, "16UC1 png")
    bag.image("/front/ir/image_raw", EPOCH, render(0) * 100, "mono16")
    bag.joints(EPOCH, {"reach": 0.8}, "/joint_commands")
    for silent in ("/webcam/image_raw/compressedDepth", "/front/depth/image_raw/zstd"):
        bag.topics[silent] = "sensor_msgs/msg/CompressedImage"
    path = bag.write(tmp_path)
    assert_reaches(berth.json("run", path))
    notes = berth("run", path).stderr
    assert "'front': /front/depth/image_raw with /front/depth/camera_info, fixed in 'base'" in notes
    assert "robot: /robot_description, joints from /joint_states" in notes
    assert "not used: /front/ir/image_raw" in notes
    assert "warning" not in notes


def test_the_other_commands_take_a_recording(berth, tmp_path):
    path = Bag().rig().write(tmp_path)
    assert distance(berth, path, [0.5, 0, 1.5], "--frame", 1) == pytest.approx(0.5, abs=0.002)
    assert [record["centres"] > 0 for record in berth.json("field", path)] == [True] * 3
    assert berth.json("map", path, "-o", tmp_path / "map.ply")[0]["triangles"] > 0


@pytest.mark.parametrize("container", ["mcap zstd", "sqlite3"])
def test_a_drafted_cell_runs_like_its_recording(berth, tmp_path, container):
    bag = Bag(container).rig().camera("side", REACHES, "side_optical")
    bag.tf(EPOCH, "world", "base", [1, 2, 3])
    bag.tf(EPOCH, "base", "side_optical", [0.001, 0, 0])
    path = bag.write(tmp_path, "a run: [1]")
    (tmp_path / "cells").mkdir()
    berth("init", path.name, "-o", "cells/cell.yaml", cwd=tmp_path)
    cell = yaml.safe_load((tmp_path / "cells/cell.yaml").read_text(encoding="utf-8"))
    assert [camera["name"] for camera in cell["cameras"]] == ["front", "side"]
    assert cell["cameras"][1]["pose"]["xyz"] == pytest.approx([1.001, 2, 3])
    assert cell["robot"]["pose"]["xyz"] == [1, 2, 3]
    assert berth.json("run", tmp_path / "cells/cell.yaml") == berth.json("run", path)


def test_init_takes_a_folder_and_keeps_an_existing_cell_on_error(berth, rig):
    rig.camera()
    arguments = "init", rig.folder / "front", "--intrinsics", "120,120,79.5,59.5"
    cell = rig.folder / rig.write("cell.yaml", berth(*arguments).stdout + "# mine\n")
    assert berth.json("run", cell)[0]["status"] == "ok"
    assert "exists" in berth.error(*arguments, "-o", cell)
    assert cell.read_text(encoding="utf-8").endswith("# mine\n")


def test_cameras_that_tf_does_not_place_are_listed_in_an_error(berth, tmp_path):
    path = Bag().camera("left", frame="a").camera("right", frame="b").write(tmp_path)
    topics = "/left/depth/image_raw, /right/depth/image_raw"
    assert topics in berth.error("run", path)
    assert topics in berth.error("run", path, "--topic", "/middle")
    assert topics in berth.error("info", path, "--topic", "/middle")
    assert len(berth.json("run", path, "--topic", "right/depth/image_raw")) == 1
    assert len(yaml.safe_load(berth("init", path).stdout)["cameras"]) == 2
    (tmp_path / "cell.yaml").write_text("cameras: [{depth: recording.mcap}]", encoding="utf-8")
    assert topics in berth.error("run", tmp_path / "cell.yaml")


def test_no_camera_is_an_error_that_lists_the_topics(berth, data):
    assert "/imu/data, /joint_states" in berth.error("run", data / "bags/ros2_joint_states")
    assert "--intrinsics" in berth.error("run", data / "bags/ros1_spot_raw.bag")


def test_a_cell_names_topics_and_takes_joints_from_another_recording(berth, rig):
    Bag("ros1 none").camera("a", [None] * 3).camera("b", REACHES).write(rig.folder, "depth")
    joints = Bag("sqlite3")
    for i, reach in enumerate(REACHES):
        joints.joints(EPOCH + i / 10, {"reach": 0.8})
        joints.joints(EPOCH + i / 10, {"reach": reach}, "/arm")
    joints.write(rig.folder, "joints")
    camera = {"depth": "depth.bag", "topic": "/b/depth/image_raw", "pose": {"xyz": [0, 0, 0]}}
    robot = {"urdf": "robot.urdf", "joints": "joints", "joints_topic": "/arm"}
    assert_reaches(berth.json("run", rig.cell(camera, robot=robot)))


@pytest.mark.parametrize("start", [0, EPOCH])
def test_joints_are_interpolated_at_a_late_images_stamp(berth, tmp_path, start):
    bag = Bag().camera(reaches=[0.1, 0.3, 0.5, 0.7], start=start + 0.05, delay=0.1)
    bag.robot(time=start)
    bag.tf(start, "base", "optical", [0, 0, 0])
    for i in range(4):
        bag.joints(start + i / 10, {"stranger": 1, "reach": i / 5})
        bag.joints(start + i / 10 + 0.01, {"wheel": 2})
    records = berth.json("run", bag.write(tmp_path))
    assert_reaches(records[:3], [0.1, 0.3, 0.5])
    assert (records[3]["status"], records[3]["speed_scale"]) == ("stale", 0)


def test_a_joint_that_is_never_heard_of_is_an_error(berth, tmp_path):
    bag = Bag().rig()
    bag.robot(URDF.replace('"reach"', '"slide"'), EPOCH + 1)
    assert "'slide'" in berth.error("run", bag.write(tmp_path))


def test_a_recording_that_loops_plays_every_lap(berth, tmp_path):
    laps = [[0.02 * i for i in range(15)], [0.5 - 0.02 * i for i in range(15)]]
    bag = Bag().rig(laps[0])
    bag.messages += [(t, time + 2 * 10**9, data) for t, time, data in Bag().rig(laps[1]).messages]
    records = berth.json("run", bag.write(tmp_path))
    assert "jumped back" in records.pop(15)["reason"]
    assert_reaches(records, laps[0] + laps[1][1:])


def test_a_missing_mesh_is_an_error_only_for_run(berth, tmp_path):
    bag = Bag().rig()
    mesh = '<mesh filename="package://absent/ball.stl"/>'
    bag.robot(URDF.replace('<sphere radius="0.1"/>', mesh), EPOCH + 1)
    path = bag.write(tmp_path)
    line = berth.error("run", path)
    assert "absent" in line
    assert "berth init" in line
    assert distance(berth, path, [0, 0, 0.5]) == pytest.approx(0.4, abs=0.002)


def test_a_moving_camera_follows_tf(berth, tmp_path):
    bag = Bag().camera(reaches=[None] * 3, start=EPOCH + 0.05)
    bag.tf(EPOCH, "cart", "optical", [0, 0, 0.25])
    for i in range(4):
        bag.tf(EPOCH + i / 10, "odom", "cart", [0, 0, i / 5], "/tf")
    path = bag.write(tmp_path)
    found = [distance(berth, path, [0, 0, 2], "--frame", frame) for frame in range(3)]
    assert found == pytest.approx([0.35, 0.55, 0.75], abs=0.002)


def test_a_camera_on_a_link_is_mounted_there(berth, tmp_path):
    bag = Bag().camera(reaches=[None] * 2)
    bag.robot()
    bag.tf(EPOCH, "ball", "optical", [0, 0, 0.2])
    for i in range(2):
        bag.joints(EPOCH + i / 10, {"reach": i / 2})
    path = bag.write(tmp_path)
    assert yaml.safe_load(berth("init", path).stdout)["cameras"][0]["link"] == "ball"
    assert distance(berth, path, [0, 0, 3], "--frame", 1) == pytest.approx(0.7, abs=0.002)


def test_a_robot_that_tf_does_not_place_is_an_error(berth, tmp_path):
    bag = Bag().rig()
    bag.messages = [message for message in bag.messages if message[0] != "/tf_static"]
    del bag.topics["/tf_static"]
    path = bag.write(tmp_path)
    assert "'optical' to the robot's 'base'" in berth.error("run", path)
    np.savetxt(tmp_path / "pose.txt", np.eye(4))
    assert_reaches(berth.json("run", path, "--pose", tmp_path / "pose.txt"))


def test_a_topic_without_a_recording_is_an_error(berth, rig):
    assert "cell file" in berth.error("run", rig.cell(), "--topic", "/depth")
    assert "no recording" in berth.error("run", rig.folder / "front", "--topic", "/depth")


def test_stored_settings_that_name_other_files_are_an_error(berth, rig):
    bag = Bag().camera()
    bag.add("/berth/cell", EPOCH, "std_msgs/String", rig.cell().read_text(encoding="utf-8"))
    assert "no other file" in berth.error("run", bag.write(rig.folder))
    assert bags.counts(berth, rig.folder / "recording.mcap")["/berth/cell"] == 1


@pytest.mark.parametrize("parent", ["base", "stand"])
def test_a_transform_that_is_replaced_gets_one_warning(berth, tmp_path, parent):
    bag = Bag().rig()
    bag.tf(EPOCH, "base", "stand", [0, 0, 0])
    bag.tf(EPOCH + 0.1, "base", "optical", [0, 0, 0])
    for i in range(2):
        bag.tf(EPOCH + i / 10, "base", "elsewhere", [0, 0, i])
    assert "warning" not in berth("run", bag.write(tmp_path)).stderr
    bag.tf(EPOCH + 0.15, parent, "optical", [0, 0, 0.5 * (parent == "base")])
    path = bag.write(tmp_path)
    (tmp_path / "cell.yaml").write_text("cameras: [{depth: recording.mcap}]", encoding="utf-8")
    for call in ("run", path), ("init", path), ("run", tmp_path / "cell.yaml"):
        assert berth(*call).stderr.count("transform of 'optical' changes") == 1


def test_only_the_end_of_a_tf_topics_name_tells_its_kind(berth, tmp_path):
    bag = Bag().camera(reaches=[None] * 2)
    for i in range(2):
        bag.tf(EPOCH + i / 10, "odom", "optical", [0, 0, i / 5], "/static_cell/tf")
        bag.tf(EPOCH + i / 10, "odom", "optical", [0, 0, 1], "/tf_old")
    path = bag.write(tmp_path)
    found = [distance(berth, path, [0, 0, 1.5], "--frame", frame) for frame in range(2)]
    assert found == pytest.approx([0.5, 0.7], abs=0.002)


def test_a_urdf_that_is_added_to_a_draft_stands_where_tf_has_it(berth, rig):
    bag = Bag("ros1 none").camera(reaches=REACHES)
    bag.tf(EPOCH, "world", "base", [0, 0, 0.5])
    bag.tf(EPOCH, "world", "optical", [0, 0, 0.5])
    for i, reach in enumerate(REACHES):
        bag.joints(EPOCH + i / 10, {"reach": reach})
    path = bag.write(rig.folder)
    assert distance(berth, path, [0.9, 0, 2]) == pytest.approx(0.5, abs=0.002)
    text = berth("init", path).stdout + "robot: {urdf: robot.urdf, joints: recording.bag}\n"
    assert_reaches(berth.json("run", rig.folder / rig.write("cell.yaml", text)))


def test_joints_in_another_unit_get_one_warning(berth, tmp_path):
    bag = Bag().rig()
    for i in range(3):
        bag.joints(EPOCH + i / 10, {"reach": 100 * i})
    assert berth("run", bag.write(tmp_path)).stderr.count("outside its limits") == 1


@pytest.mark.parametrize("comes_back", [False, True])
def test_a_first_camera_that_falls_silent_is_named(berth, tmp_path, comes_back):
    bag = Bag().camera("a", [0]).camera("b", [0] * 15)
    bag.tf(EPOCH, "world", "optical", [0, 0, 0])
    if comes_back:
        bag.camera("a", [0], start=EPOCH + 1.45)
    path = bag.write(tmp_path)
    assert "camera 'a' is silent for 1.4 s while 'b' goes on" in berth("run", path).stderr
    topics = "/b/depth/image_raw,/a/depth/image_raw"
    assert "warning" not in berth("run", path, "--topic", topics).stderr
