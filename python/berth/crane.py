"""A crane's loads in a scene whose z is up: their removal from the frames, and their clearance."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import C, call, create, ffi, lib
from .errors import ArgumentError
from .maps import HeightMap
from .scene import Scene, Snapshot, now_or
from .shapes import Shape, c_shape

if TYPE_CHECKING:
    from typing_extensions import Unpack


class CraneOptions(TypedDict, total=False):
    """As in berth/crane.h."""

    padding: float
    speckle: float
    remember: float
    noise_margin: float
    hook_radius: float
    boom_radius: float
    boom_foot: ArrayLike
    ground: float
    uncertainty: float
    warnings: Sequence[float]


@dataclass(frozen=True, eq=False)
class Load:
    """As in berth/crane.h. `pose` is load_from_shape. One that hangs alone needs no shape."""

    shape: Shape | None = None
    pose: ArrayLike | None = None
    name: str | None = None
    hangs: bool = False
    swing: float | None = None


@dataclass(frozen=True, eq=False)
class LoadReport:
    """As in berth/crane.h. A load that is not placed has a clearance of 0."""

    name: str
    placed: bool
    pose: Floats | None  # world_from_shape
    box: Floats | None  # the sides, if it is one
    velocity: Floats
    clearance: float
    live_clearance: float
    map_clearance: float
    foreground_clearance: float
    found: bool
    load_point: Floats
    obstacle_point: Floats
    time_to_contact: float
    collision_probability: float
    coverage: float
    warning: int


def report_of(struct: C) -> LoadReport:
    shape = struct.shape
    is_box = struct.placed and shape.type == lib.BERTH_SHAPE_BOX
    return _structs.read(
        LoadReport,
        struct,
        pose=_structs.matrix(shape.parent_from_shape) if struct.placed else None,
        box=np.array((shape.sides.x, shape.sides.y, shape.sides.z)) if is_box else None,
    )


def _c_loads(loads: Sequence[Load], keep: list[object]) -> C:
    structs = _structs.default_array("berth_load", len(loads))
    for index, load in enumerate(loads):
        shape = None if load.shape is None else c_shape(load.shape, load.pose, keep)
        values = {"shape": shape, "name": load.name, "hangs": load.hangs, "swing": load.swing}
        _structs.assign(structs + index, keep, values)
    return structs


class Crane:
    """Removes the loads, ropes and boom from the scene's frames, for as long as the scene lives.

    Make it before the first update, and place it before each.
    """

    def __init__(self, scene: Scene, *loads: Load, **options: Unpack[CraneOptions]) -> None:
        keep: list[object] = []
        values = _structs.checked(options, CraneOptions)
        if "warnings" in values:
            levels = list(_arrays.floats(values["warnings"], "warnings", -1))
            spare = len(ffi.new("berth_crane_options *").warnings) - len(levels)
            if spare < 0:
                raise ArgumentError(f"warnings has {-spare} too many")
            values["warnings"] = levels + [0] * spare
        given = _c_loads(loads, keep), len(loads)
        settings = _structs.options("berth_crane_options", keep, values)
        with scene._writing():
            self._pointer = create(lib.berth_crane_create, scene._handle.pointer, *given, settings)
            scene._handle.adopt(self._pointer, lib.berth_crane_destroy)
        self._owner, self._lock = scene._handle, Lock()
        self.scene, self.loads = scene, loads

    def _one_each(self, values: Sequence[object], name: str) -> None:
        if len(values) != len(self.loads):
            raise ArgumentError(f"{name} has {len(values)} items, for {len(self.loads)} loads")

    def place(
        self,
        *,
        time: float | None = None,
        tip: ArrayLike | None = None,
        tip_error: float = 0,
        poses: Sequence[ArrayLike | None] | None = None,
        ropes: Sequence[float | None] | None = None,
    ) -> None:
        """Says where the crane is, until the next call. None means unknown.

        `poses` has a world_from_load for each load, and `ropes` its length down from the tip.
        """
        values: dict[str, object] = {"time": now_or(time), "tip_error": tip_error}
        if tip is not None:
            values["tip"] = _arrays.buffer(_arrays.floats(tip, "tip", 3), "berth_vec3")
        if ropes is not None:
            self._one_each(ropes, "ropes")
            values["ropes"] = _arrays.buffer(_arrays.floats(np.array(ropes, float), "ropes", -1))
        state = _structs.options("berth_crane_state", [], values)
        places = ffi.new("berth_pose[]", len(self.loads))
        if poses is not None:
            self._one_each(poses, "poses")
            for index, pose in enumerate(poses):
                places[index].translation.x = np.nan
                if pose is not None:
                    places[index] = _arrays.pose(pose)[0]
            state.world_from_loads = places
        with self._lock:
            call(lib.berth_crane_place, self._pointer, state)

    def measure(
        self, height_map: HeightMap | None = None, *, snapshot: Snapshot | None = None
    ) -> list[LoadReport]:
        """A report for each load. The scene's assess() says whether its frames can be trusted."""
        columns = height_map._handle.pointer if height_map else ffi.NULL
        reports = _structs.default_array("berth_load_report", len(self.loads))
        with (
            height_map._lock if height_map else nullcontext(),
            (snapshot or self.scene)._snapshot() as held,
        ):
            for index in range(len(self.loads)):
                call(lib.berth_crane_measure, self._pointer, held, columns, index, reports + index)
        return [report_of(report) for report in reports]
