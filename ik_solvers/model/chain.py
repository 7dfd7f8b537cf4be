"""The part of a robot between a base link and its tips: independent joints, limits and tables."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ik_solvers.arrays import Bools, Floats
from ik_solvers.errors import IKSolversWarning, InputError, ModelError
from ik_solvers.model.limits import rate_in_force
from ik_solvers.model.phrases import listed, quoted, unknown
from ik_solvers.model.robot import Joint, Mimic, Robot
from ik_solvers.model.skeleton import length_of, table_skeleton, with_near_frames
from ik_solvers.model.table import (
    COLUMN,
    MAX_JOINTS,
    MULTIPLIER,
    SLIDES,
    Step,
    frame_along,
    inverse_pose,
    motion_along_z,
    pack_table,
)
from ik_solvers.model.validate import as_joints

_NO_SIZE = 1e-6  # Metres: a wrist whose tip is at its centre, but for rounding.
_RATES = ("velocity", "acceleration", "jerk")
_GIVING_LIMITS = (
    'give lower and upper in the <limit>, or type="continuous", or min_position and max_position '
    "in a joint_limits file"
)


@dataclass(frozen=True, eq=False)
class Chain:
    """Independent joints from base to tip, in metres, radians and seconds. Do not edit its arrays.

    Limits include those of the mimic joints on the chain, which bind their leaders.
    """

    robot: Robot
    base: str
    tips: tuple[str, ...]
    tool: Floats
    """The 4x4 offset from the first tip to the frame that poses refer to."""
    locked: Mapping[str, float]
    joint_names: list[str]
    lower: Floats
    upper: Floats
    max_velocity: Floats
    max_acceleration: Floats
    max_jerk: Floats
    """Infinite for a joint whose files give none."""
    prismatic: Bools
    periodic: Bools
    """Whether a full turn of the joint leaves every link where it was."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles have no jerk limits, and cached sizes that were measured otherwise."""
        fields = {name: x for name, x in state.items() if name in self.__dataclass_fields__}
        vars(self).update({"max_jerk": np.full(len(state["lower"]), math.inf)} | fields)

    @property
    def tip(self) -> str:
        return self.tips[0]

    @cached_property
    def table(self) -> Floats:
        """The table of the tip, with its tool, in the base."""
        return with_near_frames(self.link_table())

    @cached_property
    def middle(self) -> Floats:
        """The middle of each range; for a joint open on a side, the value nearest zero."""
        closed = np.isfinite(self.lower) & np.isfinite(self.upper)
        centre = (np.where(closed, self.lower, 0.0) + np.where(closed, self.upper, 0.0)) / 2
        return np.clip(centre, self.lower, self.upper)

    @cached_property
    def reach(self) -> float:
        """The arm's size in metres: its `skeleton` end to end, and the travel of its slides."""
        size = length_of(table_skeleton(self.table)[1]) + self.travel
        return size if size > _NO_SIZE else 1.0

    @cached_property
    def span(self) -> float:
        """The same through the origins of the table's frames: a bound on how far the tip gets."""
        return float(np.linalg.norm(self.table[1:, 3:12:4], axis=1).sum()) + self.travel or 1.0

    @property
    def travel(self) -> float:
        """The metres that the slides move in all, counting up to 2 m of each."""
        return float(np.minimum(self.upper - self.lower, 2.0)[self.prismatic].sum())

    @cached_property
    def is_serial(self) -> bool:
        """Whether each joint moves the tip through one row of the table, in order, ungeared."""
        rows = self.table[:-1]
        return bool(
            rows[:, COLUMN].tolist() == list(range(len(self.joint_names)))
            and (rows[:, MULTIPLIER] == 1).all()
            and (rows[:, SLIDES] == self.prismatic).all()
        )

    def sample(self, count: int, seed: int = 0) -> Floats:
        """Seeded (count, n) joint vectors within limits, and within half a turn of the middle."""
        span = np.where(self.prismatic, 1.0, math.pi)
        lower = np.maximum(self.lower, self.middle - span)
        upper = np.minimum(self.upper, self.middle + span)
        return np.random.default_rng(seed).uniform(lower, upper, (count, len(lower)))

    def link_table(
        self, link: str | None = None, relative_to: str | None = None, offset: Floats | None = None
    ) -> Floats:
        """The table of `link` in `relative_to`, over this chain's joint vector.

        By default these are the tip, with its tool, and the base. `offset` is a further 4x4
        transform, or a point, in that link's frame.
        """
        parts: list[Floats | Step] = []
        start, end = relative_to or self.base, self.tip if link is None else link
        for joint, downwards in joints_between(self.robot, start, end):
            if downwards:
                parts += [joint.origin, *self._motion(joint, 1.0, end)]
            else:
                parts += [*self._motion(joint, -1.0, end), inverse_pose(joint.origin)]
        if link is None:
            parts.append(self.tool)
        if offset is not None:
            parts.append(offset if offset.ndim == 2 else _translation(offset))
        return pack_table(parts)

    def _motion(self, joint: Joint, sense: float, link: str) -> list[Floats | Step]:
        if joint.kind == "fixed":
            return []
        drive, slides = drive_of(self.robot, joint), joint.kind == "prismatic"
        aligned = frame_along(sense * joint.axis)
        if drive.leader in self.joint_names:
            step = Step(slides, self.joint_names.index(drive.leader), drive.multiplier)
            return [aligned, motion_along_z(slides, drive.offset), step, aligned.T]
        leader = self.robot.joints[drive.leader]
        if drive.leader not in self.locked and not _is_held(leader):
            raise InputError(
                f"link {link!r} moves with joint {drive.leader!r}, which is not one of this arm's; "
                "add the link to the tips, or lock the joint"
            )
        position = self.locked.get(drive.leader, 0.0 if leader.kind == "fixed" else leader.lower)
        amount = drive.multiplier * position + drive.offset
        return [aligned, motion_along_z(slides, amount), aligned.T]


def build_chain(
    robot: Robot,
    base: str,
    tips: Sequence[str],
    tool: Floats | None = None,
    locked: Mapping[str, float] | None = None,
) -> Chain:
    """The chain from `base` to `tips`, without the joints that `locked` holds at a position."""
    route = {joint.name: joint for tip in tips for joint, _ in joints_between(robot, base, tip)}
    moving = [joint for joint in route.values() if joint.kind != "fixed"]
    if len(moving) > MAX_JOINTS:
        raise ModelError(f"{robot.source}: {len(moving)} moving joints; the most is {MAX_JOINTS}")
    # A leader on the chain keeps its own place; one off it takes its first follower's.
    driven: dict[str, list[Joint]] = {}
    for joint in moving:
        leader = drive_of(robot, joint).leader
        if joint.mimic is None or leader not in route:
            driven.setdefault(leader, [robot.joints[leader]])
    for joint in moving:
        if joint.mimic is not None:
            driven.get(drive_of(robot, joint).leader, []).append(joint)
    held = dict(locked or {})
    stuck = [
        leader for leader, *_ in driven.values() if _is_held(leader) and leader.name not in held
    ]
    held |= {joint.name: 0.0 if joint.kind == "fixed" else joint.lower for joint in stuck}
    names = [name for name in driven if name not in held]
    if not names:
        raise ModelError(
            f"{robot.source}: no joint moves between {base!r} and {tips[0]!r}{_why_stuck(stuck)}"
        )
    for joint in stuck:
        warnings.warn(
            f"{robot.source}: joint {joint.name!r} cannot move, and is held at "
            f"{held[joint.name]:g}{_why_stuck([joint])}",
            IKSolversWarning,
            stacklevel=3,
        )
    lower, upper, velocity, acceleration, jerk = np.array(
        [_limits(robot, driven[name]) for name in names]
    ).T.copy()
    return Chain(
        robot=robot,
        base=base,
        tips=tuple(tips),
        tool=np.eye(4) if tool is None else tool.copy(),
        locked=held,
        joint_names=names,
        lower=lower,
        upper=upper,
        max_velocity=velocity,
        max_acceleration=acceleration,
        max_jerk=jerk,
        prismatic=np.array([robot.joints[name].kind == "prismatic" for name in names]),
        periodic=np.array([_is_periodic(robot, driven[name]) for name in names]),
    )


def joints_between(robot: Robot, start: str, end: str) -> Iterator[tuple[Joint, bool]]:
    """The joints from one link to another, and whether each is crossed from parent to child."""
    above = {joint.child: joint for joint in robot.joints.values()}
    ancestries = []
    for link in (start, end):
        if not isinstance(link, str) or link not in robot.links:
            raise InputError(f"{robot.source}: {unknown('link', link, robot.links)}")
        ancestry = []
        while link in above:
            ancestry.append(above[link])
            link = above[link].parent
        ancestries.append(ancestry)
    up, down = ancestries
    while up and down and up[-1] is down[-1]:
        del up[-1], down[-1]
    for joints, downwards in ((up, False), (down[::-1], True)):
        for joint in joints:
            yield _sound(robot, joint), downwards


def _sound(robot: Robot, joint: Joint) -> Joint:
    if joint.fault:
        raise ModelError(f"{robot.source}: joint {joint.name!r} cannot be used: {joint.fault}")
    return joint


def drive_of(robot: Robot, joint: Joint) -> Mimic:
    """How a joint follows its independent leader, through mimics of mimics; it may lead itself."""
    multiplier, offset, seen = 1.0, 0.0, {joint.name}
    while (mimic := joint.mimic) is not None:
        if mimic.leader in seen or mimic.leader not in robot.joints:
            cause = "closes a cycle of mimics" if mimic.leader in seen else "does not exist"
            raise ModelError(
                f"{robot.source}: joint {joint.name!r} mimics {mimic.leader!r}, which {cause}"
            )
        multiplier, offset = multiplier * mimic.multiplier, offset + multiplier * mimic.offset
        seen.add(mimic.leader)
        joint = _sound(robot, robot.joints[mimic.leader])
    return Mimic(joint.name, multiplier, offset)


def _is_held(joint: Joint) -> bool:
    return joint.kind == "fixed" or joint.lower == joint.upper


def _why_stuck(joints: list[Joint]) -> str:
    unset = [joint.name for joint in joints if joint.lower == joint.upper == 0.0]
    if not unset:
        return ""
    return f": the limits of {listed(unset)} are 0 to 0, as when none are set; {_GIVING_LIMITS}"


def _is_periodic(robot: Robot, joints: list[Joint]) -> bool:
    return all(
        joint.kind == "revolute" and float(drive_of(robot, joint).multiplier).is_integer()
        for joint in joints
    )


def _limits(robot: Robot, joints: list[Joint]) -> tuple[float, ...]:
    """The range, velocity, acceleration and jerk of a leader (the first) and its followers."""
    leader = joints[0]
    lower, upper = leader.lower, leader.upper
    rates = {rate: rate_in_force(leader, rate) for rate in _RATES}
    for follower in joints[1:]:
        drive = drive_of(robot, follower)
        if drive.multiplier == 0:
            continue
        # Equal limits on a follower are URDF's default of 0 and 0: no range was given.
        if follower.lower < follower.upper:
            ends = [(x - drive.offset) / drive.multiplier for x in (follower.lower, follower.upper)]
            lower, upper = max(lower, min(ends)), min(upper, max(ends))
        if lower > upper:
            raise ModelError(
                f"{robot.source}: the limits of joint {leader.name!r} and of its mimic "
                f"{follower.name!r} leave no position for both"
            )
        for rate in _RATES:
            rates[rate] = min(rates[rate], rate_in_force(follower, rate) / abs(drive.multiplier))
    return lower, upper, *rates.values()


def checked_locks(chain: Chain, positions: Mapping[str, float]) -> dict[str, float]:
    """Positions at which to hold some of the robot's independent joints, within their limits."""
    if not isinstance(positions, Mapping):
        raise InputError(f"locked must map joint names to positions, not {quoted(positions)}")
    joints = chain.robot.joints
    free = [name for name, joint in joints.items() if joint.kind != "fixed" and not joint.mimic]
    held = {}
    for name, value in positions.items():
        if name not in free:
            raise InputError(f"cannot lock: {unknown('independent joint', name, free)}")
        try:
            held[name] = float(as_joints([value], [name], name)[0])
        except InputError:
            cause = f"the lock of {name!r} must be one finite number, not {quoted(value)}"
            raise InputError(cause) from None
        lower, upper = joints[name].lower, joints[name].upper
        if name in chain.joint_names:
            column = chain.joint_names.index(name)
            lower, upper = chain.lower[column], chain.upper[column]
        if not lower <= held[name] <= upper:
            raise InputError(
                f"cannot lock {name!r} at {held[name]:g}: its limits are {lower:g} to {upper:g}"
            )
    return held


def _translation(point: Floats) -> Floats:
    pose = np.eye(4)
    pose[:3, 3] = point
    return pose
