"""Single files in and out. Output is written whole or not at all."""

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Depth, Floats
from ._native import Handle, call, ffi, lib
from ._structs import FilePath, c_text


def load_depth(path: FilePath) -> Depth:
    """Reads a 16-bit PNG or PGM, an NPY or a PFM, as uint16 or float32."""
    image = ffi.new("berth_image *")
    call(lib.berth_image_load, c_text(path), image)
    return _arrays.depth_of(image, Handle(image, lib.berth_image_free))[0]


def save_depth(path: FilePath, depth: ArrayLike, unit: float | None = None) -> None:
    """Writes a 16-bit PNG or PGM in millimetres, or a float NPY or PFM in metres."""
    keep: list[object] = []
    call(lib.berth_image_save, c_text(path), _arrays.image(depth, unit, keep))


def load_points(path: FilePath) -> Floats:
    """Reads CSV, XYZ, NPY, PLY or PCD as N x 3, points that are not finite included."""
    points, count = ffi.new("berth_vec3 **"), ffi.new("size_t *")
    call(lib.berth_points_load, c_text(path), points, count, ffi.NULL)
    owner = Handle(points[0], lib.berth_points_free)
    return _arrays.view(points[0], owner, np.float64, count[0], 3)


def load_pose(path: FilePath) -> Floats:
    """Reads a 4 x 4 matrix as text, NPY or Matrix Market."""
    pose = ffi.new("berth_pose *")
    call(lib.berth_pose_load, c_text(path), pose)
    return _structs.matrix(pose[0])
