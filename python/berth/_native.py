"""The C library: calling it, and the lifetime of what it makes. Every call releases the GIL."""

import logging
import warnings
import weakref
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import errors
from ._declarations import ffi as ffi

if TYPE_CHECKING:
    from typing_extensions import Self

C: TypeAlias = Any  # a value of cffi's

lib = ffi.dlopen(str(Path(__file__).parent / "native" / "libberth_io.so.0"))

_EXCEPTIONS: dict[int, type[errors.Error]] = {
    lib.BERTH_ERROR_ARGUMENT: errors.ArgumentError,
    lib.BERTH_ERROR_MEMORY: errors.OutOfMemoryError,
    lib.BERTH_ERROR_LIMIT: errors.LimitError,
    lib.BERTH_ERROR_FILE: errors.FileError,
    lib.BERTH_ERROR_FORMAT: errors.FormatError,
    lib.BERTH_ERROR_UNSUPPORTED: errors.UnsupportedError,
    lib.BERTH_ERROR_BUSY: errors.BusyError,
    lib.BERTH_ERROR_DATA: errors.DataError,
}


def text(pointer: C) -> str:
    return str(ffi.string(pointer), "utf-8", "surrogateescape")


def _receiver(receive: Callable[[str], None]) -> tuple[C, C]:
    callback = ffi.callback("void(void *, const char *)", lambda _, line: receive(text(line)))
    return callback, ffi.NULL


# A warning may be set to raise, and an exception cannot pass through C, so they wait for call().
_warnings: deque[str] = deque(maxlen=100)
WARNINGS = _receiver(_warnings.append)
NOTES = _receiver(logging.getLogger("berth").info)


def _pass_on_warnings() -> None:
    with suppress(IndexError):  # another thread took the last
        while _warnings:
            warnings.warn(_warnings.popleft(), errors.InputWarning, stacklevel=4)


def call(function: C, *arguments: object) -> bool:
    """Calls a fallible function, and raises its error. False means BERTH_END."""
    error = ffi.new("berth_error *")
    status = function(*arguments, error)
    _pass_on_warnings()
    if status > lib.BERTH_END:
        raise _EXCEPTIONS.get(status, errors.Error)(text(error.message))
    return bool(status == lib.BERTH_OK)


def _destroy_all(owned: list[tuple[C, C, object]]) -> None:
    for pointer, destroy, _ in reversed(owned):
        if destroy:
            destroy(pointer)


class Handle:
    """A C object, destroyed when nothing refers to it. Without `destroy` it is only borrowed.

    The finalizer holds the parents, so they outlive it even where a whole cycle is collected.
    """

    def __init__(self, pointer: C, destroy: C, *parents: object) -> None:
        self.pointer = pointer
        self._owned: list[tuple[C, C, object]] = [(pointer, destroy, parents)]
        self.finalizer = weakref.finalize(self, _destroy_all, self._owned)
        self.finalizer.atexit = False  # a daemon thread may still be inside a call

    def adopt(self, pointer: C, destroy: C, *parents: object) -> None:
        """Makes another C object live as long as this one, and go just before it."""
        self._owned.append((pointer, destroy, parents))


def create(function: C, *arguments: object) -> C:
    """Calls a function whose last argument but the error receives a new object."""
    made = ffi.new(ffi.typeof(function).args[-2])
    call(function, *arguments, made)
    return made[0]


class Closable:
    """Lets go of its C object early. Calls under way, and objects made from it, still hold it."""

    _held: Handle | None

    @property
    def _handle(self) -> Handle:
        held = self._held
        if held is None:
            raise errors.ArgumentError(f"this {type(self).__name__} is closed")
        return held

    def close(self) -> None:
        self._held = None

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
