"""The obstacle set, and exact distances to it."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _structs
from ._arrays import Floats
from ._native import C, Closable, Handle, call, create, ffi, lib
from .camera import Camera, Frame, c_cameras, c_frames
from .errors import ArgumentError

if TYPE_CHECKING:
    from typing_extensions import Unpack

Health: TypeAlias = Literal["ok", "stale", "blind", "mismatch", "unseen", "lost"]
Method: TypeAlias = Literal["min", "mean", "hybrid"]

READERS = 4  # Python threads hold a snapshot during each query, without having asked for one


class SceneOptions(TypedDict, total=False):
    """As in berth/scene.h, but `readers` is 4 by default."""

    workspace_min: ArrayLike
    workspace_max: ArrayLike
    thickness: float
    clear_margin: float
    max_age: float
    unknown: Literal["free", "hidden", "obstacle"]
    readers: int


@dataclass(frozen=True, eq=False)
class Distances:
    """One entry for each point or shape, in the world. All are views of the memory that C wrote."""

    distance: Floats  # 0 inside; the search radius if nothing is found
    direction: Floats  # unit vector away from the obstacle
    obstacle_point: Floats
    shape_point: Floats
    camera: NDArray[np.int32]  # whose pixel that is; -1 for a map, unknown space, or none
    found: NDArray[np.bool_]
    seen: NDArray[np.bool_]  # some camera sees the point free


@dataclass(frozen=True)
class Assessment:
    """Whether the answers can be trusted, and how fast the robot may move."""

    health: Health
    camera: int | None  # the one at fault
    reason: str
    age: float
    skew: float
    foreground_clearance: float
    speed_scale: float  # from 0 to 1; 0 unless the health is "ok"


@dataclass(frozen=True)
class CameraReport:
    """As in berth/monitor.h."""

    health: Health
    reason: str
    age: float
    fill: float
    frames: int
    restarts: int
    drift: float
    sees_robot: bool
    disagrees_with: int | None
    disagreement: float


def _distance_layout() -> np.dtype[np.void]:
    names = list(Distances.__annotations__)
    return np.dtype(
        {
            "names": names,
            "formats": ["f8", "3f8", "3f8", "3f8", "i4", "?", "?"],
            "offsets": [ffi.offsetof("berth_distance", name) for name in names],
            "itemsize": ffi.sizeof("berth_distance"),
        }
    )


_DISTANCE = _distance_layout()


def now_or(now: float | None) -> float:
    return time.monotonic() if now is None else now


def assessment_of(struct: C) -> Assessment:
    return _structs.read(Assessment, struct, camera=_structs.index_or_none(struct.camera))


def _with_radii(numbers: Floats, radii: ArrayLike) -> Floats:
    column = np.broadcast_to(np.asarray(radii, np.float64), numbers.shape[:-1])
    return np.concatenate([numbers, column[..., None]], axis=-1)


class View:
    """The queries that a scene and its snapshots share. Any number of threads may ask at once."""

    _sizes: list[tuple[int, int]]  # height and width of each camera

    def _acquire(self) -> tuple[C, Handle | None]:
        """A C snapshot, and who holds it. If nobody does, the caller releases it."""
        raise NotImplementedError

    @contextmanager
    def _snapshot(self) -> Iterator[C]:
        pointer, holder = self._acquire()
        try:
            yield pointer
        finally:
            if not holder:
                lib.berth_snapshot_release(pointer)

    def _measure(
        self, function: C, item: str, shapes: Floats, method: Method, radius: float
    ) -> Distances:
        options = None
        if method != "min" or radius != math.inf:
            values = {"method": method, "radius": radius}
            options = _structs.options("berth_distance_options", [], values)
        results: NDArray[Any] = np.empty(shapes.shape[:-1], _DISTANCE)
        given, written = _arrays.buffer(shapes, item), _arrays.buffer(results, "berth_distance")
        with self._snapshot() as snapshot:
            call(function, snapshot, given, results.size, options or ffi.NULL, written)
        return Distances(*(results[name] for name in Distances.__annotations__))

    def distance(
        self, points: ArrayLike, *, method: Method = "min", radius: float = math.inf
    ) -> Distances:
        """From points of any shape (..., 3). Nothing is looked for beyond `radius`."""
        shapes = _arrays.rows(points, "points", 3)
        return self._measure(lib.berth_distance_to_points, "berth_vec3", shapes, method, radius)

    def sphere_distance(
        self,
        centres: ArrayLike,
        radii: ArrayLike,
        *,
        method: Method = "min",
        radius: float = math.inf,
    ) -> Distances:
        shapes = _with_radii(_arrays.rows(centres, "centres", 3), radii)
        return self._measure(lib.berth_distance_to_spheres, "berth_sphere", shapes, method, radius)

    def capsule_distance(
        self,
        a: ArrayLike,
        b: ArrayLike,
        radii: ArrayLike,
        *,
        method: Method = "min",
        radius: float = math.inf,
    ) -> Distances:
        """From all that lies within `radii` of the segments from `a` to `b`."""
        ends = np.broadcast_arrays(_arrays.rows(a, "a", 3), _arrays.rows(b, "b", 3))
        shapes = np.ascontiguousarray(_with_radii(np.concatenate(ends, axis=-1), radii))
        function = lib.berth_distance_to_capsules
        return self._measure(function, "berth_capsule", shapes, method, radius)

    def assess(self, now: float | None = None) -> Assessment:
        """The cameras' health. `now` is on the frames' clock; None means time.monotonic()."""
        result = _structs.defaults("berth_assessment")
        with self._snapshot() as snapshot:
            call(lib.berth_snapshot_assess, snapshot, now_or(now), result)
        return assessment_of(result)

    def camera_report(self, camera: int = 0, now: float | None = None) -> CameraReport:
        result = _structs.defaults("berth_camera_report")
        with self._snapshot() as snapshot:
            call(lib.berth_snapshot_camera_report, snapshot, camera, now_or(now), result)
        other = _structs.index_or_none(result.disagrees_with)
        return _structs.read(CameraReport, result, disagrees_with=other)

    def robot_mask(self, camera: int = 0) -> NDArray[np.uint8]:
        """255 where the robot was removed from that camera's frame, else 0."""
        known = 0 <= camera < len(self._sizes)
        mask = np.empty(self._sizes[camera] if known else 1, np.uint8)
        with self._snapshot() as snapshot:
            pixels = _arrays.buffer(mask, "uint8_t")
            call(lib.berth_snapshot_robot_mask, snapshot, camera, pixels, mask.size)
        return mask


class Snapshot(View, Closable):
    """The scene at one instant. Close it soon: updates fail while more than `readers` are held."""

    def __init__(self, scene: Scene) -> None:
        self._sizes = scene._sizes
        pointer = lib.berth_scene_acquire(scene._handle.pointer)
        self._held = Handle(pointer, lib.berth_snapshot_release, scene._handle)

    def _acquire(self) -> tuple[C, Handle | None]:
        handle = self._handle
        return handle.pointer, handle


class Scene(View):
    """All that the cameras see, and all in its shadow. Queries use the newest frames."""

    def __init__(self, cameras: Camera | Sequence[Camera], **options: Unpack[SceneOptions]) -> None:
        listed = [cameras] if isinstance(cameras, Camera) else list(cameras)
        keep: list[object] = []
        values = {"readers": READERS, **_structs.checked(options, SceneOptions)}
        settings = _structs.options("berth_scene_options", keep, values)
        pointer = create(lib.berth_scene_create, c_cameras(listed, keep), len(listed), settings)
        self._handle = Handle(pointer, lib.berth_scene_destroy)
        self._sizes = [(camera.intrinsics.height, camera.intrinsics.width) for camera in listed]
        self._locks = [Lock() for _ in listed]

    @staticmethod
    def _of_cell(handle: Handle, cameras: Sequence[Camera]) -> Scene:
        scene = Scene.__new__(Scene)
        scene._handle, scene._locks = handle, []
        scene._sizes = [(camera.intrinsics.height, camera.intrinsics.width) for camera in cameras]
        return scene

    def _acquire(self) -> tuple[C, Handle | None]:
        return lib.berth_scene_acquire(self._handle.pointer), None

    @contextmanager
    def _writing(self, cameras: set[int] | None = None) -> Iterator[None]:
        if not self._locks:
            raise ArgumentError("this scene belongs to a cell, which feeds it")
        with ExitStack() as held:
            for camera, lock in enumerate(self._locks):
                if cameras is None or camera in cameras:
                    held.enter_context(lock)
            yield

    def update(self, *frames: Frame | NDArray[Any]) -> None:
        """Takes one frame each from one or more cameras. Bare images are of camera 0, 1 and so on.

        Different cameras may be updated from different threads at once.
        """
        listed = [
            frame if isinstance(frame, Frame) else Frame(frame, camera=index)
            for index, frame in enumerate(frames)
        ]
        keep: list[object] = []
        with self._writing({frame.camera for frame in listed}):
            call(lib.berth_scene_update, self._handle.pointer, c_frames(listed, keep), len(listed))

    def snapshot(self) -> Snapshot:
        """For several queries of the same instant, while other threads go on updating."""
        return Snapshot(self)
