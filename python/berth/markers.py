"""Camera poses from ArUco markers, ChArUco boards, or any flat target whose corners you find."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import C, Handle, call, ffi, lib
from .calibration import Calibration, read_calibration
from .camera import Camera, c_cameras
from .errors import ArgumentError

BOARD = -1  # the id of a whole ChArUco board


@dataclass(frozen=True, eq=False)
class Marker:
    id: int
    corners: Floats  # N x 4: x to the right and y up on the marker, then the pixel


@dataclass(frozen=True, eq=False)
class MarkerView:
    """One marker in one picture. A link's pose is given for whichever of the two it carries."""

    marker: Marker
    camera: int = 0
    camera_link_pose: ArrayLike | None = None
    marker_link_pose: ArrayLike | None = None
    depth: ArrayLike | None = None  # pixel for pixel with the picture, to settle a flip


def find_markers(
    picture: ArrayLike,
    marker_size: float,
    dictionary: _structs.FilePath = "6x6_250",
    squares: tuple[int, int] = (0, 0),
    square_size: float = 0,
) -> list[Marker]:
    """The markers in a grey or RGB picture, and then the board, if it has `squares`."""
    pixels = np.ascontiguousarray(picture)
    if pixels.dtype != np.uint8 or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,)):
        raise ArgumentError("a picture is uint8, and height x width or height x width x 3")
    data = ffi.from_buffer("uint8_t[]", pixels)
    given = ffi.new("berth_picture *", (data, *pixels.shape[1::-1], 1 if pixels.ndim == 2 else 3))
    keep: list[object] = []
    sizes = {"marker_size": marker_size, "square_size": square_size}
    layout = {"dictionary": dictionary, "columns": squares[0], "rows": squares[1]}
    pattern = _structs.options("berth_pattern", keep, {**sizes, **layout})
    markers, count = ffi.new("berth_marker **"), ffi.new("size_t *")
    call(lib.berth_markers_find, given, pattern, markers, count)
    owner = Handle(markers[0], lib.berth_markers_free)
    return [
        Marker(own.id, _arrays.view(own.corners, owner, np.float64, own.corner_count, 4))
        for own in markers[0][0 : count[0]]
    ]


def _fill_view(struct: C, view: MarkerView, keep: list[object]) -> None:
    corners = np.ascontiguousarray(view.marker.corners, np.float64)
    if corners.shape[1:] != (4,):
        raise ArgumentError(f"a marker's corners are N x 4, not {corners.shape}")
    keep.append(data := ffi.from_buffer("berth_corner[]", corners))
    values = {
        "camera": view.camera,
        "marker": (view.marker.id, data, len(corners)),
        "world_from_camera_link": view.camera_link_pose,
        "world_from_marker_link": view.marker_link_pose,
        "depth": None if view.depth is None else _arrays.image(view.depth, None, keep),
    }
    _structs.assign(struct, keep, values)


def calibrate_markers(
    cameras: Sequence[Camera],
    views: Sequence[MarkerView],
    origin: int,
    origin_pose: ArrayLike | None = None,
) -> list[Calibration]:
    """Each camera's pose, in the world or on its link.

    Without `origin_pose`, the marker `origin` is the world's frame. If a link moves, the robot
    gives that frame instead, which is hand-eye calibration.
    """
    keep: list[object] = []
    structs = _structs.default_array("berth_marker_view", len(views))
    for index, view in enumerate(views):
        _fill_view(structs + index, view, keep)
    if origin_pose is None and all(v.camera_link_pose is v.marker_link_pose is None for v in views):
        origin_pose = np.eye(4)
    place = ffi.NULL if origin_pose is None else _arrays.pose(origin_pose)
    results = _structs.default_array("berth_calibration", len(cameras))
    given = c_cameras(cameras, keep), len(cameras), structs, len(views)
    call(lib.berth_calibrate_markers, *given, origin, place, results)
    return list(map(read_calibration, results))
