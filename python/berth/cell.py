"""A running cell: cameras, the scene that they feed, and maybe a robot or a crane."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import NOTES, WARNINGS, C, Closable, Handle, call, create, ffi, lib, text
from ._structs import FilePath
from .camera import Camera, Frame, Intrinsics, frame_of
from .crane import LoadReport, report_of
from .guard import Guard, Pair
from .maps import HeightMap, Map
from .robot import Robot
from .scene import READERS, Health, Scene
from .source import given_intrinsics

if TYPE_CHECKING:
    from typing_extensions import Unpack

AnyMap = TypeVar("AnyMap", Map, HeightMap)

_ENDLESS = int(ffi.cast("size_t", -1))


class CellOptions(TypedDict, total=False):
    """As in berth/cell.h, but `readers` is 4 by default."""

    depth_unit: float
    threads: int
    readers: int
    skip_backgrounds: bool
    skip_map: bool
    skip_unposed: bool
    topic: str
    needs_robot: bool
    wait: float


@dataclass(frozen=True, eq=False)
class Measurement:
    """One step, as `berth run` reports it. With nothing to guard, the clearances are 0."""

    frame: int
    time: float
    health: Health
    reason: str | None
    age: float
    skew: float
    clearance: float
    nearest: Pair | None  # None without a robot
    links: dict[str, Pair]
    joints: Floats | None
    foreground_clearance: float
    speed_scale: float
    coverage: float
    loads: list[LoadReport]  # a crane's
    tip: Floats | None  # None if there is none, or it is lost


def _camera(cell: C, index: int) -> Camera:
    link = lib.berth_cell_camera_link(cell, index)
    return Camera(
        _structs.read(Intrinsics, lib.berth_cell_camera_info(cell, index).intrinsics),
        _structs.matrix(lib.berth_cell_camera_mount(cell, index)[0]),
        name=text(lib.berth_cell_camera_name(cell, index)),
        link=text(link) if link else None,
    )


class Cell(Closable):
    """From a cell file, a recording, a live source, or anything that Source takes.

    A loop over it steps through its frames. The arguments override what the files say. What berth
    chooses by itself goes to the logger "berth". `cameras` has each one's intrinsics, pose, name
    and link.
    """

    def __init__(
        self,
        path: FilePath,
        *,
        intrinsics: Intrinsics | FilePath | None = None,
        pose: ArrayLike | None = None,
        **options: Unpack[CellOptions],
    ) -> None:
        keep: list[object] = []
        values = {"readers": READERS, **_structs.checked(options, CellOptions)}
        values |= given_intrinsics(intrinsics)
        values |= {"camera_pose": pose, "warnings": WARNINGS, "notes": NOTES}
        settings = _structs.options("berth_cell_options", keep, values)
        cell = create(lib.berth_cell_open, _structs.c_text(path), settings)
        self._held = Handle(cell, lib.berth_cell_close)
        self._held.finalizer.atexit = True  # a live cell's threads call back into Python
        self._lock = Lock()
        self.cameras = [_camera(cell, index) for index in range(lib.berth_cell_camera_count(cell))]
        count = lib.berth_cell_frame_count(cell)
        self.frame_count: int | None = None if count == _ENDLESS else count  # None if live

    def _borrow(self, getter: C) -> Handle | None:
        handle = self._handle
        pointer = getter(handle.pointer)
        return Handle(pointer, None, handle) if pointer else None

    @property
    def scene(self) -> Scene:
        """For queries only. Like all that a cell lends, it keeps the cell open."""
        handle = self._handle
        return Scene._of_cell(
            Handle(lib.berth_cell_scene(handle.pointer), None, handle), self.cameras
        )

    @property
    def robot(self) -> Robot | None:
        robot = self._borrow(lib.berth_cell_robot)
        return Robot.__new__(Robot)._wrap(robot) if robot else None

    @property
    def guard(self) -> Guard | None:
        guard, robot = self._borrow(lib.berth_cell_guard), self.robot
        if not guard or not robot:
            return None
        return Guard.__new__(Guard)._wrap(guard.pointer, self.scene, robot, self._lock)

    @property
    def robot_pose(self) -> Floats | None:
        """world_from_base."""
        pose = self._borrow(lib.berth_cell_world_from_base)
        return _structs.matrix(pose.pointer[0]) if pose else None

    def _map(self, kind: type[AnyMap], getter: C) -> AnyMap | None:
        handle = self._borrow(getter)
        if not handle:
            return None
        lent = kind.__new__(kind)
        lent._handle, lent._lock = handle, self._lock
        return lent

    @property
    def map(self) -> Map | None:
        """Of a cell file with a `map` section."""
        return self._map(Map, lib.berth_cell_map)

    @property
    def height_map(self) -> HeightMap | None:
        """Of a cell file with a `height_map` section."""
        return self._map(HeightMap, lib.berth_cell_height_map)

    def _measure(self, cell: C, frame: int) -> Measurement:
        result, guard = create(lib.berth_cell_measure, cell), self.guard
        values: dict[str, object] = {"nearest": None, "links": {}, "joints": None}
        if guard:
            count = len(guard.robot.joints)
            values["nearest"] = guard._pair(result.nearest)
            values["links"] = guard._link_pairs(result.links)
            values["joints"] = _arrays.view(lib.berth_cell_joints(cell), None, np.float64, count)
        loads = range(lib.berth_cell_load_count(cell))
        values["loads"] = [report_of(result.loads[index]) for index in loads]
        values["tip"] = _arrays.view(result.tip, None, np.float64, 3) if result.tip else None
        values |= {"frame": frame, "time": lib.berth_cell_time(cell)}
        return _structs.read(Measurement, result, clearance=result.nearest.clearance, **values)

    def step(self, frame: int = 0) -> Measurement:
        """Feeds the scene that frame of the first camera, and the others' nearest in time.

        A live cell waits for its next frame instead.
        """
        handle = self._handle
        with self._lock:
            if frame < 0 or not call(lib.berth_cell_step, handle.pointer, frame):
                raise IndexError(f"there is no frame {frame}: the cell has {self.frame_count}")
            return self._measure(handle.pointer, frame)

    def __iter__(self) -> Iterator[Measurement]:
        count = self.frame_count
        return map(self.step, itertools.count() if count is None else range(count))

    def frames(self) -> list[Frame]:
        """Copies of what the last step gave the scene."""
        handle = self._handle
        with self._lock:
            given = (
                lib.berth_cell_camera_frame(handle.pointer, i) for i in range(len(self.cameras))
            )
            return [frame_of(frame) for frame in given if frame]

    def serve(self) -> None:
        """Publishes a live cell's results on ROS 2 and starts its velocity filter."""
        handle = self._handle
        with self._lock:
            call(lib.berth_cell_serve, handle.pointer)
