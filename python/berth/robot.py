"""A robot's kinematics and collision geometry."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import WARNINGS, C, Handle, call, create, ffi, lib, text
from ._structs import FilePath
from .errors import ArgumentError

Joints: TypeAlias = ArrayLike | Mapping[str, float]  # in the order of Robot.joints, or by name


@dataclass(frozen=True)
class Joint:
    """One entry of the joint vector."""

    name: str
    angular: bool  # radians, else metres
    lower: float
    upper: float
    max_velocity: float


class Robot:
    """From a URDF file. `packages` gives the folder of each package://NAME that is not found."""

    links: tuple[str, ...]
    joints: tuple[Joint, ...]  # those that move and mimic no other

    def __init__(self, urdf: FilePath, *, packages: Mapping[str, FilePath] | None = None) -> None:
        named = [tuple(map(_structs.c_text, pair)) for pair in (packages or {}).items()]
        listed = ffi.new("berth_package[]", named)
        values = {"packages": listed, "package_count": len(named), "warnings": WARNINGS}
        options = _structs.options("berth_urdf_options", [], values)
        pointer = create(lib.berth_urdf_load, _structs.c_text(urdf), options)
        self._wrap(Handle(pointer, lib.berth_robot_destroy))

    def _wrap(self, handle: Handle) -> "Robot":
        self._handle, robot = handle, handle.pointer
        self.links = tuple(
            text(lib.berth_robot_link(robot, index).name)
            for index in range(lib.berth_robot_link_count(robot))
        )
        self.joints = tuple(
            _structs.read(Joint, lib.berth_robot_variable(robot, index))
            for index in range(lib.berth_robot_variable_count(robot))
        )
        return self

    def _link(self, name: str) -> int:
        if name not in self.links:
            raise ArgumentError(f"the robot has no link {name!r}, only {', '.join(self.links)}")
        return self.links.index(name)

    def _link_name(self, index: int) -> str | None:
        return self.links[index] if index >= 0 else None

    def _vector(self, joints: Joints, name: str = "joints") -> tuple[C, int]:
        if isinstance(joints, Mapping):
            missing = [joint.name for joint in self.joints if joint.name not in joints]
            if missing:
                raise ArgumentError(f"{name} has no value for {', '.join(missing)}")
            joints = [joints[joint.name] for joint in self.joints]
        array = _arrays.floats(joints, name, len(self.joints))
        return _arrays.buffer(array), len(array)

    def link_poses(self, joints: Joints) -> dict[str, Floats]:
        """Each link's base_from_link, 4 x 4."""
        poses = np.empty((len(self.links), 12))
        written = _arrays.buffer(poses, "berth_pose")
        call(lib.berth_robot_link_poses, self._handle.pointer, *self._vector(joints), written)
        return dict(zip(self.links, _arrays.matrices(poses), strict=True))

    def jacobian(self, joints: Joints, link: str, point: ArrayLike = (0, 0, 0)) -> Floats:
        """6 rows in the base's axes: the point's linear velocity, then the link's angular one."""
        result = np.empty((6, len(self.joints)))
        place = self._link(link), tuple(_arrays.floats(point, "point", 3))
        robot, written = self._handle.pointer, _arrays.buffer(result)
        call(lib.berth_robot_jacobian, robot, *self._vector(joints), *place, written)
        return result
