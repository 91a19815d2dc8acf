"""Recordings that the Python packages rosbags and mcap write, in every container and encoding."""

import io
import struct
from functools import cache

import numpy as np
import yaml
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from PIL import Image
from rig import FOCAL, HEIGHT, URDF, WIDTH, render
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

EPOCH = 1_700_000_000
TF = "tf2_msgs/msg/TFMessage"


@cache
def store(is_ros1=False):
    types = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_JAZZY)
    if TF not in types.types:
        types.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
    return types


def rvl(pixels):
    """The numbers of RVL, as groups of four bits in little-endian words."""
    flat = pixels.ravel().astype(np.int64)
    steps = np.diff(flat[flat > 0], prepend=0)
    edges = np.flatnonzero(np.diff(np.r_[0, flat > 0, 0]))
    runs = np.diff(np.r_[0, edges, flat.size, flat.size]).reshape(-1, 2)
    runs = runs if runs[-1].any() else runs[:-1]
    starts = np.cumsum(runs[:, 1]) - runs[:, 1]
    zigzag = np.where(steps >= 0, 2 * steps, -2 * steps - 1)
    numbers = np.insert(zigzag, np.repeat(starts, 2), runs.ravel()).astype(np.int32)
    shifted = numbers[:, None] >> np.arange(0, 24, 3, dtype=np.int32)
    groups = (shifted & 7 | (shifted > 7) << 3)[(shifted > 0) | (np.arange(8) == 0)]
    groups = np.r_[groups, [0] * (-len(groups) % 8)].astype(np.uint8)
    return (groups[::2] << 4 | groups[1::2]).reshape(-1, 4)[:, ::-1].tobytes()


def png(pixels):
    stream = io.BytesIO()
    Image.fromarray(pixels.astype(np.uint16)).save(stream, "png", compress_level=1)
    return stream.getvalue()


class Bag:
    """Collects messages for one container, whose name is as in CONTAINERS."""

    def __init__(self, container="mcap zstd"):
        self.kind, _, self.option = container.partition(" ")
        self.is_ros1 = self.kind == "ros1"
        self.store = store(self.is_ros1)
        self.topics = {}
        self.messages = []

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, time, frame=""):
        stamp = self.make("builtin_interfaces/Time", *divmod(round(time * 1e6) * 1000, 10**9))
        return self.make("std_msgs/Header", *[0] * self.is_ros1, stamp, frame)

    def add(self, topic, time, name, *fields, tail=b""):
        message = self.make(name, *fields)
        self.topics[topic] = message.__msgtype__
        if self.is_ros1:
            data = self.store.serialize_ros1(message, message.__msgtype__)
        else:
            data = self.store.serialize_cdr(message, message.__msgtype__)
        self.messages.append((topic, round(time * 1e6) * 1000, bytes(data) + tail))

    def compressed(self, topic, time, label, data, frame="optical"):
        fields = self.header(time, frame), label, np.frombuffer(data, np.uint8)
        self.add(topic, time, "sensor_msgs/CompressedImage", *fields)

    def image(self, topic, time, counts, encoding="16UC1", frame="optical", **options):
        """`counts` are millimetres. The words after the encoding say how it is stored."""
        name, *words = encoding.split()
        height, width = counts.shape
        if words in (["png"], ["rvl"]):
            a, b = 10100, -1009
            if name == "32FC1":
                counts = np.where((counts > 0) & (counts < 10000), 1e3 * a / (counts + 1e-9) + b, 0)
            data = (
                png(counts) if "png" in words else struct.pack("<II", width, height) + rvl(counts)
            )
            label = f"{name}; compressedDepth {words[0]}"
            data = struct.pack("<iff", 0, a, b) + data
            return self.compressed(f"{topic}/compressedDepth", time, label, data, frame)
        values = np.where(counts > 0, counts / 1000, np.nan) if name == "32FC1" else counts
        layout = (">" if "big" in words else "<") + ("f4" if name == "32FC1" else "u2")
        rows = values.astype(layout).view(np.uint8)
        rows = np.pad(rows, ((0, 0), (0, 7 * ("padded" in words))), constant_values=1)
        self.add(
            topic,
            time + options.get("delay", 0),
            "sensor_msgs/Image",
            *(self.header(time, frame), height, width, name, "big" in words, rows.shape[1]),
            rows.ravel()[: options.get("size")],
            tail=options.get("tail", b""),
        )

    def info(self, topic, time, size=(WIDTH, HEIGHT), k=None, frame="optical"):
        k = np.reshape(k or [FOCAL, 0, 79.5, 0, FOCAL, 59.5, 0, 0, 1], (3, 3)).astype(float)
        self.add(
            topic,
            time,
            "sensor_msgs/CameraInfo",
            *(self.header(time, frame), size[1], size[0], "plumb_bob", np.zeros(5), k.ravel()),
            *(np.eye(3).ravel(), np.c_[k, np.zeros(3)].ravel(), 0, 0),
            self.make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False),
        )

    def cloud(self, topic, time, points, frame="optical", layout="<f4"):
        """`points` is rows x columns x 3. Another field comes first, and z before x."""
        size = np.dtype(layout).itemsize
        fields = [
            self.make("sensor_msgs/PointField", name, i * size, 7 if size == 4 else 8, 1)
            for i, name in enumerate(["intensity", "z", "x", "y"])
        ]
        data = np.ascontiguousarray(points[..., [0, 2, 0, 1]], layout).view(np.uint8)
        height, width = points.shape[:2]
        self.add(
            topic,
            time,
            "sensor_msgs/PointCloud2",
            *(self.header(time, frame), height, width, fields, layout[0] == ">"),
            *(4 * size, 4 * size * width, data.ravel(), False),
        )

    def joints(self, time, positions, topic="/joint_states"):
        values = np.array(list(positions.values()), float)
        fields = self.header(time), list(positions), values, values[:0], values[:0]
        self.add(topic, time, "sensor_msgs/JointState", *fields)

    def tf(self, time, parent, child, pose, topic="/tf_static"):
        """`pose` is a 4 x 4 matrix or a translation."""
        pose = np.array(pose, float)
        turn = Rotation.from_matrix(pose[:3, :3]).as_quat() if pose.ndim == 2 else [0, 0, 0, 1]
        transform = self.make(
            "geometry_msgs/Transform",
            self.make("geometry_msgs/Vector3", *(pose[:3, 3] if pose.ndim == 2 else pose)),
            self.make("geometry_msgs/Quaternion", *turn),
        )
        stamped = self.make(
            "geometry_msgs/TransformStamped", self.header(time, parent), child, transform
        )
        self.add(topic, time, "tf2_msgs/TFMessage", [stamped])

    def robot(self, urdf=URDF, time=EPOCH):
        self.add("/robot_description", time, "std_msgs/String", urdf)

    def camera(self, name="front", reaches=(0,), frame="optical", start=EPOCH, **options):
        """Frames of the rig, 0.1 s apart."""
        noise = np.random.default_rng(0)
        self.info(f"/{name}/depth/camera_info", start, frame=frame)
        for i, reach in enumerate(reaches):
            counts = np.round(render(reach) * 1000) + noise.integers(0, 2, (HEIGHT, WIDTH))
            self.image(f"/{name}/depth/image_raw", start + i / 10, counts, frame=frame, **options)
        return self

    def rig(self, reaches=(0, 0.1, 0.2), **options):
        """The rig, with all that berth needs to run it."""
        self.robot()
        self.tf(EPOCH, "base", "optical", [0, 0, 0])
        for i, reach in enumerate(reaches):
            self.joints(EPOCH + i / 10, {"reach": reach})
        return self.camera(reaches=reaches, **options)

    def write(self, folder, name="recording", in_order=True, **options):
        if in_order:
            self.messages.sort(key=lambda message: message[1])
        write = getattr(self, f"write_{self.kind}", self.write_rosbag2)
        return write(folder / name, self.messages, **options)

    def write_mcap(self, path, messages, chunk_size=50_000, has_crcs=True):
        path = path.with_suffix(".mcap")
        is_bare = self.option == "bare"
        writer = McapWriter(
            str(path),
            chunk_size,
            CompressionType["NONE" if is_bare else self.option.upper()],
            use_chunking=not is_bare,
            enable_crcs=has_crcs,
            enable_data_crcs=has_crcs,
        )
        writer.start("ros2")
        channels = {}
        for topic, name in self.topics.items():
            definition = self.store.generate_msgdef(name, ros_version=2)[0]
            schema = writer.register_schema(name, "ros2msg", definition.encode())
            channels[topic] = writer.register_channel(topic, "cdr", schema)
        for topic, time, data in messages:
            writer.add_message(channels[topic], time, data, time)
        writer.finish()
        return path

    def fill(self, writer, messages):
        with writer:
            connections = {
                topic: writer.add_connection(topic, name, typestore=self.store)
                for topic, name in self.topics.items()
            }
            for topic, time, data in messages:
                writer.write(connections[topic], time, data)

    def write_ros1(self, path, messages, chunk_size=50_000):
        writer = rosbag1.Writer(path.with_suffix(".bag"))
        writer.chunk_threshold = chunk_size
        if self.option != "none":
            writer.set_compression(writer.CompressionFormat[self.option.upper()])
        self.fill(writer, messages)
        return path.with_suffix(".bag")

    def write_rosbag2(self, path, messages):
        plugin = rosbag2.StoragePlugin["MCAP" if self.kind == "folder" else "SQLITE3"]
        writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
        if self.option:
            mode = rosbag2.CompressionMode[self.option.upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
        self.fill(writer, messages)
        return path

    def write_split(self, path, messages):
        """Eleven databases, so that their alphabetical order is wrong."""
        path.mkdir()
        names = [f"{path.name}_{i}.db3" for i in range(11)]
        for i, name in enumerate(names):
            share = messages[i * len(messages) // 11 : (i + 1) * len(messages) // 11]
            part = self.write_rosbag2(path.parent / f"{path.name}-part{i}", share)
            next(part.glob("*.db3")).rename(path / name)
        metadata = yaml.safe_load((part / "metadata.yaml").read_text(encoding="utf-8"))
        metadata["rosbag2_bagfile_information"]["relative_file_paths"] = names
        (path / "metadata.yaml").write_text(yaml.safe_dump(metadata), encoding="utf-8")
        return path


CONTAINERS = [
    *(f"mcap {option}" for option in ("none", "zstd", "lz4", "bare")),
    *(f"ros1 {option}" for option in ("none", "bz2", "lz4")),
    *("sqlite3", "sqlite3 file", "sqlite3 message", "split", "folder", "folder file"),
]


def read(path, wanted=None):
    """Each topic's messages, decoded by rosbags from the recording's own definitions."""
    found = {}
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            if wanted in (None, connection.topic):
                message = reader.deserialize(data, connection.msgtype)
                found.setdefault(connection.topic, []).append(message)
    return found


def pixels(image):
    layout = "<f4" if image.encoding == "32FC1" else "<u2"
    return image.data.view(layout).reshape(image.height, image.width)


def counts(berth, path):
    return {topic["name"]: topic["count"] for topic in berth.json("info", path)[0]["topics"]}


def frames(berth, source, folder, *flags):
    """The first camera's images as berth read them, which rosbags takes from what it records."""
    berth("run", source, "--record", folder / "seen.mcap", *flags)
    found = read(folder / "seen.mcap")
    return [pixels(image) for image in found[next(t for t in found if t.endswith("image_raw"))]]


def miniature(container):
    """Every type of message and encoding, so small that most bytes are structure."""
    bag = Bag(container)
    bag.robot()
    depth = np.arange(1500, 1512).reshape(3, 4)
    points = np.dstack([*np.meshgrid([-1.5, -0.5, 0.5, 1.5], [-1, 0, 1]), np.full((3, 4), 3)])
    for name, encoding in zip("abc", ["16UC1 big padded", "32FC1 rvl", "16UC1 png"], strict=True):
        bag.info(f"/{name}/depth/camera_info", EPOCH, (4, 3), [3, 0, 1.5, 0, 3, 1, 0, 0, 1])
        for time in (EPOCH, EPOCH + 0.1):
            bag.image(f"/{name}/depth/image", time, depth, encoding)
    for i in range(2):
        bag.joints(EPOCH + i / 10, {"reach": i / 10})
        bag.tf(EPOCH + i / 10, "base", "optical", [0, 0, i / 100], "/tf")
        bag.cloud("/d/points", EPOCH + i / 10, points)
        bag.cloud("/e/points", EPOCH + i / 10, points.reshape(1, -1, 3))
    return bag
