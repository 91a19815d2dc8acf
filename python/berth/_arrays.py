"""NumPy arrays as C memory and back. An array that already has the C layout is never copied."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._native import C, Handle, call, ffi, lib
from .errors import ArgumentError

Floats: TypeAlias = NDArray[np.float64]
Depth: TypeAlias = NDArray[np.uint16] | NDArray[np.float32]


def floats(value: ArrayLike, name: str, *shape: int) -> Floats:
    """Contiguous doubles of that shape, in which -1 stands for any length."""
    array = np.require(value, np.float64, ("C", "A"))
    if array.ndim != len(shape) or any(
        wanted not in (-1, given) for wanted, given in zip(shape, array.shape, strict=True)
    ):
        expected = " x ".join("N" if length < 0 else str(length) for length in shape)
        raise ArgumentError(f"{name} must be {expected} numbers, but has the shape {array.shape}")
    return array


def rows(value: ArrayLike, name: str, width: int) -> Floats:
    """Doubles of any shape whose last axis has that width."""
    array = np.require(value, np.float64, ("C", "A"))
    if array.shape == (0,):
        return array.reshape(0, width)
    if array.shape[-1:] != (width,):
        raise ArgumentError(f"{name} must be N x {width} numbers, but has the shape {array.shape}")
    return array


def buffer(array: NDArray[Any], item: str = "double") -> C:
    """A C array on the same memory, which keeps `array` alive and knows its length."""
    return ffi.from_buffer(item + "[]", array)


def vector(value: ArrayLike, name: str) -> tuple[C, int]:
    """The pointer and the count that C takes for a joint vector."""
    array = floats(value, name, -1)
    return buffer(array), len(array)


def pose(matrix: ArrayLike) -> C:
    result = ffi.new("berth_pose *")
    call(lib.berth_pose_from_matrix, buffer(floats(matrix, "a pose", 4, 4)), result)
    return result


def matrices(poses: Floats) -> Floats:
    """From C's poses, each 12 numbers, to 4 x 4 matrices."""
    result = np.zeros((*poses.shape[:-1], 4, 4))
    result[..., :3, :3] = poses[..., :9].reshape(*poses.shape[:-1], 3, 3)
    result[..., :3, 3] = poses[..., 9:]
    result[..., 3, 3] = 1
    return result


def _pixels(depth: ArrayLike) -> NDArray[Any]:
    array = np.asarray(depth)
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if array.ndim != 2 or array.size == 0:
        raise ArgumentError(f"depth must be height x width, but has the shape {array.shape}")
    if array.dtype.kind == "f":
        array = array.astype(np.float32, copy=False)
    elif array.dtype.kind not in "iu" or array.itemsize == 1:
        raise ArgumentError(f"depth must be 16-bit integers or floats, not {array.dtype}")
    elif array.dtype != np.uint16:
        if array.min() < 0 or array.max() > 65535:
            raise ArgumentError("depth has integers that do not fit 16 bits; give it as floats")
        array = array.astype(np.uint16)
    row, step = array.strides
    by_rows = step == array.itemsize and row >= array.shape[1] * step
    return array if by_rows else array.copy()


def image(depth: ArrayLike, unit: float | None, keep: list[object]) -> C:
    array = _pixels(depth)
    keep.append(array)
    kind = lib.BERTH_PIXEL_U16 if array.dtype == np.uint16 else lib.BERTH_PIXEL_F32
    address = ffi.cast("void *", array.ctypes.data)
    height, width = array.shape
    return ffi.new("berth_image *", (address, width, height, kind, unit or 0, array.strides[0]))


class _Borrowed:
    """C memory for NumPy, which keeps this object, and with it the owner, alive."""

    def __init__(self, pointer: C, owner: Handle | None, **layout: object) -> None:
        self.owner = owner
        address = int(ffi.cast("uintptr_t", pointer))
        self.__array_interface__ = {"version": 3, "data": (address, False), **layout}


def view(
    pointer: C, owner: Handle | None, kind: DTypeLike, *shape: int, row: int = 0
) -> NDArray[Any]:
    """An array on C memory that `owner` holds. With no owner, it is a copy."""
    item = np.dtype(kind)
    if 0 in shape:
        return np.empty(shape, item)
    strides = (row, item.itemsize) if row else None
    array = np.asarray(_Borrowed(pointer, owner, shape=shape, typestr=item.str, strides=strides))
    return array if owner else array.copy()


def depth_of(image: C, owner: Handle | None) -> tuple[Depth, float]:
    """An image's pixels, as in view(), and their unit in metres."""
    counts = image.type == lib.BERTH_PIXEL_U16
    kind = np.uint16 if counts else np.float32
    pixels = view(image.pixels, owner, kind, image.height, image.width, row=image.stride)
    return pixels, image.unit or (0.001 if counts else 1.0)
