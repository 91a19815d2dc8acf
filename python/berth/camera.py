"""Depth cameras and their frames. Optical axes: x right, y down, z forward."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from time import monotonic
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import C, call, ffi, lib
from ._structs import FilePath


@dataclass(frozen=True)
class Intrinsics:
    """In pixels, whose centres are at whole numbers. ROS's plumb_bob is the "rational" lens."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    lens: Literal["pinhole", "rational", "equidistant"] = "pinhole"
    distortion: tuple[float, ...] = ()

    @staticmethod
    def load(path: FilePath, width: int, height: int) -> "Intrinsics":
        """Reads a matrix as text, ROS or OpenCV YAML, or Open3D JSON, for images of that size."""
        result = ffi.new("berth_intrinsics *")
        call(lib.berth_intrinsics_load, _structs.c_text(path), width, height, result)
        return _structs.read(Intrinsics, result)

    def _c(self) -> C:
        return _structs.assign(ffi.new("berth_intrinsics *"), [], vars(self))


@dataclass
class Camera:
    """`pose` is 4 x 4, in the world or on `link`. None leaves berth/camera.h's default."""

    intrinsics: Intrinsics
    pose: ArrayLike | None = None
    _: KW_ONLY
    name: str | None = None
    link: str | None = None
    min_range: float | None = None
    max_range: float | None = None
    latency: float | None = None
    noise: float | None = None
    background: ArrayLike | None = None  # the empty cell: millimetres, or metres if floats
    decimate: int | None = None
    flying_pixels: bool | None = None
    outliers: bool | None = None
    temporal: bool | None = None


@dataclass
class Frame:
    """One depth image, height x width: z, not the length of the ray."""

    depth: ArrayLike
    _: KW_ONLY
    camera: int = 0
    time: float | None = None  # of the exposure; None: time.monotonic() when it is handed over
    pose: ArrayLike | None = None  # world_from_camera, for a camera that moves
    joints: ArrayLike | None = None  # the robot at `time`; None: from Guard.add_joints()
    unit: float | None = None  # metres per count; None: 0.001 for integers, 1 for floats
    arrival: float | None = None  # on the shared clock, if `time` is by the camera's own


def pose_from_rpy(xyz: ArrayLike = (0, 0, 0), rpy: ArrayLike = (0, 0, 0)) -> Floats:
    """As in URDF: turns about the fixed x, then y, then z axis."""
    translation, angles = _arrays.floats(xyz, "xyz", 3), _arrays.floats(rpy, "rpy", 3)
    return _structs.matrix(lib.berth_pose_from_rpy(tuple(translation), tuple(angles)))


def pose_from_quaternion(xyz: ArrayLike, xyzw: ArrayLike) -> Floats:
    result = ffi.new("berth_pose *")
    translation, turn = _arrays.floats(xyz, "xyz", 3), _arrays.floats(xyzw, "xyzw", 4)
    call(lib.berth_pose_from_quaternion, tuple(translation), _arrays.buffer(turn), result)
    return _structs.matrix(result[0])


def c_cameras(cameras: Sequence[Camera], keep: list[object]) -> C:
    structs = _structs.default_array("berth_camera_options", len(cameras))
    for struct, camera in zip(structs, cameras, strict=True):
        values = {**vars(camera), "intrinsics": camera.intrinsics._c()[0]}
        values["mount_from_camera"] = values.pop("pose")
        if camera.background is not None:
            values["background"] = _arrays.image(camera.background, None, keep)
        _structs.assign(struct, keep, values)
    return structs


def c_frames(frames: Sequence[Frame], keep: list[object]) -> C:
    structs = _structs.default_array("berth_frame", len(frames))
    now = monotonic()
    for struct, frame in zip(structs, frames, strict=True):
        struct.camera = frame.camera
        struct.depth = _arrays.image(frame.depth, frame.unit, keep)[0]
        struct.time = now if frame.time is None else frame.time
        values: dict[str, object] = {"world_from_camera": frame.pose, "arrival": frame.arrival}
        if frame.joints is not None:
            values["joints"], values["joint_count"] = _arrays.vector(frame.joints, "joints")
        _structs.assign(struct, keep, values)
    return structs


def frame_of(struct: C) -> Frame:
    """A copy, because C reuses the memory for the next frame."""
    depth, unit = _arrays.depth_of(struct.depth, None)
    frame = Frame(depth, camera=struct.camera, time=struct.time, unit=unit)
    if struct.world_from_camera:
        frame.pose = _structs.matrix(struct.world_from_camera[0])
    if struct.joints:
        frame.joints = _arrays.view(struct.joints, None, np.float64, struct.joint_count)
    return frame
