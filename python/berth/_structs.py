"""C structs from keyword arguments, and dataclasses from C structs, by the fields' C types."""

import dataclasses
import os
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np

from . import _arrays
from ._native import C, ffi, lib, text
from .errors import ArgumentError

FilePath: TypeAlias = str | os.PathLike[str]
Record = TypeVar("Record")

_VEC3, _POSE, _TEXT = map(ffi.typeof, ("berth_vec3", "berth_pose", "char *"))


def c_text(value: FilePath) -> C:
    encoded = os.fsencode(value)
    if b"\0" in encoded:
        raise ArgumentError(f"{value!r} holds a NUL character")
    return ffi.new("char[]", encoded)


@cache
def words(enum: C) -> dict[int, str]:
    """BERTH_UNKNOWN_HIDDEN becomes "hidden"."""
    return {value: name.split("_", 2)[2].lower() for value, name in sorted(enum.elements.items())}


@cache
def field_types(pointer_type: C) -> dict[str, C]:
    struct = pointer_type.item if pointer_type.kind == "pointer" else pointer_type
    return {name: field.type for name, field in struct.fields}


def _to_c(kind: C, name: str, value: Any, keep: list[object]) -> object:
    if kind is _VEC3:
        return tuple(_arrays.floats(value, name, 3))
    if kind is _POSE:
        return _arrays.pose(value)[0]
    if kind.kind == "enum":
        for number, word in words(kind).items():
            if word == value:
                return number
        raise ArgumentError(f"{name} is {value!r}; use one of {', '.join(words(kind).values())}")
    if kind.kind == "pointer":
        if kind is _TEXT:
            value = c_text(value)
        elif kind.item is _POSE:
            value = _arrays.pose(value)
        keep.append(value)
    return value


def assign(struct: C, keep: list[object], values: Mapping[str, object]) -> C:
    """Sets the fields whose value is not None. `keep` receives what they point to."""
    kinds = field_types(ffi.typeof(struct))
    for name, value in values.items():
        if value is not None:
            setattr(struct, name, _to_c(kinds[name], name, value, keep))
    return struct


def defaults(name: str) -> C:
    """A struct that starts with its size."""
    struct = ffi.new(name + "*")
    getattr(lib, name + "_init")(struct, ffi.sizeof(name))
    return struct


def default_array(name: str, count: int) -> C:
    """Its items do not keep it alive."""
    structs = ffi.new(name + "[]", count)
    for index in range(count):
        getattr(lib, name + "_init")(structs + index, ffi.sizeof(name))
    return structs


def checked(given: Mapping[str, object], allowed: type) -> dict[str, Any]:
    """Keyword arguments, which must all be keys of the TypedDict `allowed`."""
    for name in given:
        if name not in allowed.__annotations__:
            known = ", ".join(allowed.__annotations__)
            raise TypeError(f"unexpected keyword argument {name!r}; the options are {known}")
    return dict(given)


def options(name: str, keep: list[object], values: Mapping[str, object]) -> C:
    return assign(defaults(name), keep, values)


def _from_c(kind: C, value: C) -> object:
    if kind is _VEC3:
        return np.array((value.x, value.y, value.z))
    if kind is _POSE:
        return matrix(value)
    if kind is _TEXT:
        return text(value) if value else None
    if kind.kind == "enum":
        return words(kind)[value]
    return tuple(value) if kind.kind == "array" else value


def matrix(pose: C) -> _arrays.Floats:
    return _arrays.matrices(_arrays.view(ffi.addressof(pose), None, np.float64, 12))


@cache
def _names(record: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(record)]


def read(record: type[Record], struct: C, **given: object) -> Record:
    """A dataclass whose fields, but those given, are the struct's of the same name."""
    kinds = field_types(ffi.typeof(struct))
    for name in _names(record):  # type: ignore[arg-type]  # mypy takes no class as hashable
        if name not in given:
            given[name] = _from_c(kinds[name], getattr(struct, name))
    return record(**given)


def index_or_none(index: int) -> int | None:
    return index if index >= 0 else None
