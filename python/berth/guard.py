"""A robot in a scene: its removal from the frames, its clearance and its safe speed."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from threading import Lock
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _structs
from ._arrays import Floats
from ._native import C, Handle, call, create, ffi, lib
from .robot import Joints, Robot
from .scene import Assessment, Scene, Snapshot, assessment_of, now_or
from .shapes import Shape, c_shape

if TYPE_CHECKING:
    from typing_extensions import Unpack


class GuardOptions(TypedDict, total=False):
    """As in berth/guard.h."""

    padding: float
    speckle: float
    remember: float


class Separation(TypedDict, total=False):
    """Speed and separation monitoring, as in berth/monitor.h."""

    human_speed: float
    robot_speed: float
    reaction_time: float
    deceleration: float
    margin: float


@dataclass(frozen=True, eq=False)
class Pair:
    """A place on the robot and the obstacle that is nearest to it, in the world."""

    clearance: float  # never above the true distance; infinite if nothing is found
    gap: float  # between the two points
    robot_point: Floats
    obstacle_point: Floats
    direction: Floats  # unit vector away from the obstacle
    link: str | None
    camera: int | None  # whose pixel the obstacle is
    found: bool


class Guard:
    """Removes the robot from the scene's frames, for as long as the scene lives, and measures it.

    Make it before the first update. `pose` is world_from_base. Links in `ignore` are removed from
    the frames, but not measured. Queries use the newest frames, unless they get a `snapshot`.
    """

    def __init__(
        self,
        scene: Scene,
        robot: Robot,
        pose: ArrayLike | None = None,
        *,
        link_padding: Mapping[str, float] | None = None,
        ignore: Collection[str] = (),
        **options: Unpack[GuardOptions],
    ) -> None:
        values = {**_structs.checked(options, GuardOptions), "world_from_base": pose}
        settings = _structs.options("berth_guard_options", [], values)
        paddings = ffi.new("double[]", [settings.padding] * len(robot.links))
        ignored = ffi.new("bool[]", len(robot.links))
        for link, padding in (link_padding or {}).items():
            paddings[robot._link(link)] = padding
        for link in [ignore] if isinstance(ignore, str) else ignore:
            ignored[robot._link(link)] = True
        settings.link_padding, settings.link_ignored = paddings, ignored
        with scene._writing():
            parts = scene._handle.pointer, robot._handle.pointer
            pointer = create(lib.berth_guard_create, *parts, settings)
            scene._handle.adopt(pointer, lib.berth_guard_destroy, robot._handle)
        self._wrap(pointer, scene, robot, Lock())

    def _wrap(self, pointer: C, scene: Scene, robot: Robot, lock: Lock) -> Guard:
        self.scene, self.robot, self._lock = scene, robot, lock
        self._handle = Handle(pointer, None, scene._handle)
        return self

    def _pair(self, pair: C) -> Pair:
        link, camera = self.robot._link_name(pair.link), _structs.index_or_none(pair.camera)
        return _structs.read(Pair, pair, link=link, camera=camera)

    def _link_pairs(self, pairs: C) -> dict[str, Pair]:
        return {
            name: self._pair(pairs[index])
            for index, name in enumerate(self.robot.links)
            if lib.berth_guard_measures_link(self._handle.pointer, index)
        }

    def _ask(self, function: C, snapshot: Snapshot | None, *arguments: object) -> None:
        with (snapshot or self.scene)._snapshot() as held:
            call(function, self._handle.pointer, held, *arguments)

    def add_joints(self, joints: Joints, time: float | None = None) -> None:
        """Records the joints, so that each frame finds them at its own stamp."""
        vector = self.robot._vector(joints)
        with self._lock:
            call(lib.berth_guard_add_joints, self._handle.pointer, now_or(time), *vector)

    def attach(self, link: str, shape: Shape, pose: ArrayLike | None = None) -> int:
        """Makes a tool or a grasped object part of a link, and returns its number for detach()."""
        keep: list[object] = []
        place = self.robot._link(link), c_shape(shape, pose, keep)
        with self._lock:
            return int(create(lib.berth_guard_attach, self._handle.pointer, *place))

    def detach(self, attached: int) -> None:
        with self._lock:
            call(lib.berth_guard_detach, self._handle.pointer, attached)

    def nearest(self, joints: Joints, *, snapshot: Snapshot | None = None) -> Pair:
        """The whole robot's nearest pair, at any joint values."""
        pair = ffi.new("berth_pair *")
        self._ask(lib.berth_guard_clearance, snapshot, *self.robot._vector(joints), pair, ffi.NULL)
        return self._pair(pair)

    def clearance(self, joints: Joints, *, snapshot: Snapshot | None = None) -> float:
        """In metres. It describes the frames however old they are: assess() judges them."""
        return self.nearest(joints, snapshot=snapshot).clearance

    def links(self, joints: Joints, *, snapshot: Snapshot | None = None) -> dict[str, Pair]:
        """The nearest pair of each link that is measured."""
        nearest, links = ffi.new("berth_pair *"), ffi.new("berth_pair[]", len(self.robot.links))
        self._ask(lib.berth_guard_clearance, snapshot, *self.robot._vector(joints), nearest, links)
        return self._link_pairs(links)

    def pairs(
        self, joints: Joints, radius: float, *, most: int = 256, snapshot: Snapshot | None = None
    ) -> list[Pair]:
        """All pairs with a gap under `radius`, nearest first. A link may have several."""
        pairs, count = ffi.new("berth_pair[]", most), ffi.new("size_t *")
        vector = self.robot._vector(joints)
        self._ask(lib.berth_guard_pairs, snapshot, *vector, radius, pairs, most, count)
        return [self._pair(pair) for pair in pairs[0 : count[0]]]

    def gradients(self, joints: Joints, pairs: Sequence[Pair]) -> Floats:
        """A row for each pair: the derivative of its gap by each joint."""
        structs = ffi.new("berth_pair[]", len(pairs))
        for struct, pair in zip(structs, pairs, strict=True):
            link = -1 if pair.link is None else self.robot._link(pair.link)
            _structs.assign(struct, [], {**vars(pair), "link": link})
        result = np.empty((len(pairs), len(self.robot.joints)))
        given = *self.robot._vector(joints), structs, len(pairs)
        call(lib.berth_guard_gradients, self._handle.pointer, *given, _arrays.buffer(result))
        return result

    def assess(
        self,
        joints: Joints,
        velocities: Joints | None = None,
        now: float | None = None,
        *,
        snapshot: Snapshot | None = None,
        **separation: Unpack[Separation],
    ) -> Assessment:
        """The health and the speed scale. `velocities` are the commanded ones, before scaling."""
        rules = _structs.options("berth_separation", [], _structs.checked(separation, Separation))
        positions, count = self.robot._vector(joints)
        moving = ffi.NULL if velocities is None else self.robot._vector(velocities, "velocities")[0]
        result = _structs.defaults("berth_assessment")
        given = now_or(now), positions, moving, count, rules
        self._ask(lib.berth_guard_assess, snapshot, *given, result)
        return assessment_of(result)

    def coverage(self, joints: Joints, *, snapshot: Snapshot | None = None) -> float:
        """The share of the space within 0.3 m of the robot that a camera sees free or shadows."""
        share = ffi.new("double *")
        self._ask(lib.berth_guard_coverage, snapshot, *self.robot._vector(joints), share)
        return float(share[0])
