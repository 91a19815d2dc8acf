"""A ROS 2 node in Python's `cyclonedds`, with types of its own and none of berth's code."""

import os
import threading
import time

import numpy as np
from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct, make_idl_struct
from cyclonedds.idl.types import array, float32, float64, int32, sequence, uint8, uint32
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from rig import FOCAL, HEIGHT, INTRINSICS, WIDTH, render
from running import assert_confined, wait_for


def message(path, /, **fields):
    package, name = path.split("/")
    return make_idl_struct(name, f"{package}::msg::dds_::{name}_", fields)


Time = message("builtin_interfaces/Time", sec=int32, nanosec=uint32)
Header = message("std_msgs/Header", stamp=Time, frame_id=str)
String = message("std_msgs/String", data=str)
Float64 = message("std_msgs/Float64", data=float64)
Dimension = message("std_msgs/MultiArrayDimension", label=str, size=uint32, stride=uint32)
Layout = message("std_msgs/MultiArrayLayout", dim=sequence[Dimension], data_offset=uint32)
Floats = message("std_msgs/Float64MultiArray", layout=Layout, data=sequence[float64])
Colour = message("std_msgs/ColorRGBA", r=float32, g=float32, b=float32, a=float32)
Vector = message("geometry_msgs/Vector3", x=float64, y=float64, z=float64)
Quaternion = message("geometry_msgs/Quaternion", x=float64, y=float64, z=float64, w=float64)
Pose = message("geometry_msgs/Pose", position=Vector, orientation=Quaternion)
Transform = message("geometry_msgs/TransformStamped", header=Header, child=str, pose=Pose)
Twist = message("geometry_msgs/TwistStamped", header=Header, linear=Vector, angular=Vector)
Tf = message("tf2_msgs/TFMessage", transforms=sequence[Transform])
# fmt: off
Image = message(
    "sensor_msgs/Image", header=Header, height=uint32, width=uint32, encoding=str,
    is_bigendian=uint8, step=uint32, data=sequence[uint8])
Compressed = message("sensor_msgs/CompressedImage", header=Header, format=str, data=sequence[uint8])
Info = message(
    "sensor_msgs/CameraInfo", header=Header, height=uint32, width=uint32, model=str,
    d=sequence[float64], k=array[float64, 9], r=array[float64, 9], p=array[float64, 12],
    binning_and_roi=array[uint32, 6], do_rectify=bool)
Joints = message(
    "sensor_msgs/JointState", header=Header, name=sequence[str], position=sequence[float64],
    velocity=sequence[float64], effort=sequence[float64])
Field = message("sensor_msgs/PointField", name=str, offset=uint32, datatype=uint8, count=uint32)
Cloud = message(
    "sensor_msgs/PointCloud2", header=Header, height=uint32, width=uint32, fields=sequence[Field],
    is_bigendian=bool, point_step=uint32, row_step=uint32, data=sequence[uint8], is_dense=bool)
KeyValue = message("diagnostic_msgs/KeyValue", key=str, value=str)
Status = message(
    "diagnostic_msgs/DiagnosticStatus", level=uint8, name=str, message=str, hardware_id=str,
    values=sequence[KeyValue])
Diagnostics = message("diagnostic_msgs/DiagnosticArray", header=Header, status=sequence[Status])
Marker = message(
    "visualization_msgs/Marker", header=Header, ns=str, id=int32, type=int32, action=int32,
    pose=Pose, scale=Vector, color=Colour, lifetime=Time, frame_locked=bool,
    points=sequence[Vector], colors=sequence[Colour], texture_resource=str, texture=Compressed,
    uv_coordinates=sequence[float32], text=str, mesh_resource=str, mesh_filename=str,
    mesh_data=sequence[uint8], mesh_use_embedded_materials=bool)
Markers = message("visualization_msgs/MarkerArray", markers=sequence[Marker])
# fmt: on

RELIABLE = Qos(Policy.Reliability.Reliable(10**9), Policy.History.KeepLast(10))
BEST_EFFORT = Qos(Policy.Reliability.BestEffort, Policy.History.KeepLast(5))
LATCHED = Qos(Policy.Durability.TransientLocal, base=RELIABLE)


def header(stamp, frame=""):
    return Header(Time(int(stamp), int(stamp % 1 * 1e9)), frame)


def seconds(stamped):
    return stamped.header.stamp.sec + 1e-9 * stamped.header.stamp.nanosec


def transform(parent, child, z, stamp=0):
    return Tf(
        [Transform(header(stamp, parent), child, Pose(Vector(0, 0, z), Quaternion(0, 0, 0, 1)))]
    )


def camera_info(frame="optical"):
    cx, cy = INTRINSICS["cx"], INTRINSICS["cy"]
    k = [FOCAL, 0, cx, 0, FOCAL, cy, 0, 0, 1]
    p = [FOCAL, 0, cx, 0, 0, FOCAL, cy, 0, 0, 0, 1, 0]
    r = [1, 0, 0, 0, 1, 0, 0, 0, 1]
    return Info(header(1, frame), HEIGHT, WIDTH, "plumb_bob", [0] * 5, k, r, p, [0] * 6, False)


class Peer:
    """Each function in `jobs` is called with the stamp 30 times a second."""

    def __init__(self):
        assert_confined(os.environ)
        self.participant = DomainParticipant(int(os.environ["ROS_DOMAIN_ID"]))
        self.entities = []
        self.jobs = {}
        self.clock_error = 0  # of this host
        self.stamp_error = 0  # of the stamps, on top of that
        self.stopped = threading.Event()
        self.thread = threading.Thread(target=self.spin)
        self.thread.start()

    def spin(self):
        while not self.stopped.wait(1 / 30):
            stamp = time.time() + self.clock_error + self.stamp_error
            for job in list(self.jobs.values()):
                job(stamp)

    def close(self):
        self.stopped.set()
        self.thread.join()
        self.participant.__del__()

    def endpoint(self, role, topic, kind, qos):
        self.entities.append(
            role(self.participant, Topic(self.participant, f"rt{topic}", kind), qos)
        )
        return self.entities[-1]

    def writer(self, topic, kind, qos=RELIABLE):
        writer = self.endpoint(DataWriter, topic, kind, qos)
        return lambda sample: writer.write(sample, int(1e9 * (time.time() + self.clock_error)))

    def latch(self, topic, sample):
        self.writer(topic, type(sample), LATCHED)(sample)

    def repeat(self, topic, kind, make, qos=RELIABLE):
        write = self.writer(topic, kind, qos)
        self.jobs[topic] = lambda stamp: write(make(stamp))

    def camera(self, name="front", depth=render, qos=BEST_EFFORT, info=True):
        """`depth` gives metres. The CameraInfo is sent once, with an old stamp."""
        noise = np.random.default_rng(0)

        def image(stamp):
            counts = np.round(1000 * depth()) + noise.integers(0, 2, (HEIGHT, WIDTH))
            data = counts.astype("<u2").tobytes()
            return Image(header(stamp, "optical"), HEIGHT, WIDTH, "16UC1", 0, 2 * WIDTH, data)

        if info:
            self.latch(f"/{name}/depth/camera_info", camera_info())
        self.repeat(f"/{name}/depth/image_raw", Image, image, qos)
        return f"ros2:/{name}/depth/image_raw"

    def joints(self, reach=lambda: 0.0):
        def state(stamp):
            return Joints(header(stamp), ["other", "reach"], [9, reach()], [], [])

        self.repeat("/joint_states", Joints, state)
        return "ros2:/joint_states"

    def listen(self, topic, kind, qos=RELIABLE):
        """Gives a function that waits for the next message that passes a test."""
        reader = self.endpoint(DataReader, topic, kind, qos)

        def first(passes=lambda sample: True):
            def look():
                while samples := reader.take(1):
                    if isinstance(samples[0], IdlStruct) and passes(samples[0]):
                        return samples[0]
                return None

            return wait_for(look, topic)

        return first
