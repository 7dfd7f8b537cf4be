"""A MoveIt group as an arm, and its variables as that arm's joints.

A group has a variable for each moving joint: also for mimics, and for joints that leave the tip
where it is. An arm has only the independent joints that move the tip.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ik_solvers.arm import load
from ik_solvers.arrays import Floats
from ik_solvers.errors import ModelError
from ik_solvers.model.robot import Joint, Mimic, Robot


class Box(NamedTuple):
    """A range for each joint, in radians and metres."""

    lower: Floats
    upper: Floats


class Group:
    """Made from the description that the plugin writes; see its `description.hpp`."""

    def __init__(self, description: Mapping[str, Any]) -> None:
        self._source = f"group {description['group']!r}"
        joints = {joint["name"]: joint for joint in description["joints"]}
        self._names: list[str] = description["variables"]
        variables = [joints[name] for name in self._names]
        self.size = len(variables)
        self._leaders = [self._names.index(x["leader"] or x["name"]) for x in variables]
        self._followers = [index for index, x in enumerate(variables) if x["leader"]]
        self._multipliers, self._offsets, lower, upper = (
            np.array([x[key] for x in variables], float)
            for key in ("multiplier", "offset", "lower", "upper")
        )
        self._scales = np.array([_scale(x) for x in variables])
        # Equal limits on a follower are URDF's default of 0 and 0: no range was given.
        unset = [index for index in self._followers if lower[index] == upper[index]]
        lower[unset], upper[unset] = -math.inf, math.inf
        self._bounds = self._binding_leaders(Box(lower, upper))
        for name, low, high in zip(self._names, *self._bounds, strict=True):
            if not low <= high:
                raise ModelError(
                    f"{self._source}: the bounds of joint {name!r}, with those of any joint that "
                    "mimics it, leave it no position"
                )
        robot = self._robot([self._joint(x) for x in joints.values()], description["group"])
        self.arm = load(robot, description["base"], description["tip"])
        self._columns = [self._names.index(name) for name in self.arm.joint_names]
        self._is_arm = self._columns == list(range(self.size)) and bool((self._scales == 1).all())

    def to_arm(self, values: Floats) -> Floats:
        """The arm's joint vector for the group's variables."""
        return values if self._is_arm else (values * self._scales)[self._columns]

    def to_group(self, rows: Floats, seed: Floats) -> Floats:
        """The variables for each of the arm's joint vectors. Idle joints stay at the `seed`."""
        if self._is_arm:
            return rows
        values = np.tile(seed, (len(rows), 1))
        values[:, self._columns] = rows / self._scales[self._columns]
        return np.clip(values, *self._bounds)[:, self._leaders] * self._multipliers + self._offsets

    def box_around(self, seed: Floats, reach: Floats) -> Box | None:
        """The arm's limits, narrowed to keep each variable within `reach` of `seed`, if any can."""
        reach = reach * (1 - 1e-12)  # Rounding must not put the box's faces out of reach.
        lower, upper = self._binding_leaders(Box(seed - reach, seed + reach))
        lower, upper = np.maximum(lower, self._bounds.lower), np.minimum(upper, self._bounds.upper)
        return Box(self.to_arm(lower), self.to_arm(upper)) if (lower <= upper).all() else None

    def _binding_leaders(self, box: Box) -> Box:
        """Moves each follower's range, in place, onto its leader."""
        lower, upper = box
        for index in self._followers:
            leader, multiplier = self._leaders[index], self._multipliers[index]
            if multiplier:
                ends = [(end[index] - self._offsets[index]) / multiplier for end in box]
                lower[leader] = max(lower[leader], min(ends))
                upper[leader] = min(upper[leader], max(ends))
            lower[index], upper[index] = -math.inf, math.inf
        return box

    def _joint(self, given: Mapping[str, Any]) -> Joint:
        name, origin = given["name"], np.array(given["origin"], float).reshape(4, 4)
        if name not in self._names:
            return Joint(name, "fixed", given["parent"], given["child"], origin)
        if not (length := math.hypot(*given["axis"])) > 0:
            raise ModelError(f"{self._source}: the axis of joint {name!r} is zero")
        index = self._names.index(name)
        scale, mimic = self._scales[index], None
        if given["leader"]:
            multiplier = given["multiplier"] * scale / self._scales[self._leaders[index]]
            mimic = Mimic(given["leader"], multiplier, given["offset"] * scale)
        return Joint(
            name,
            given["kind"],
            given["parent"],
            given["child"],
            origin,
            np.divide(given["axis"], length),
            lower=float(self._bounds.lower[index] * scale),
            upper=float(self._bounds.upper[index] * scale),
            mimic=mimic,
        )

    def _robot(self, joints: list[Joint], name: str) -> Robot:
        children = [joint.child for joint in joints]
        root = next(joint.parent for joint in joints if joint.parent not in children)
        links = dict.fromkeys([root, *children], ())
        return Robot(name, root, links, {joint.name: joint for joint in joints}, "", self._source)


def _scale(joint: Mapping[str, Any]) -> float:
    """The arm's units in one of the variable's: MoveIt does not normalise a slide's axis."""
    return (math.hypot(*joint["axis"]) or 1.0) if joint["kind"] == "prismatic" else 1.0
