"""Recordings that were cut off or damaged."""

import io
import re
import shutil
import sqlite3
import struct
import subprocess

import bags
import numpy as np
import pytest
from bags import EPOCH, Bag
from mcap.records import Chunk
from mcap.stream_reader import StreamReader
from rig import assert_reach

REACHES = [0.02 * i for i in range(8)]
DEPTH = "/front/depth/image_raw"


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])
    return path


def warnings(result):
    return [line for line in result.stderr.splitlines() if line.startswith("berth: warning")]


def assert_plays(berth, path, least, most):
    (warning,) = warnings(berth("run", path))
    assert "cut off" in warning
    records = berth.json("run", path)
    assert least <= len(records) <= most
    for record, reach in zip(records, REACHES, strict=False):
        assert record["status"] == "ok"
        assert_reach(record, reach)


@pytest.mark.parametrize("container", ["mcap none", "mcap bare", "ros1 none"])
def test_a_cut_file_gives_exactly_its_whole_messages_and_no_error(berth, tmp_path, container):
    bag = Bag(container).rig(REACHES)
    path = bag.write(tmp_path)
    sixth = [data for topic, _, data in bag.messages if topic == DEPTH][5]
    end = path.read_bytes().index(sixth) + len(sixth)
    assert_plays(berth, cut(path, end), 6, 6)
    assert_plays(berth, cut(path, end - 1), 5, 5)


@pytest.mark.parametrize("container", ["mcap zstd", "mcap lz4", "ros1 bz2", "ros1 lz4"])
def test_a_cut_compressed_file_is_no_error(berth, tmp_path, container):
    path = Bag(container).rig(REACHES).write(tmp_path, chunk_size=1000)
    assert_plays(berth, cut(path, -20), 8, 8)
    assert_plays(berth, cut(path, path.stat().st_size // 2), 3, 5)


@pytest.mark.parametrize("container", ["sqlite3", "sqlite3 message", "sqlite3 file", "folder file"])
def test_a_cut_rosbag2_is_no_error(berth, tmp_path, container):
    folder = Bag(container).rig(REACHES).write(tmp_path)
    (folder / "metadata.yaml").unlink()
    (part,) = folder.iterdir()
    part = part.rename(folder / f"recording_0{''.join(part.suffixes)}")
    cut(part, part.stat().st_size * 9 // 10)
    assert_plays(berth, folder, 4, 7)


def test_messages_in_a_databases_log_are_read(berth, tmp_path):
    (path,) = Bag("sqlite3").rig().write(tmp_path).glob("*.db3")
    writer = sqlite3.connect(path, isolation_level=None)
    writer.execute("PRAGMA journal_mode=WAL")
    columns = "topic_id, timestamp, data"
    writer.execute(f"INSERT INTO messages ({columns}) SELECT {columns} FROM messages")
    crashed = shutil.copytree(path.parent, tmp_path / "crashed")
    writer.close()
    assert bags.counts(berth, crashed)[DEPTH] == 6


def test_an_active_ros1_bag_gives_its_open_chunk(berth, tmp_path):
    path = Bag("ros1 none").rig(REACHES).write(tmp_path, chunk_size=10**6)
    data = bytearray(path.read_bytes())
    chunk = data.index(b"compression=none")
    first = data.index(b"size=", chunk) + 5
    (size,) = struct.unpack_from("<I", data, first)
    second = data.index(struct.pack("<I", size), first + 4)
    struct.pack_into("<Q", data, data.index(b"index_pos=") + 10, 0)
    struct.pack_into("<I", data, first, 0)
    struct.pack_into("<I", data, second, 0)
    active = tmp_path / "recording.bag.active"
    active.write_bytes(data[: second + 4 + size - 100])
    assert_plays(berth, active, 7, 7)


def second_chunk(data):
    """The offset of its record, and of its stored bytes."""
    records = StreamReader(io.BytesIO(data), emit_chunks=True).records
    chunk = [record for record in records if isinstance(record, Chunk)][1]
    start = data.index(chunk.data)
    return start - 49 - len(chunk.compression), start


@pytest.mark.parametrize("option", ["none", "zstd", "lz4"])
@pytest.mark.parametrize("fault", ["checksum", "length", "size", "content"])
def test_a_damaged_chunk_is_an_error_with_its_offset(berth, tmp_path, option, fault):
    path = Bag(f"mcap {option}").rig(REACHES).write(tmp_path)
    data = bytearray(path.read_bytes())
    offset, start = second_chunk(bytes(data))
    places = {"length": offset + 6, "size": offset + 30, "checksum": offset + 33}
    data[places.get(fault, start + 2000)] ^= 0x10
    path.write_bytes(data)
    line = berth.error("run", path)
    assert f"recording.mcap: offset {offset}: " in line
    assert {"length": "beyond the file", "checksum": "checksum"}.get(fault, "damaged") in line


def test_a_bad_checksum_of_all_the_data_is_an_error(berth, tmp_path):
    path = Bag("mcap bare").rig().write(tmp_path)
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
    assert re.search(r"offset \d+: the checksum", berth.error("run", path))


@pytest.mark.parametrize("option", ["none", "bz2", "lz4"])
def test_a_ros1_length_beyond_the_file_is_an_error(berth, tmp_path, option):
    path = Bag(f"ros1 {option}").rig().write(tmp_path)
    data = bytearray(path.read_bytes())
    offset = 13 + 4096
    struct.pack_into("<I", data, offset + 4 + struct.unpack_from("<I", data, offset)[0], 2**32 - 9)
    path.write_bytes(data)
    assert f"offset {offset}: a record's length runs beyond the file" in berth.error("run", path)


@pytest.mark.parametrize("container", ["mcap none", "mcap zstd", "ros1 none", "sqlite3"])
def test_a_short_image_is_an_error_with_its_place(berth, tmp_path, container):
    bag = Bag(container).camera()
    bag.image(DEPTH, EPOCH + 1, np.ones((120, 160)), size=30)
    line = berth.error("run", bag.write(tmp_path))
    assert re.search(rf"(offset|row) \d+.*{DEPTH}: the image is shorter than its header", line)


def test_a_missing_part_is_an_error(berth, tmp_path):
    folder = Bag("split").rig().write(tmp_path)
    (folder / "recording_4.db3").unlink()
    assert "recording_4.db3" in berth.error("run", folder)


@pytest.mark.parametrize("content", [b"", b"hello", b"#ROSBAG V1.2\n" + bytes(50)])
def test_what_is_no_recording_is_an_error(berth, tmp_path, content):
    (tmp_path / "x.bag").write_bytes(content)
    assert "x.bag: " in berth.error("info", tmp_path / "x.bag")


@pytest.mark.parametrize("container", ["mcap zstd", "ros1 none", "sqlite3"])
@pytest.mark.parametrize("topic", [DEPTH, "/joint_states", "/front/depth/camera_info"])
def test_a_silent_topic_is_named_in_an_error(berth, tmp_path, container, topic):
    bag = Bag(container).rig()
    bag.messages = [message for message in bag.messages if message[0] != topic]
    assert f"{topic} is silent" in berth.error("run", bag.write(tmp_path))


def test_a_second_camera_that_is_silent_is_never_ok(berth, tmp_path):
    bag = Bag().rig().camera("side")
    bag.messages = [message for message in bag.messages if "side/depth/image" not in message[0]]
    path = bag.write(tmp_path)
    assert "/side/depth/image_raw is silent" in berth.error("run", path)
    assert len(berth.json("run", path, "--topic", DEPTH)) == 3


def test_a_camera_that_falls_silent_is_stale(berth, tmp_path):
    path = Bag().rig(REACHES).camera("side").write(tmp_path)
    last = berth.json("run", path)[-1]
    assert (last["status"], last["speed_scale"]) == ("stale", 0)
    assert "side" in last["reason"]


@pytest.mark.parametrize(
    "container", ["mcap none", "mcap zstd", "ros1 none", "ros1 bz2", "sqlite3"]
)
def test_seeded_damage_gives_a_result_or_one_error(berth, tmp_path, container):
    options = {"has_crcs": False} if "mcap" in container else {}
    path = bags.miniature(container).write(tmp_path, **options)
    path = next(path.glob("*.db3")) if path.is_dir() else path
    topics = "a/depth/image,b/depth/image/compressedDepth,c/depth/image/compressedDepth,d/points"
    assert len(berth.json("run", path, "--topic", topics)) == 2
    sound = np.fromfile(path, np.uint8)
    used = np.flatnonzero((sound != 0) & (sound != ord(" ")))
    random = np.random.default_rng(0)
    codes = set()
    for trial in range(12):
        damaged = sound[: random.choice(used) if trial % 4 == 0 else None].copy()
        damaged[random.choice(used[used < len(damaged)], 1 + 4 * trial)] = random.integers(256)
        damaged.tofile(path)
        command = [berth.path, "run", path, "--topic", topics]
        result = subprocess.run(command, capture_output=True, timeout=60, check=False)
        lines = result.stderr.splitlines()
        assert all(line.startswith(b"berth: ") for line in lines), lines
        assert result.returncode == sum(line.startswith(b"berth: error: ") for line in lines)
        codes.add(result.returncode)
    assert 1 in codes
