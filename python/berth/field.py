"""A smooth obstacle field: a shell round the surfaces, and no substitute for the clearance."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import Closable, Handle, call, create, ffi, lib
from .scene import READERS, View
from .shapes import Mesh, mesh_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class FieldOptions(TypedDict, total=False):
    """As in berth/field.h, but `readers` is 4 by default."""

    mode: Literal["positive", "interpolate"]
    voxel: float
    support: float
    offset: float
    max_centres: int
    tolerance: float
    max_iterations: int
    threads: int
    readers: int


@dataclass(frozen=True)
class FieldInfo:
    """As in berth/field.h."""

    centres: int
    nonzeros: int
    iterations: int
    converged: bool
    residual: float
    coarsened: bool
    largest_voxel: float
    support: float
    offset: float


class Field(Closable):
    """0 or less on the surfaces, and `offset` far from them. Points have any shape (..., 3).

    It never changes. Builds fail while more than `readers` of one builder's fields are held.
    """

    def __init__(self, builder: FieldBuilder) -> None:
        pointer = lib.berth_field_acquire(builder._handle.pointer)
        self._held = Handle(pointer, lib.berth_field_release, builder._handle)
        self.info = _structs.read(FieldInfo, lib.berth_field_describe(pointer))

    def _evaluate(self, points: ArrayLike, output: int, item: str, *shape: int) -> Floats:
        handle, given = self._handle, _arrays.rows(points, "points", 3)
        result = np.empty((*given.shape[:-1], *shape))
        outputs = [ffi.NULL] * 3
        outputs[output] = _arrays.buffer(result, item)
        where = _arrays.buffer(given, "berth_vec3"), given.size // 3
        call(lib.berth_field_evaluate, handle.pointer, *where, *outputs)
        return result

    def __call__(self, points: ArrayLike) -> Floats:
        return self._evaluate(points, 0, "double")

    def gradient(self, points: ArrayLike) -> Floats:
        return self._evaluate(points, 1, "berth_vec3", 3)

    def hessian(self, points: ArrayLike) -> Floats:
        """3 x 3 for each point."""
        return self._evaluate(points, 2, "berth_hessian", 6)[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]

    def potential(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """-log f, continued so that it stays finite, and the acceleration: minus its gradient."""
        handle, given = self._handle, _arrays.rows(points, "points", 3)
        values, accelerations = np.empty(given.shape[:-1]), np.empty(given.shape)
        where = _arrays.buffer(given, "berth_vec3"), values.size
        written = _arrays.buffer(values), _arrays.buffer(accelerations, "berth_vec3")
        call(lib.berth_field_potential, handle.pointer, *where, *written)
        return values, accelerations

    def centres(self) -> tuple[Floats, Floats]:
        """The centres and their weights."""
        handle, count = self._handle, self.info.centres
        centres, weights = np.empty((count, 3)), np.empty(count)
        written = _arrays.buffer(centres, "berth_vec3"), _arrays.buffer(weights)
        lib.berth_field_centres(handle.pointer, *written, count)
        return centres, weights

    def mesh(self, level: float = 0.0, cell: float = 0.02) -> Mesh:
        """The closed surface on which the field equals `level`, by cubes of side `cell`."""
        handle, surface = self._handle, ffi.new("berth_surface *")
        call(lib.berth_field_surface, handle.pointer, level, cell, surface)
        return mesh_of(surface)


class FieldBuilder:
    """The memory and threads that build fields. Keep one, and build from each frame."""

    def __init__(self, **options: Unpack[FieldOptions]) -> None:
        values = {"readers": READERS, **_structs.checked(options, FieldOptions)}
        settings = _structs.options("berth_field_options", [], values)
        pointer = create(lib.berth_field_builder_create, settings)
        self._handle = Handle(pointer, lib.berth_field_builder_destroy)
        self._lock = Lock()

    def build(
        self,
        scene: View | None = None,
        *,
        points: ArrayLike = (),
        viewpoint: ArrayLike = (0, 0, 0),
        focus: ArrayLike = (),
    ) -> Field:
        """From a scene or snapshot, from points measured at `viewpoint`, or from both.

        Beyond `max_centres`, voxels far from the `focus` points merge.
        """
        keep: list[object] = []
        values: dict[str, object] = {"viewpoint": viewpoint}
        for name, count, given in (
            ("points", "point_count", points),
            ("focus", "focus_count", focus),
        ):
            array = _arrays.rows(given, name, 3)
            values |= {name: _arrays.buffer(array, "berth_vec3"), count: array.size // 3}
        with self._lock, scene._snapshot() if scene else nullcontext() as values["snapshot"]:
            source = _structs.options("berth_field_input", keep, values)
            call(lib.berth_field_build, self._handle.pointer, source)
            return Field(self)
