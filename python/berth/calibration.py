"""Camera poses from depth, and how well a camera measures. Doubt raises DataError."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

from numpy.typing import ArrayLike

from . import _structs
from ._arrays import Floats
from ._native import C, call, ffi, lib
from .camera import Camera, Frame, Intrinsics, c_cameras, c_frames
from .robot import Robot

if TYPE_CHECKING:
    from typing_extensions import Unpack


class CalibrateOptions(TypedDict, total=False):
    """As in berth/calibration.h."""

    depth_scale: bool
    threads: int


class QualityOptions(TypedDict, total=False):
    """As in berth/calibration.h."""

    region: float
    baseline: float
    distance: float
    range: float


@dataclass(frozen=True, eq=False)
class Freedom:
    """A way in which a camera can move without changing the fit."""

    turns: bool  # about the axis through the point; else it slides along it
    axis: Floats
    point: Floats


@dataclass(frozen=True, eq=False)
class Calibration:
    """One camera's result. Look at `unconstrained` before using it."""

    pose: Floats
    rms: float
    inliers: int
    samples: int
    position_sd: float
    rotation_sd: float
    depth_scale: float
    unconstrained: list[Freedom]


@dataclass(frozen=True)
class Quality:
    """As in berth/calibration.h. A figure is NaN if it needs an option, or a second frame."""

    fill_rate: float
    distance: float
    tilt: float
    plane_rms: float
    subpixel_rms: float
    bias: float
    temporal_sd: float
    noise: float
    padding: float
    clear_margin: float


def read_calibration(result: C) -> Calibration:
    loose = [
        _structs.read(Freedom, way) for way in result.unconstrained[0 : result.unconstrained_count]
    ]
    pose = _structs.matrix(result.mount_from_camera)
    return _structs.read(Calibration, result, pose=pose, unconstrained=loose)


def calibrate_robot(
    camera: Camera,
    frames: Sequence[Frame],
    robot: Robot,
    robot_pose: ArrayLike | None = None,
    **options: Unpack[CalibrateOptions],
) -> Calibration:
    """A fixed camera's pose, from frames that show the robot and carry its joints.

    The camera's pose is the first guess. If it has none, all poses are searched.
    """
    keep: list[object] = []
    values = _structs.checked(options, CalibrateOptions)
    values |= {"world_from_base": robot_pose, "has_guess": camera.pose is not None}
    settings = _structs.options("berth_calibrate_options", keep, values)
    given = c_cameras([camera], keep), c_frames(frames, keep), len(frames)
    result = _structs.defaults("berth_calibration")
    call(lib.berth_calibrate_robot, *given, robot._handle.pointer, settings, result)
    return read_calibration(result)


def calibrate_align(
    cameras: Sequence[Camera], frames: Sequence[Frame], **options: Unpack[CalibrateOptions]
) -> list[Calibration]:
    """Refines fixed cameras together from their overlap. The first keeps its pose."""
    keep: list[object] = []
    values = _structs.checked(options, CalibrateOptions)
    settings = _structs.options("berth_calibrate_options", keep, values)
    given = c_cameras(cameras, keep), len(cameras), c_frames(frames, keep), len(frames)
    results = _structs.default_array("berth_calibration", len(cameras))
    call(lib.berth_calibrate_align, *given, settings, results, ffi.NULL)
    return list(map(read_calibration, results))


def calibrate_quality(
    intrinsics: Intrinsics, frames: Sequence[Frame], **options: Unpack[QualityOptions]
) -> Quality:
    """Measures a still camera on frames of a flat wall."""
    keep: list[object] = []
    values = _structs.checked(options, QualityOptions)
    settings = _structs.options("berth_quality_options", keep, values)
    result = _structs.defaults("berth_quality_report")
    given = intrinsics._c(), c_frames(frames, keep), len(frames)
    call(lib.berth_calibrate_quality, *given, settings, result)
    return _structs.read(Quality, result)
