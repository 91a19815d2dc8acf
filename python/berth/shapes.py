"""Solid shapes, as in URDF. Primitives are centred on their origin, with their length along z."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _structs
from ._arrays import Floats
from ._native import C, Handle, call, ffi, lib
from ._structs import FilePath
from .errors import ArgumentError


@dataclass(frozen=True)
class Sphere:
    radius: float


@dataclass(frozen=True)
class Box:
    sides: ArrayLike


@dataclass(frozen=True)
class Cylinder:
    radius: float
    length: float


@dataclass(frozen=True)
class Capsule:
    radius: float
    length: float  # without its caps


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, each three indices of vertices. Those that berth makes have normals."""

    vertices: Floats
    triangles: NDArray[np.uint32]
    normals: Floats | None = None
    ages: NDArray[np.uint32] | None = None  # in a map's mesh: frames since a vertex was added

    def _triangles(self) -> NDArray[np.uint32]:
        given = np.asarray(self.triangles)
        if given.shape[1:] != (3,) or given.dtype.kind not in "iu":
            raise ArgumentError("triangles must be N x 3 integers")
        if given.size and not 0 <= given.min() <= given.max() < len(self.vertices):
            raise ArgumentError("a triangle names a vertex that the mesh does not have")
        return np.require(given, np.uint32, ("C", "A"))

    def save(self, path: FilePath) -> None:
        """Writes PLY, OBJ, STL or GLB, by the path's extension."""
        if self.normals is None:
            raise ArgumentError("a mesh needs normals to be saved")
        vertices = _arrays.floats(self.vertices, "vertices", -1, 3)
        normals = _arrays.floats(self.normals, "normals", len(vertices), 3)
        triangles = self._triangles()
        parts = [_arrays.buffer(vertices, "berth_vec3"), _arrays.buffer(normals, "berth_vec3")]
        parts += [len(vertices), _arrays.buffer(triangles, "uint32_t"), len(triangles)]
        call(lib.berth_surface_save, _structs.c_text(path), ffi.new("berth_surface *", parts))


Shape: TypeAlias = Sphere | Box | Cylinder | Capsule | Mesh


def c_shape(shape: Shape, pose: ArrayLike | None, keep: list[object]) -> C:
    values: dict[str, object] = {"parent_from_shape": np.eye(4) if pose is None else pose}
    if isinstance(shape, Mesh):
        vertices = _arrays.floats(shape.vertices, "vertices", -1, 3).astype(np.float32)
        triangles = shape._triangles()
        parts = [_arrays.buffer(vertices, "float"), len(vertices)]
        parts += [_arrays.buffer(triangles, "uint32_t"), len(triangles)]
        keep.append(parts)
        values["mesh"] = parts
    else:
        values.update(vars(shape))
    values["type"] = type(shape).__name__.lower()
    return _structs.assign(ffi.new("berth_shape *"), keep, values)


def mesh_of(surface: C, ages: C = None) -> Mesh:
    """Takes over a surface that C has filled."""
    owner, count = Handle(surface, lib.berth_surface_free), surface.vertex_count
    return Mesh(
        _arrays.view(surface.vertices, owner, np.float64, count, 3),
        _arrays.view(surface.triangles, owner, np.uint32, surface.triangle_count, 3),
        _arrays.view(surface.normals, owner, np.float64, count, 3),
        None if ages is None else _arrays.view(ages, owner, np.uint32, count),
    )
