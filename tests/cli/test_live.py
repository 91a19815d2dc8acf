"""Live sources and published results, against a node that has none of berth's code."""

import io
import os
import subprocess
import time

import numpy as np
import peer as ros
import pytest
import yaml
from rig import (
    HEIGHT,
    RADIUS,
    START,
    URDF,
    WALL,
    WIDTH,
    assert_clearance,
    assert_reach,
    read_image,
    render,
)

ORIGIN = {"xyz": [0, 0, 0]}
WAIT = ("--wait", 60)


def live_cell(rig, peer, reach=lambda: 0.0, qos=ros.BEST_EFFORT, **sections):
    joints = peer.joints(reach)
    camera = {"name": "front", "depth": peer.camera(depth=lambda: render(reach()), qos=qos)}
    return rig.cell(
        {**camera, "pose": ORIGIN},
        robot={"urdf": "robot.urdf", "joints": joints, "remember": 0},
        obstacles={"max_age": 0.5},
        **{"ros2": {"wait": 60}, **sections},
    )


def distance_ahead(berth, rig, source, *flags):
    """From the point half a metre along the world's z."""
    points = rig.folder / rig.write("points.csv", "0,0,0.5\n")
    return berth.json("distance", source, "--points", points, *WAIT, *flags)[0]["distance"]


@pytest.mark.parametrize("qos", [ros.BEST_EFFORT, ros.RELIABLE], ids=["best-effort", "reliable"])
def test_frames_and_joints_go_in_and_results_come_out(rig, peer, start, qos):
    state = {"reach": 0.3}
    run = start("run", live_cell(rig, peer, lambda: state["reach"], qos=qos))
    assert_reach(run.row(status="ok"), 0.3)
    clearance = peer.listen("/berth/clearance", ros.Float64, qos)
    speed = peer.listen("/berth/speed_scale", ros.Float64, qos)
    assert_reach({"clearance": clearance(lambda message: message.data > 0).data}, 0.3)
    assert 0 < speed(lambda message: message.data > 0).data < 1
    state["reach"] = 0.0
    assert_reach({"clearance": clearance(lambda message: message.data > 0.8).data}, 0)

    whole, front = peer.listen("/diagnostics", ros.Diagnostics)(
        lambda message: message.status[0].level == 0
    ).status
    assert (whole.name, front.name) == ("berth", "berth: front")
    assert {pair.key: pair.value for pair in whole.values}["link"] == "ball"
    run.stop()


def test_displays_show_the_cell(rig, peer, start):
    run = start("run", live_cell(rig, peer))
    run.row(status="ok")
    image = peer.listen("/berth/front/filtered", ros.Image)()
    depth = np.frombuffer(bytes(image.data), "<u2").reshape(HEIGHT, WIDTH)
    assert (depth[render() < WALL] == 0).all()
    assert (depth[:, :40] >= 1000 * WALL).all()

    def shown(name):
        first = peer.listen(f"/berth/{name}", ros.Markers)
        markers = first(lambda message: len(message.markers) > 1).markers[1:]
        peer.entities.pop().__del__()
        assert {marker.header.frame_id for marker in markers} == {"base"}
        return markers

    on_robot, on_wall = shown("nearest")[0].points
    assert on_robot.z == pytest.approx(START + RADIUS, abs=0.02)
    assert on_wall.z == pytest.approx(WALL, abs=0.01)
    ball = shown("robot")[0]
    assert (ball.pose.position.z, ball.scale.x) == pytest.approx((START, 2 * RADIUS), abs=0.02)
    run.stop()


@pytest.mark.parametrize(("name", "reach"), [("map", 0.01), ("field", 0.25)])
def test_meshes_lie_on_the_wall(peer, start, name, reach):
    run = start("run", peer.camera(depth=lambda: render(None, 0.5)), *WAIT)
    mesh = peer.listen(f"/berth/{name}", ros.Markers)(lambda m: len(m.markers) > 1).markers[1]
    assert mesh.type == 11
    assert len(mesh.points) > 300
    assert max(abs(point.z - 0.5) for point in mesh.points) < reach
    run.stop()


@pytest.mark.parametrize("topic", ["/front/depth/image_raw", "/joint_states"])
def test_silence_is_stale_and_named_until_it_ends(rig, peer, start, topic):
    run = start("run", live_cell(rig, peer))
    run.row(status="ok")
    speed = peer.listen("/berth/speed_scale", ros.Float64)
    clearance = peer.listen("/berth/clearance", ros.Float64)
    speed(lambda message: message.data > 0)
    job = peer.jobs.pop(topic)
    assert run.row(status="stale")["speed_scale"] == 0
    run.warning(topic)
    speed(lambda message: message.data == 0)
    clearance(lambda message: message.data == 0)
    run.seen = len(run.rows)
    peer.jobs[topic] = job
    assert_reach(run.row(status="ok"), 0)
    run.stop()


def test_a_source_that_never_starts_says_why(berth, rig, peer):
    peer.camera(info=False)
    peer.latch("/words", ros.String("hello"))

    def refusal(source, text):
        """It can only tell what it has discovered, which a busy machine may delay."""
        return any(text in berth.error("run", source, "--wait", wait) for wait in (0.7, 5, 30))

    assert refusal("ros2:/depth", "topics of its kind: /front/depth/image_raw")
    assert refusal("ros2:/words", "/words is a std_msgs/msg/String, not a sensor_msgs/msg/Image")
    assert refusal("ros2:/front/depth/image_raw", "no camera_info")


def test_the_variables_of_ros_are_taken(berth, peer):
    source = peer.camera()
    for env in {"ROS_LOCALHOST_ONLY": "1"}, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}:
        assert berth.json("info", source, *WAIT, env=env)[0]["cameras"][0]["width"] == WIDTH
    assert "0 to 232" in berth.error("info", source, env={"ROS_DOMAIN_ID": "lab"})
    zenoh = {"RMW_IMPLEMENTATION": "rmw_zenoh_cpp", "ROS_DOMAIN_ID": "101"}
    assert "Zenoh" in berth.error("info", source, "--wait", 0.1, env=zenoh)


def test_a_frame_shorter_than_its_header_is_an_error(berth, peer):
    peer.repeat(
        "/d", ros.Image, lambda t: ros.Image(ros.header(t), 4000, 4000, "16UC1", 0, 8000, b"xy")
    )
    assert "/d" in berth.error("info", "ros2:/d", "--intrinsics", "1,1,1,1", *WAIT)


def test_the_whole_cell_is_found_on_the_network(berth, rig, peer, start):
    """The world is the robot's base, which tf puts 0.2 m before the camera, by two publishers."""
    peer.latch("/robot_description", ros.String(URDF))
    peer.latch("/tf_static", ros.transform("base", "stand", -0.5))
    peer.latch("/tf_static", ros.transform("stand", "optical", 0.3))
    peer.joints()
    source = peer.camera(depth=lambda: render(0.2))
    run = start("run", "ros2:", *WAIT)
    row = run.row(status="ok")
    assert_reach(row, 0.2)
    assert row["obstacle_point"][2] == pytest.approx(WALL - 0.2, abs=0.002)
    run.stop()
    cell = yaml.safe_load(berth("init", source, *WAIT).stdout)
    assert cell["cameras"] == [
        {"name": "front", "depth": source, "info_topic": "/front/depth/camera_info"}
    ]
    assert cell["robot"] == {"urdf": "ros2:/robot_description", "joints": "ros2:/joint_states"}


def test_a_moving_camera_follows_tf(rig, peer, start):
    state = {"z": 0.0}
    peer.repeat("/tf", ros.Tf, lambda stamp: ros.transform("base", "optical", state["z"], stamp))
    camera = {"depth": peer.camera(depth=lambda: render(-state["z"], WALL))}
    run = start("run", rig.cell(camera, robot=rig.robot(), obstacles={"max_age": 1}), *WAIT)
    assert_reach(run.row(status="ok"), 0)
    state["z"] = -0.3
    moved = time.time()
    assert_reach(run.row(lambda row: row["time"] > moved, status="ok"), 0.3)
    del peer.jobs["/tf"]
    run.warning("tf has no pose of 'optical'")
    run.stop()


def test_tf_mounts_a_camera_on_the_robot(rig, peer, start):
    """The joint moves, and the camera with it, though tf never says so."""
    state = {"reach": 0.0}
    peer.latch("/tf_static", ros.transform("ball", "optical", 0.15))
    robot = {"urdf": "robot.urdf", "joints": peer.joints(lambda: state["reach"])}
    camera = {
        "depth": peer.camera(depth=lambda: render(None, WALL - START - 0.15 - state["reach"]))
    }
    run = start("run", rig.cell(camera, robot=robot, obstacles={"max_age": 1}), *WAIT)
    assert_clearance(run.row(status="ok")["clearance"], 0.9)
    state["reach"] = 0.3
    run.row(lambda row: 0.579 < row["clearance"] < 0.602, status="ok")
    assert run.row(status="ok")["obstacle_point"][2] == pytest.approx(WALL, abs=0.002)
    run.stop()


def test_a_cloud_topic_is_a_camera(berth, rig, peer):
    v, u = np.mgrid[-15:15, -20:20] + 0.5
    data = (1.2 * np.dstack([u / 30, v / 30, np.ones_like(u)])).astype("<f4").tobytes()
    fields = [ros.Field(axis, 4 * i, 7, 1) for i, axis in enumerate("xyz")]
    peer.repeat(
        "/points",
        ros.Cloud,
        lambda t: ros.Cloud(ros.header(t), 30, 40, fields, False, 12, 480, data, True),
    )
    assert distance_ahead(berth, rig, "ros2:/points") == pytest.approx(0.7, abs=0.002)


def test_every_command_takes_a_topic(berth, rig, peer):
    source = peer.camera(depth=lambda: render(None, 0.9))
    assert distance_ahead(berth, rig, source) == pytest.approx(0.4, abs=0.002)
    assert distance_ahead(berth, rig, source, "--depth-unit", 0.002) == pytest.approx(
        1.3, abs=0.003
    )
    camera = berth.json("info", source, *WAIT)[0]["cameras"][0]
    assert (camera["width"], camera["fx"], camera["frames"]) == (WIDTH, 120, None)
    rows = berth.json("field", source, "--frames", 2, *WAIT)
    assert [row["centres"] > 100 for row in rows] == [True, True]
    rows = berth.json("map", source, "-o", rig.folder / "wall.ply", "--frames", 2, *WAIT)
    assert rows[-1]["triangles"] > 1000
    cell = rig.cell({"depth": source, "pose": ORIGIN, "background": "empty.png"})
    berth("learn", cell, "--frames", 5, *WAIT)
    assert np.isin(read_image(rig.folder / "empty.png"), [900, 901]).all()


def test_a_live_recording_replays_to_the_same_clearances(berth, rig, peer, start):
    began = time.time()
    cell = live_cell(rig, peer, lambda: round(0.2 + 0.1 * np.sin(time.time() - began), 2))
    run = start("run", cell, "--record", rig.folder / "live.mcap")
    for _ in range(15):
        run.row(status="ok")
    run.stop()
    replayed = berth.json("run", rig.folder / "live.mcap")
    live = {round(row["time"], 4): row for row in reversed(run.rows[1:]) if row["status"] == "ok"}
    pairs = [(row, live[key]) for row in replayed if (key := round(row["time"], 4)) in live]
    assert len(pairs) >= 10
    for again, first in pairs:
        assert again["clearance"] == pytest.approx(first["clearance"], abs=0.002)


def test_frames_are_dropped_and_never_queued(rig, peer, start):
    """Without joints each frame takes 0.1 s, and they come in bursts. A queue would skip none."""
    run = start("run", live_cell(rig, peer, qos=ros.RELIABLE))
    run.row(status="ok")
    send, stamps = peer.jobs.pop("/front/depth/image_raw"), []

    def burst(stamp):
        for _ in range(4):
            stamps.append(time.time())
            send(stamps[-1])

    peer.jobs = {"burst": burst}
    rows = [run.row(lambda row: stamps and row["time"] >= stamps[0])]
    while len(rows) < 6:
        rows.append(run.row(lambda row: row["time"] > rows[-1]["time"]))
    run.stop()
    assert sum(rows[0]["time"] < stamp < rows[-1]["time"] for stamp in stamps) > len(rows)


def test_frames_that_were_held_up_are_not_fresh(rig, peer, start):
    """Frames pile up in its socket while it is paused. None of those may pass for fresh."""
    run = start("run", live_cell(rig, peer, qos=ros.RELIABLE))
    run.row(status="ok")
    stamps = []
    with run.paused():
        peer.jobs["count"] = stamps.append
        ros.wait_for(lambda: len(stamps) >= 45, "frames")
        resumed = time.time()
    run.row(lambda row: row["time"] > resumed, status="ok")
    run.stop()
    late = [row for row in run.rows if stamps[0] < row["time"] < resumed - 0.5]
    assert all(row["status"] == "stale" for row in late)


@pytest.mark.parametrize(
    ("clock", "offset", "words"),
    [
        ("clock_error", 3, "s ahead of this one's"),
        ("clock_error", -3, "s behind this one's"),
        ("stamp_error", -time.time(), "by a clock of their own"),
    ],
    ids=["host ahead", "host behind", "stamps from 0"],
)
def test_other_clocks_are_noticed_and_followed(rig, peer, start, clock, offset, words):
    setattr(peer, clock, offset)
    run = start("run", live_cell(rig, peer))
    run.warning(words)
    assert_reach(run.row(status="ok"), 0)
    del peer.jobs["/front/depth/image_raw"]
    run.row(reason="camera 'front' has sent no frame within max_age")
    run.stop()


@pytest.mark.parametrize(
    ("clock", "offset", "words"),
    [("stamp_error", -2, "old by its stamp"), ("clock_error", -0.3, "its link takes")],
)
def test_a_lag_that_may_be_real_counts_as_age(peer, start, clock, offset, words):
    setattr(peer, clock, offset)
    run = start("run", peer.camera(), *WAIT)
    run.warning(words)
    run.stop()
    assert {row["status"] for row in run.rows} == {"stale"}


def unpack_rvl(data, count):
    """From the codec's paper: runs of zeros and of readings, in groups of three bits."""
    words = np.frombuffer(data, "<u4")
    nibbles = iter((words[:, None] >> np.arange(28, -1, -4) & 15).ravel().tolist())

    def number():
        value = shift = 0
        for nibble in nibbles:
            value |= (nibble & 7) << shift
            shift += 3
            if nibble < 8:
                break
        return value

    pixels, last = [], 0
    while len(pixels) < count:
        pixels += [0] * number()
        for _ in range(number()):
            folded = number()
            last += (folded >> 1) ^ -(folded & 1)
            pixels.append(last)
    return np.array(pixels)


def test_publish_sends_what_ros_reads(rig, peer, start):
    depth = render()
    depth[:9, :30] = 0
    cell = rig.cell(rig.camera("left", [depth], pose={"xyz": [0, 0, 0.25]}))
    sent = read_image(rig.folder / "left/0.png").ravel()
    began = time.time()
    publish = start("publish", cell, "--loop")
    topic = publish.row()["topic"]
    message = peer.listen(topic, ros.Compressed, ros.BEST_EFFORT)()
    assert (topic, message.format) == (
        "/left/depth/image_raw/compressedDepth",
        "16UC1; compressedDepth rvl",
    )
    data = io.BytesIO(bytes(message.data)[12:])
    assert np.frombuffer(data.read(8), "<u4").tolist() == [WIDTH, HEIGHT]
    assert (unpack_rvl(data.read(), sent.size) == sent).all()
    assert len(message.data) < sent.nbytes / 2
    assert began < ros.seconds(message) < time.time()
    assert list(peer.listen("/left/depth/camera_info", ros.Info)().k) == ros.camera_info().k
    [mount] = peer.listen("/tf_static", ros.Tf, ros.LATCHED)().transforms
    assert (mount.child, mount.pose.position.z) == (message.header.frame_id, 0.25)
    publish.stop()


FILTER = {"input": "/wanted", "output": "/commands", "joints": ["reach"], "timeout": 0.5}


def start_filter(rig, peer, start, state):
    ros2 = {"wait": 60, "filter": {**FILTER, "rate": 50}}
    run = start("run", live_cell(rig, peer, lambda: state["reach"], ros2=ros2))
    commands = peer.listen("/commands", ros.Floats)

    def command(value):
        return commands(lambda message: message.data == pytest.approx([value], abs=1e-6))

    return run, commands, command


def test_the_filter_passes_slows_and_stops(rig, peer, start):
    state = {"reach": 0.0, "wanted": [0.6]}
    run, commands, command = start_filter(rig, peer, start, state)
    command(0)
    peer.repeat("/wanted", ros.Floats, lambda _: ros.Floats(ros.Layout([], 0), state["wanted"]))
    command(0.6)
    for topic in "/wanted", "/front/depth/image_raw", "/joint_states":
        job = peer.jobs.pop(topic)
        command(0)
        peer.jobs[topic] = job
        command(0.6)
    for refused in [float("nan")], [0.6, 0.6]:
        state["wanted"] = refused
        command(0)
        state["wanted"] = [0.6]
        command(0.6)
    run.warning("stops the robot")

    state["reach"] = 0.8  # 0.1 m from the wall
    peer.listen("/berth/action", ros.String, ros.LATCHED)(lambda word: word.data == "avoiding")
    commands(lambda message: message.data[0] < 0.59)
    state["wanted"] = [-0.3]
    command(-0.3)
    run.stop()
    command(0)


def test_the_filter_takes_twists(rig, peer, start):
    run, commands, _ = start_filter(rig, peer, start, {"reach": 0.0})
    still = ros.Vector(0, 0, 0)
    peer.repeat(
        "/wanted",
        ros.Twist,
        lambda t: ros.Twist(ros.header(t, "ball"), ros.Vector(0, 0, -0.2), still),
    )
    commands(lambda message: message.data == pytest.approx([-0.2], abs=0.005))
    run.stop()


def start_gantry(rig, peer, start, commanded, **sections):
    """The ball on seven joints, all at 0, so that each gives one row of a twist."""
    axes = {"rail": 2, "x": 0, "y": 1, "reach": 2, "roll": 0, "pitch": 1, "yaw": 2}
    links = ["base", *(f"after_{name}" for name in list(axes)[:-1]), "ball"]
    text = URDF[: URDF.index("<joint")] + "".join(f'<link name="{name}"/>' for name in links[1:-1])
    for i, (name, axis) in enumerate(axes.items()):
        text += f"""<joint name="{name}" type="{"prismatic" if i < 4 else "revolute"}">
          <parent link="{links[i]}"/><child link="{links[i + 1]}"/><limit lower="-1" upper="1"/>
          <origin xyz="0 0 {START * (i == 0)}"/><axis xyz="{" ".join(map(str, np.eye(3)[axis]))}"/>
        </joint>"""
    rig.write("robot.urdf", text + "</robot>")
    ros2 = {"wait": 60, "filter": {**FILTER, "joints": commanded, "rate": 50}}
    cell = live_cell(rig, peer, ros2=ros2, **sections)
    peer.repeat(
        "/joint_states", ros.Joints, lambda t: ros.Joints(ros.header(t), [*axes], [0] * 7, [], [])
    )
    linear, angular = ros.Vector(0.1, -0.05, -0.2), ros.Vector(0.3, 0, -0.15)
    peer.repeat("/wanted", ros.Twist, lambda t: ros.Twist(ros.header(t, "base"), linear, angular))
    return start("run", cell)


def test_a_twist_is_made_by_the_joints_that_are_commanded(rig, peer, start):
    shares = {"yaw": -0.15, "x": 0.1, "reach": -0.2, "pitch": 0, "y": -0.05, "roll": 0.3}
    run = start_gantry(rig, peer, start, [*shares])
    wanted = pytest.approx([*shares.values()], abs=0.005)
    peer.listen("/commands", ros.Floats)(lambda message: message.data == wanted)
    run.stop()


def test_a_tool_that_no_commanded_joint_moves_is_named(rig, peer, start):
    run = start_gantry(rig, peer, start, ["roll", "pitch"], control={"tool": "after_y"})
    run.warning("no joint that is commanded moves the tool 'after_y'")


def test_commands_of_another_type_are_named(rig, peer, start):
    peer.repeat("/wanted", ros.Float64, lambda _: ros.Float64(0.5))
    run, _, _ = start_filter(rig, peer, start, {"reach": 0.0})
    run.warning("/wanted is a std_msgs/msg/Float64, not a")


def test_a_map_that_is_held_up_stops_the_robot(berth, rig, peer):
    """Nobody reads the rows, so the steps that feed the map block."""
    cell = live_cell(rig, peer, ros2={"wait": 60, "filter": FILTER}, map={})
    peer.repeat("/wanted", ros.Floats, lambda _: ros.Floats(ros.Layout([], 0), [0.6]))
    commands = peer.listen("/commands", ros.Floats)
    diagnostics = peer.listen("/diagnostics", ros.Diagnostics)
    with subprocess.Popen([berth.path, "run", cell, "--json"], stdout=subprocess.PIPE) as job:
        try:
            commands(lambda message: message.data[0] > 0.5)
            with open(f"/proc/{job.pid}/fd/1", "wb", buffering=0) as rows:
                os.set_blocking(rows.fileno(), False)
                while rows.write(b"\n" * 64):
                    pass
            diagnostics(lambda message: "map is missing frames" in message.status[0].message)
            commands(lambda message: message.data[0] == 0)
        finally:
            job.kill()


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"ros2": {"namespace": "2b"}}, "cannot be a ROS 2 topic"),
        ({"ros2": {"rte": 5}}, "did you mean 'rate'"),
        ({"ros2": {"filter": {**FILTER, "joints": ["reech"]}}}, "no joint 'reech'"),
        ({"ros2": {"filter": {**FILTER, "output": "wanted"}}}, "unfiltered"),
        ({"control": {"influence": 1}}, "would steer nothing"),
    ],
)
def test_bad_sections_are_refused(berth, rig, sections, words):
    assert words in berth.error("run", rig.cell(robot=rig.robot(), **sections))


def test_live_and_recorded_inputs_do_not_mix(berth, rig, peer):
    cell = rig.cell({"depth": peer.camera(), "pose": ORIGIN}, rig.camera())
    assert "no time in common" in berth.error("run", cell, *WAIT)


def test_a_missing_library_names_its_package(berth, tmp_path):
    for name in "libddsc.so.0debian", "libddsc.so.0", "librealsense2.so":
        (tmp_path / name).symlink_to(berth.path.parent / "libberth.so")
    env = {"LD_LIBRARY_PATH": str(tmp_path)}
    assert "package cyclonedds-dev" in berth.error("info", "ros2:/depth", env=env)
    assert "package librealsense2" in berth.error("info", "realsense:", env=env)
    assert "libddsc" not in berth("--version", env={"LD_DEBUG": "libs"}).stderr
