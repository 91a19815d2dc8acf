"""berth run --record, read by rosbags and mcap, and replayed."""

import os
import resource

import bags
import numpy as np
import pytest
from bags import EPOCH, Bag
from mcap.reader import make_reader
from rig import read_image, render
from rosbags.typesys import Stores, get_types_from_msg, get_typestore


def assert_replays(berth, cell, path):
    original = berth.json("run", cell, "--record", path)
    for before, after in zip(original, berth.json("run", path), strict=True):
        assert (after["status"], after["link"]) == (before["status"], before["link"])
        assert after["time"] == pytest.approx(before["time"], abs=1e-6)
        for key in ("links", "clearance", "foreground_clearance", "speed_scale"):
            assert after[key] == pytest.approx(before[key], abs=1e-6)
    return original


@pytest.fixture(scope="module")
def recorded(berth, data, tmp_path_factory):
    path = tmp_path_factory.mktemp("recorded") / "xarm.mcap"
    return path, assert_replays(berth, data / "arm-xarm7/cell.yaml", path)


def test_rosbags_reads_the_inputs_and_results(data, recorded):
    path, records = recorded
    found = bags.read(path)
    for frame, image in enumerate(found["/front/depth/image_raw"]):
        truth = read_image(data / f"arm-xarm7/depth/depth_{frame}.png")
        assert np.array_equal(bags.pixels(image), truth)
    joints = np.loadtxt(data / "arm-xarm7/joints.csv", delimiter=",", skiprows=1)
    assert np.array_equal([state.position for state in found["/joint_states"]], joints)
    for key in ("clearance", "speed_scale"):
        expected = [record[key] for record in records]
        assert [message.data for message in found[f"/berth/{key}"]] == pytest.approx(expected)


def test_mcap_checks_the_index_and_the_schemas_are_those_of_ros(berth, recorded):
    with recorded[0].open("rb") as stream:
        reader = make_reader(stream, validate_crcs=True)
        summary = reader.get_summary()
        assert reader.get_header().profile == "ros2"
        seen = [channel.topic for _, channel, _ in reader.iter_messages()]
    assert {topic: seen.count(topic) for topic in seen} == bags.counts(berth, recorded[0])
    assert summary.statistics.message_count == len(seen)
    for schema in summary.schemas.values():
        own = get_typestore(Stores.EMPTY)
        own.register(get_types_from_msg(schema.data.decode(), schema.name))
        assert own.hash_rihs01(schema.name) == bags.store().hash_rihs01(schema.name)


def test_every_setting_is_replayed(berth, rig):
    depths = [render(0.1 * i) for i in range(4)]
    for depth in depths:
        depth[20:40, 100:130] = 1.3
    front = rig.camera("the front", depths, [5, 5.1, 5.2, 5.3], 0.0002, max_range=4)
    front.update(background=rig.image("empty.png", render(None), 0.0002), filters={"decimate": 2})
    side = rig.camera("2", depths[:2], [5.01, 5.09], pose={"xyz": [0.002, 0, 0]})
    wrist = rig.camera("wrist", [render(None, 1)], link="ball", pose={"xyz": [0, 0, 0.11]})
    rig.write("tip.obj", "v 0 0 0\nv 0.1 0 0\nv 0 0.1 0\nf 1 2 3\n")
    robot = rig.robot(
        "time,reach\n5,0\n5.15,0.15\n5.3,0.3\n",
        padding={"default": 0.02, "ball": 0.04},
        attached=[{"link": "ball", "xyz": [0.1, 0, 0], "mesh": "tip.obj"}],
    )
    sections = {"obstacles": {"thickness": 0.4}, "separation": {"margin": 0, "human_speed": 0.1}}
    records = assert_replays(
        berth, rig.cell(front, side, wrist, robot=robot, **sections), rig.folder / "out.mcap"
    )
    assert records[-1]["status"] == "stale"
    assert 0 < records[0]["clearance"] < 0.5


def test_a_moving_camera_is_replayed(berth, tmp_path):
    bag = Bag().rig()
    bag.messages = [message for message in bag.messages if message[0] != "/tf_static"]
    for i in range(3):
        bag.tf(EPOCH + i / 10, "base", "optical", [0, 0, i / 200], "/tf")
    bag.tf(EPOCH, "map", "base", [3, 2, 1])
    assert_replays(berth, bag.write(tmp_path), tmp_path / "out.mcap")


def test_a_loaded_map_is_replayed(berth, rig):
    depth = render(None)
    depth[40:80, 100:140] = 1.1
    saved = rig.folder / "cell.berthmap"
    earlier = rig.camera("earlier", [depth] * 5)
    for i in range(5):
        np.savetxt(rig.folder / f"earlier/{i}.pose.txt", np.eye(4))
    berth("map", rig.cell(earlier), "-o", saved)
    now = render(0)
    now[:, 95:] = 0
    cell = rig.cell(rig.camera(depths=[now] * 2), robot=rig.robot(), map={"load": saved.name})
    assert assert_replays(berth, cell, rig.folder / "out.mcap")[0]["clearance"] < 0.2


def test_a_full_disk_is_an_error_and_leaves_what_was_written(berth, tmp_path):
    source = Bag().rig([0.01 * i for i in range(40)]).write(tmp_path)
    path = tmp_path / "out.mcap"
    whole = berth.json("run", source, "--record", path)
    limit = (os.path.getsize(path) * 6 // 10,) * 2

    def restrict():
        resource.setrlimit(resource.RLIMIT_FSIZE, limit)

    assert "out.mcap" in berth.error("run", source, "--record", path, preexec_fn=restrict)
    assert berth("run", path).stderr.count("warning") == 1
    replayed = berth.json("run", path)
    assert 15 <= len(replayed) < 40
    assert [record["links"] for record in replayed] == [r["links"] for r in whole[: len(replayed)]]


def test_bad_places_to_record_are_errors(berth, tmp_path):
    source = Bag().rig().write(tmp_path)
    before = source.read_bytes()
    assert "is being read" in berth.error("run", source, "--record", source)
    assert ".mcap" in berth.error("run", source, "--record", tmp_path / "out.bag")
    assert "absent" in berth.error("run", source, "--record", tmp_path / "absent/out.mcap")
    assert source.read_bytes() == before
