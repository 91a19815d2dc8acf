"""The mesh map and the height map. Both take in a scene's or a snapshot's frames."""

from __future__ import annotations

from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _structs
from ._native import C, Handle, call, create, ffi, lib
from ._structs import FilePath, c_text
from .scene import Scene, View
from .shapes import Mesh, mesh_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class MapOptions(TypedDict, total=False):
    """As in berth/map.h."""

    resolution: float
    max_bytes: int
    obstacles: bool
    forget: float


class HeightMapOptions(TypedDict, total=False):
    """As in berth/height_map.h."""

    resolution: float
    min: tuple[float, float]
    max: tuple[float, float]
    range: float
    ground: float
    min_height: float
    period: float
    noise_margin: float
    tolerance: float
    min_cluster: int
    max_bytes: int


@dataclass(frozen=True)
class MapInfo:
    """As in berth/map.h. The counts from `added` on are of the last frame."""

    resolution: float
    frames: int
    triangles: int
    bytes: int
    added: int
    removed: int
    known: int
    novel: int
    seen_through: int
    poses_look_inverted: bool


@dataclass(frozen=True)
class HeightMapInfo:
    """As in berth/height_map.h."""

    resolution: float
    ground: float
    origin: tuple[float, float]  # the least x and y of the grid
    columns: int
    rows: int
    updates: int
    static_cells: int


def _open(kind: str, path: FilePath | None, options: dict[str, object]) -> Handle:
    settings = _structs.options(kind + "_options", [], options)
    if path is None:
        pointer: C = create(getattr(lib, kind + "_create"), settings)
    else:
        pointer = create(getattr(lib, kind + "_load"), c_text(path), settings)
    return Handle(pointer, getattr(lib, kind + "_destroy"))


class Map:
    """A triangle mesh of all that the cameras have seen. `path` is a .berthmap to go on from."""

    def __init__(self, path: FilePath | None = None, **options: Unpack[MapOptions]) -> None:
        self._handle = _open("berth_map", path, _structs.checked(options, MapOptions))
        self._lock = Lock()

    def add(self, scene: View, camera: int = 0) -> bool:
        """Takes in a camera's frame. False if it has none from which the robot could be removed."""
        with self._lock, scene._snapshot() as snapshot:
            return call(lib.berth_map_add, self._handle.pointer, snapshot, camera)

    def serve(self, scene: Scene) -> None:
        """Makes what moving cameras have seen so far count as obstacles in the scene."""
        with self._lock:
            call(lib.berth_map_serve, self._handle.pointer, scene._handle.pointer)

    @property
    def info(self) -> MapInfo:
        with self._lock:
            return _structs.read(MapInfo, lib.berth_map_describe(self._handle.pointer))

    def mesh(self) -> Mesh:
        surface, ages = ffi.new("berth_surface *"), ffi.new("uint32_t **")
        with self._lock:
            call(lib.berth_map_surface, self._handle.pointer, surface, ages)
        return mesh_of(surface, ages[0])

    def save(self, path: FilePath) -> None:
        """Writes the whole map as .berthmap, or its mesh as PLY, OBJ, STL or GLB."""
        with self._lock:
            call(lib.berth_map_save, c_text(path), self._handle.pointer)


class HeightMap:
    """What stands still on the ground, with z up. `path` is a saved one to go on from."""

    def __init__(self, path: FilePath | None = None, **options: Unpack[HeightMapOptions]) -> None:
        self._handle = _open("berth_height_map", path, _structs.checked(options, HeightMapOptions))
        self._lock = Lock()

    def add(self, scene: View) -> bool:
        """One update from all cameras. False before `period` is over, or without a frame."""
        with self._lock, scene._snapshot() as snapshot:
            return call(lib.berth_height_map_update, self._handle.pointer, snapshot)

    @property
    def info(self) -> HeightMapInfo:
        with self._lock:
            return _structs.read(HeightMapInfo, lib.berth_height_map_describe(self._handle.pointer))

    def grids(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Heights, NaN where unknown, and probabilities. The first row has the greatest y."""
        with self._lock:
            info = lib.berth_height_map_describe(self._handle.pointer)
            heights, chances = np.empty((2, info.rows, info.columns), np.float32)
            written = _arrays.buffer(heights, "float"), _arrays.buffer(chances, "float")
            call(lib.berth_height_map_read, self._handle.pointer, *written, heights.size)
        return heights, chances

    def mesh(self) -> Mesh:
        surface = ffi.new("berth_surface *")
        with self._lock:
            call(lib.berth_height_map_surface, self._handle.pointer, surface)
        return mesh_of(surface)

    def save(self, path: FilePath) -> None:
        """Writes the whole map, its heights or its mesh, by the path's extension."""
        with self._lock:
            call(lib.berth_height_map_save, c_text(path), self._handle.pointer)
