"""Steering a robot clear: a wanted motion goes in, and safe joint velocities come out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from threading import Lock
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import C, Handle, call, create, ffi, lib
from .errors import ArgumentError
from .field import Field
from .guard import Guard
from .robot import Joints
from .scene import Health, Method, Snapshot, now_or

if TYPE_CHECKING:
    from typing_extensions import Unpack

Action: TypeAlias = Literal[
    "following", "avoiding", "unhealthy", "infeasible", "singular", "refused"
]


class ControlOptions(TypedDict, total=False):
    """As in berth/control.h."""

    law: Literal["filter", "repulsion", "field", "none"]
    tool: str
    tool_point: ArrayLike
    turn_weight: float
    max_velocity: float
    max_acceleration: float
    max_jerk: float
    influence: float
    safe_distance: float
    approach_speed: float
    max_obstacle_speed: float
    self_collision: bool
    repulsion_radius: float
    repulsion_speed: float
    repulsion_steepness: float
    aggregation: Method
    field_gain: float
    field_damping: float


@dataclass(frozen=True)
class Limits:
    """Of one joint. The positions may be infinite."""

    lower: float
    upper: float
    velocity: float
    acceleration: float
    jerk: float


@dataclass(frozen=True, eq=False)
class Report:
    action: Action  # from "unhealthy" on, the robot is to brake
    health: Health
    clearance: float  # at most the range that is watched
    link: str | None
    obstacle_speed: float


@dataclass(frozen=True, eq=False)
class Command(Report):
    velocities: Floats


@dataclass(frozen=True, eq=False)
class Constraints(Report):
    """Joint velocities v are safe if rows @ v <= limits and lower <= v <= upper."""

    rows: Floats
    limits: Floats  # never below 0, so standing still obeys them
    retreats: Floats  # what rows @ v should not exceed; below 0 where a link should give way
    lower: Floats
    upper: Floats


def _c_limits(limits: Sequence[Limits]) -> C:
    return ffi.new("berth_limits[]", [astuple(joint) for joint in limits])


class Controller:
    """It starts at rest, and expects the robot to follow its commands. If a call raises, stop."""

    def __init__(
        self,
        guard: Guard,
        *,
        limits: Sequence[Limits] | None = None,
        **options: Unpack[ControlOptions],
    ) -> None:
        self.guard, self._count = guard, len(guard.robot.joints)
        values = _structs.checked(options, ControlOptions)
        if limits is not None:
            if len(limits) != self._count:
                raise ArgumentError(f"there are {len(limits)} limits for {self._count} joints")
            values["limits"] = _c_limits(limits)
        keep: list[object] = []
        settings = _structs.options("berth_control_options", keep, values)
        pointer = create(lib.berth_controller_create, guard._handle.pointer, settings)
        self._handle = Handle(pointer, lib.berth_controller_destroy, guard._handle)
        self._lock = Lock()
        self.tool = guard.robot.links[lib.berth_controller_tool(pointer)]
        self.limits = tuple(
            _structs.read(Limits, lib.berth_controller_limits(pointer, joint))
            for joint in range(self._count)
        )

    def _tick(
        self, function: C, snapshot: Snapshot | None, values: dict[str, object], *outputs: Floats
    ) -> C:
        report = _structs.defaults("berth_tick_report")
        with (snapshot or self.guard.scene)._snapshot() as values["snapshot"]:
            tick = _structs.options("berth_tick", [], values)
            call(function, self._handle.pointer, tick, *map(_arrays.buffer, outputs), report)
        return report

    def _state(self, joints: Joints, step: float, now: float | None) -> dict[str, object]:
        positions, count = self.guard.robot._vector(joints)
        return {"joints": positions, "joint_count": count, "step": step, "now": now_or(now)}

    def step(
        self,
        joints: Joints,
        step: float,
        *,
        twist: ArrayLike | None = None,
        velocities: Joints | None = None,
        now: float | None = None,
        field: Field | None = None,
        snapshot: Snapshot | None = None,
    ) -> Command:
        """The safe joint velocities for the next `step` seconds.

        Give the tool's wanted `twist` (linear, then angular, in the world's axes), wanted joint
        `velocities`, or both: then the velocities only use the freedom that the twist leaves.
        """
        values = self._state(joints, step, now)
        if twist is not None:
            values["wanted_twist"] = _arrays.buffer(
                _arrays.floats(twist, "twist", 6), "berth_twist"
            )
        if velocities is not None:
            values["wanted_velocities"] = self.guard.robot._vector(velocities, "velocities")[0]
        held_field = field._handle if field else None
        values["field"] = held_field.pointer if held_field else None
        command = np.empty(self._count)
        with self._lock:
            report = self._tick(lib.berth_controller_step, snapshot, values, command)
        link = self.guard.robot._link_name(report.link)
        return _structs.read(Command, report, link=link, velocities=command)

    def constraints(
        self,
        joints: Joints,
        step: float,
        *,
        now: float | None = None,
        snapshot: Snapshot | None = None,
    ) -> Constraints:
        """For a solver of your own, once a tick in place of step(). Brake if the action says so."""
        values, pointer = self._state(joints, step, now), self._handle.pointer
        lower, upper = np.empty(self._count), np.empty(self._count)
        with self._lock:
            report = self._tick(lib.berth_controller_constrain, snapshot, values, lower, upper)
            count = lib.berth_controller_damper_count(pointer)
            dampers = [lib.berth_controller_damper(pointer, index) for index in range(count)]
            rows = [ffi.unpack(damper.row, self._count) for damper in dampers]
            return _structs.read(
                Constraints,
                report,
                link=self.guard.robot._link_name(report.link),
                rows=np.reshape(rows, (count, self._count)),
                limits=np.array([damper.limit for damper in dampers]),
                retreats=np.array([damper.retreat for damper in dampers]),
                lower=lower,
                upper=upper,
            )

    def reset(self, velocities: Joints | None = None) -> None:
        """Says how the joints move now, after something else has driven or stopped them."""
        moving = ffi.NULL if velocities is None else self.guard.robot._vector(velocities)[0]
        with self._lock:
            call(lib.berth_controller_reset, self._handle.pointer, moving, self._count)


class Limiter:
    """Keeps joint velocities within limits of position, speed, acceleration and jerk."""

    def __init__(self, limits: Sequence[Limits]) -> None:
        self._count = len(limits)
        pointer = create(lib.berth_limiter_create, _c_limits(limits), self._count)
        self._handle = Handle(pointer, lib.berth_limiter_destroy)
        self._lock = Lock()

    def _vector(self, value: ArrayLike, name: str) -> C:
        return _arrays.buffer(_arrays.floats(value, name, self._count))

    def step(self, joints: ArrayLike, step: float, *, velocities: ArrayLike) -> Floats:
        """As near to the wanted `velocities` as the limits allow, for the next `step` seconds."""
        given = self._vector(joints, "joints"), self._vector(velocities, "velocities"), self._count
        command = np.empty(self._count)
        with self._lock:
            call(
                lib.berth_limiter_step, self._handle.pointer, *given, step, _arrays.buffer(command)
            )
        return command

    def reset(self, velocities: ArrayLike | None = None) -> None:
        """Says how the joints move now, after something else has driven or stopped them."""
        moving = ffi.NULL if velocities is None else self._vector(velocities, "velocities")
        with self._lock:
            call(lib.berth_limiter_reset, self._handle.pointer, moving, self._count)
