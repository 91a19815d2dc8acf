"""Reading real recordings, and those that rosbags and mcap write."""

import re
import struct
import subprocess

import bags
import numpy as np
import pytest
import yaml
from bags import EPOCH, Bag
from rig import assert_reach, read_image, render

LENS = "--intrinsics", "200,200,211.5,119.5"


def test_every_real_recording_lists_its_topics(berth, data):
    sections = (data / "bags/SOURCE.md").read_text(encoding="utf-8").split("\n## ")[1:]
    checked = 0
    for section in sections:
        path = data / "bags" / section.split("\n")[0]
        total = re.search(r"Read here: .* (\d+) messages", section)
        if total:
            topics = berth.json("info", path)[0]["topics"]
            listed = {(topic["name"], topic["type"], str(topic["count"])) for topic in topics}
            assert set(re.findall(r"^  - (.+?) (\w+/[\w/]+) x(\d+)", section, re.M)) <= listed
            assert sum(topic["count"] for topic in topics) == int(total[1])
            checked += 1
    assert checked == 18


def test_the_three_spot_encodings_give_the_same_pixels(berth, data, tmp_path):
    topic = "/spot/depth/frontleft/image"
    truth = bags.pixels(bags.read(data / "bags/ros1_spot_raw.bag", topic)[topic][0])
    for name in ("raw", "compressed", "compressedDepth"):
        (seen,) = bags.frames(berth, data / f"bags/ros1_spot_{name}.bag", tmp_path, *LENS)
        assert np.array_equal(seen, truth)


def test_a_real_realsense_bag_needs_nothing(berth, data, tmp_path):
    path = data / "bags/realsense_sdk_depth_color.bag"
    (camera,) = berth.json("info", path)[0]["cameras"]
    assert (camera["frames"], camera["depth_unit"]) == (2, 0.001)
    assert (camera["fx"], camera["cx"]) == pytest.approx((390.4315, 331.3879))
    first = bags.frames(berth, path, tmp_path)[0]
    assert ((first > 0).sum(), first[first > 0].min(), first.max()) == (286520, 341, 3182)


@pytest.mark.parametrize("where", ["Depth Units", "Depth_Units", "image"])
def test_a_realsense_bag_has_its_own_unit(berth, tmp_path, where):
    bag, sensor = Bag("ros1 lz4"), "/device_0/sensor_0"
    bag.info(f"{sensor}/Depth_0/info/camera_info", 0, frame="")
    stated = {"frame": "1", "tail": struct.pack("<f", 1e-4)} if where == "image" else {"frame": "0"}
    bag.image(f"{sensor}/Depth_0/image/data", 1, np.full((120, 160), 5000), "mono16", **stated)
    if where != "image":
        bag.add(f"{sensor}/option/{where}/value", 0, "std_msgs/Float32", 1e-4)
    path = bag.write(tmp_path)
    assert np.allclose(bags.frames(berth, path, tmp_path), 0.5)
    assert np.all(bags.frames(berth, path, tmp_path, "--depth-unit", 0.001)[0] == 5000)


class Xarm:
    FRAMES = (0, 5)

    def __init__(self, berth, folder):
        self.folder = folder
        records = berth.json("run", folder / "cell.yaml")
        self.expected = [records[frame]["links"] for frame in self.FRAMES]

    def bag(self, container, encoding):
        bag = Bag(container)
        info = yaml.safe_load((self.folder / "camera_info.yaml").read_text(encoding="utf-8"))
        joints = np.genfromtxt(self.folder / "joints.csv", delimiter=",", names=True)
        bag.robot((self.folder / "xarm_description/urdf/xarm7.urdf").read_text(encoding="utf-8"))
        bag.tf(EPOCH, "link_base", "optical", np.loadtxt(self.folder / "camera-to-base.txt"))
        bag.info("/camera/depth/camera_info", EPOCH, (1280, 720), info["k"])
        for frame in self.FRAMES:
            time = EPOCH + frame / 30
            bag.joints(time, {name: joints[name][frame] for name in reversed(joints.dtype.names)})
            counts = read_image(self.folder / f"depth/depth_{frame}.png")
            bag.image("/camera/depth/image_rect_raw", time, counts, encoding)
        return bag

    def check(self, berth, recording, tolerance):
        """The cell keeps its settings, and takes all else from the recording."""
        cell = yaml.safe_load((self.folder / "cell.yaml").read_text(encoding="utf-8"))
        cell["cameras"] = [{"depth": recording.name}]
        packages = {"xarm_description": str(self.folder / "xarm_description")}
        cell["robot"].update(urdf=recording.name, joints=recording.name, packages=packages)
        (recording.parent / "cell.yaml").write_text(yaml.safe_dump(cell), encoding="utf-8")
        records = berth.json("run", recording.parent / "cell.yaml")
        for record, expected in zip(records, self.expected, strict=True):
            assert record["status"] == "ok"
            assert record["links"] == pytest.approx(expected, abs=tolerance)


@pytest.fixture(scope="module")
def xarm(berth, data):
    return Xarm(berth, data / "arm-xarm7")


ENCODINGS = [
    *("16UC1", "mono16", "32FC1", "16UC1 padded", "16UC1 big", "16UC1 png", "32FC1 big padded"),
    *("16UC1 rvl", "32FC1 png", "32FC1 rvl", "mono16 big padded", "32FC1 padded", "16UC1"),
]


@pytest.mark.parametrize(("container", "encoding"), [*zip(bags.CONTAINERS, ENCODINGS, strict=True)])
def test_the_xarm_gives_its_folders_clearances(berth, xarm, tmp_path, container, encoding):
    is_quantised = encoding in ("32FC1 png", "32FC1 rvl")
    recording = xarm.bag(container, encoding).write(tmp_path)
    xarm.check(berth, recording, 1e-3 if is_quantised else 1e-5)


def test_a_rosbag2_folder_opens_by_any_of_its_names(berth, tmp_path):
    folder = Bag("split").rig().write(tmp_path)
    expected = berth.json("run", folder)
    assert berth.json("run", folder / "metadata.yaml") == expected
    assert bags.counts(berth, folder / "recording_10.db3")["/front/depth/image_raw"] == 1
    (folder / "metadata.yaml").unlink()
    assert berth.json("run", folder) == expected
    for record, reach in zip(expected, (0, 0.1, 0.2), strict=True):
        assert_reach(record, reach)


def one_image(tmp_path, label, data):
    bag = Bag()
    bag.compressed("/depth/compressedDepth", EPOCH, label, data)
    return bag.write(tmp_path)


@pytest.mark.parametrize("suffix", ["", " png", " rvl"])
def test_16_bit_depth_ignores_the_quantisation(berth, tmp_path, suffix):
    counts = np.full((2, 2), 1000)
    data = struct.pack("<II", 2, 2) + bags.rvl(counts) if "rvl" in suffix else bags.png(counts)
    path = one_image(tmp_path, f"16UC1; compressedDepth{suffix}", bytes(4) + b"\xfegarbage" + data)
    assert np.array_equal(bags.frames(berth, path, tmp_path, *LENS)[0], counts)


@pytest.mark.parametrize(
    ("size", "stream", "expected"),
    [((3, 2), "23f38a2300000010", [[0, 0, 1000], [1001, 999, 0]]), ((640, 480), "10b98888", 0)],
)
def test_known_rvl_streams(berth, tmp_path, size, stream, expected):
    data = bytes(12) + struct.pack("<II", *size) + bytes.fromhex(stream)
    path = one_image(tmp_path, "16UC1; compressedDepth rvl", data)
    assert np.all(bags.frames(berth, path, tmp_path, *LENS)[0] == expected)


@pytest.mark.parametrize(
    "data",
    [
        b"\xff\xd8\xff\xe0" + b"\x00\x10JFIF\x00\x01" * 9,
        bytes(12) + struct.pack("<II", 2, 2) + bytes.fromhex("00000070"),
        bytes(12) + struct.pack("<II", 160, 120) + bags.rvl(render() * 1000)[:-8],
    ],
    ids=["jpeg", "long run", "cut"],
)
def test_broken_rvl_is_an_error(berth, tmp_path, data):
    line = berth.error("run", one_image(tmp_path, "16UC1; compressedDepth rvl", data), *LENS)
    assert re.search(r"recording.mcap: offset \d+.*/depth/compressedDepth: .*RVL", line)


@pytest.mark.heavy
def test_memory_does_not_grow_with_the_recording(berth, tmp_path):
    """300 MB of frames, under a limit of 100 MB on the data segment."""
    bag = Bag("mcap lz4")
    bag.image("/depth", EPOCH, np.zeros((1000, 1000)))
    bag.messages *= 150
    command = ["prlimit", "--data=100000000", berth.path, "run", bag.write(tmp_path), *LENS]
    result = subprocess.run([*command, "--json", "--threads=2"], capture_output=True, check=True)
    assert result.stdout.count(b"\n") == 150
