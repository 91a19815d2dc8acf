"""Depth frames from an image, a folder of them, a TUM folder, a point cloud or a recording."""

from __future__ import annotations

from collections.abc import Iterator
from threading import Lock
from typing import TYPE_CHECKING, TypedDict

from numpy.typing import ArrayLike

from . import _structs
from ._native import WARNINGS, Closable, Handle, call, create, lib
from ._structs import FilePath
from .camera import Camera, Frame, Intrinsics, frame_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class SourceOptions(TypedDict, total=False):
    """As in berth/source.h."""

    depth_unit: float
    topic: str
    info_topic: str
    threads: int
    skip_unposed: bool


def given_intrinsics(intrinsics: Intrinsics | FilePath | None) -> dict[str, object]:
    if isinstance(intrinsics, Intrinsics):
        return {"intrinsics": intrinsics._c()}
    return {"intrinsics_file": intrinsics}


class Source(Closable):
    """One camera's frames, by index or in a loop. The arguments override what the files say."""

    def __init__(
        self,
        path: FilePath,
        *,
        intrinsics: Intrinsics | FilePath | None = None,
        pose: ArrayLike | None = None,
        **options: Unpack[SourceOptions],
    ) -> None:
        keep: list[object] = []
        values = _structs.checked(options, SourceOptions) | given_intrinsics(intrinsics)
        values |= {"world_from_camera": pose, "warnings": WARNINGS}
        settings = _structs.options("berth_source_options", keep, values)
        pointer = create(lib.berth_source_open, _structs.c_text(path), settings)
        self._held = Handle(pointer, lib.berth_source_close)
        self._lock = Lock()
        info = lib.berth_source_describe(pointer)
        self.camera = Camera(_structs.read(Intrinsics, info.intrinsics), pose)
        self._count: int = info.frame_count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Frame:
        handle, frame = self._handle, _structs.defaults("berth_frame")
        with self._lock:
            call(lib.berth_source_read, handle.pointer, range(self._count)[index], frame)
            return frame_of(frame)

    def __iter__(self) -> Iterator[Frame]:
        return map(self.__getitem__, range(self._count))
