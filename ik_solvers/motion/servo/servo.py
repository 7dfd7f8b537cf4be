"""The servo that users hold."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from ik_solvers.arrays import Floats
from ik_solvers.collision.curves import NEAR, PROVED, leaving_scene
from ik_solvers.collision.kernels.layout import Scene
from ik_solvers.collision.kernels.proof import box_shortfall
from ik_solvers.collision.kernels.queries import is_touching
from ik_solvers.errors import InputError
from ik_solvers.ik.kinematics import Kinematics, Target
from ik_solvers.jit import direct, precompile
from ik_solvers.model.phrases import unknown
from ik_solvers.model.table import LARGEST_JOINT_VALUE
from ik_solvers.model.validate import as_finite, as_joints, as_vector
from ik_solvers.motion.options import as_follow, as_scale, as_within
from ik_solvers.motion.outcomes import limit_refusal
from ik_solvers.motion.servo.aims import BANDS, Tasks, lay_out
from ik_solvers.motion.servo.kernels import layout, stops
from ik_solvers.motion.servo.kernels.layout import (
    NOTHING,
    POSE,
    STOP,
    TOOL_TWIST,
    TWIST,
    VELOCITY,
)
from ik_solvers.motion.servo.kernels.obstacles import USUAL_STANDOFF
from ik_solvers.motion.servo.kernels.pacing import propose
from ik_solvers.motion.servo.kernels.steering import steer
from ik_solvers.motion.servo.kernels.stepping import step_alone, step_in_world, take_command
from ik_solvers.motion.servo.report import message_of, status_of
from ik_solvers.motion.timing.limits import limits_of
from ik_solvers.solvers.goal import bind_goal
from ik_solvers.solvers.tasks import Task
from ik_solvers.status import Status

DEFAULT_PERIOD = 0.004
_SETTLING_TIME, _SETTLING_STEPS = 0.02, 2.5  # The least time constant: quicker would chase noise.
_ROUNDING = 1e-9, 1e-12
"""A share of each limit, and radians, left unused for the rounding of positions."""
_TWISTS = {"base": TWIST, "tool": TOOL_TWIST}
_PARTS = take_command, steer, propose

_Step = Callable[[int, Any], bool]


class Servo:
    """Turns a command at each period into the next joint positions. Make one with `Arm.servo`.

    Use it from one thread at a time.
    """

    def __init__(
        self, arm: Kinematics, start: ArrayLike, period: float, scale: float, follow: str
    ) -> None:
        q = as_joints(start, arm.joint_names, "start")
        if (refusal := limit_refusal(arm, q, "The start")) is not None:
            raise InputError(refusal.message)
        self._arm, self._period = arm, as_period(period)
        self._joints = _at_rest(arm, q, self._period, as_scale(scale))
        self._notes = _first_notes(arm, self._period)
        self._q = self._joints[layout.Q]
        as_follow(follow)
        self._tool = lay_out(arm.chain.table[None], np.array([BANDS[follow]]), len(q))
        self._tasks = self._tool
        """Those of the last command that had any."""
        self._obstruction = ""
        """Why the arm must stop whatever it is told, after a change of its world."""
        self._is_watched = False
        """Whether it is leaving a contact, or its stop was proved in another world."""
        self._is_leaving = False
        self._enter()
        if self._obstruction:
            raise InputError(f"The start collides: {self._obstruction}.")

    @property
    def period(self) -> float:
        """Seconds from one step to the next."""
        return self._period

    @property
    def q(self) -> Floats:
        """The joint positions of the last step."""
        return self._q.copy()

    @property
    def velocity(self) -> Floats:
        """The joints' mean velocities over the last step."""
        return np.asarray(self._joints[layout.V] / self._period)

    @property
    def at_rest(self) -> bool:
        """Whether the joints stand, and without a command will go on standing."""
        return not self._joints[layout.V : layout.A + 1].any()

    @property
    def status(self) -> Status:
        """What held the last step back; `OK` if nothing did but the time it takes to speed up."""
        return Status.COLLISION if self._obstruction else status_of(self._notes)

    @property
    def message(self) -> str:
        """The same in a sentence, which names the joint or the obstacle."""
        if self._obstruction:
            return f"Stopped by a change of the world: {self._obstruction}."
        return message_of(self._arm, self._joints, self._notes)

    def step(
        self,
        pose: Target | None = None,
        twist: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        axes: Literal["base", "tool"] = "base",
    ) -> Floats:
        """The joint positions one period on. Give one command; with none, the arm brakes.

        Bad input raises, and no step is taken.

        Args:
            pose: Where the tool should be after this step: a 4x4, a task or a list of tasks. While
                there is no newer one, give the same again.
            twist: The velocity of the tool's origin in m/s, then its angular velocity in rad/s.
            velocity: Of each joint, in rad/s or m/s.
            axes: Those of `twist`.
        """
        # The kernel takes an ordinary command as it comes, and checks its numbers too.
        if velocity is None and self._tasks is self._tool and not self._is_watched:
            if twist is None:
                if type(pose) is ndarray and axes == "base" and self._call(POSE, pose):
                    return self._q.copy()
            elif pose is None and axes in ("base", "tool") and self._call(_TWISTS[axes], twist):
                return self._q.copy()
        return self._advance(*self._checked(pose, twist, velocity, axes))

    def halt(self) -> Floats:
        """The next step of the `stop`: as quick as can be, but not along the tool's line."""
        return self._advance(STOP, None)

    def stop(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The proved way to rest as a cubic spline: times, positions, velocities, accelerations.

        It is the B-spline over the steps, so it keeps the same limits. Time 0 is the last step's.
        The first knot lies a period earlier, and no later command changes it.
        """
        stop = self._joints[layout.KEPT : layout.TRIAL]
        length, count = stop[stops.LENGTH], len(self._q)
        corners = np.array([stop[stops.RAMP_IN], length - stop[stops.RAMP_OUT], length])
        steps = np.array(sorted({0.0, *np.maximum(corners - stop[stops.TAKEN], 0.0).flat}))
        knots = np.empty((3, len(steps), count))
        stops.fill_knots(self._joints, steps, knots)
        period = self._period
        return (steps - 1.0) * period, knots[0], knots[1] / period, knots[2] / period**2

    def change_world(self, arm: Kinematics) -> None:
        """Go on in the world of `arm`, which `with_world` made from the same arm.

        If that blocks the way that it needs to stop, the arm halts, and may then only back out.
        """
        if getattr(arm, "chain", None) is not self._arm.chain:
            raise InputError("change_world takes the same arm, as its with_world returns it")
        self._arm = arm
        self._notes[layout.BLOCKED_PART], self._notes[layout.HOLD] = -1, layout.FREE
        self._enter()
        if arm.checker is not None and not self.at_rest:
            self._obstruction = arm.checker.describe(self._q, PROVED.gap)
            self._is_watched = True

    def __repr__(self) -> str:
        return f"<Servo {self._arm.robot.name}, every {self._period:g} s: {self.message}>"

    def _checked(self, pose: Any, twist: Any, velocity: Any, axes: Any) -> tuple[int, Any]:
        """The kind of command and its numbers, with the kernel bound to its tasks."""
        if (pose is not None) + (twist is not None) + (velocity is not None) > 1:
            raise InputError("give only one of pose, twist and velocity")
        if not isinstance(axes, str) or axes not in _TWISTS:
            raise InputError(unknown("axes", axes, _TWISTS))
        if twist is not None:
            twist = as_finite(as_vector(twist, 6, "twist"), "twist", LARGEST_JOINT_VALUE)
            self._take_up(self._tool)
            return _TWISTS[axes], twist
        if axes != "base":
            raise InputError("axes applies only to a twist")
        if velocity is not None:
            return VELOCITY, as_joints(velocity, self._arm.joint_names, "velocity")
        if pose is None:
            return NOTHING if self._tasks is self._tool else STOP, None
        goal = bind_goal(self._arm.chain, pose)
        tables, bands, targets = goal.terms
        items = pose if isinstance(pose, list | tuple) else [pose]
        # `follow` is about bare poses: a task says for itself what counts.
        is_bare = not (self._tool.bands.any() and any(isinstance(x, Task) for x in items))
        if goal.pose is not None and is_bare:
            self._take_up(self._tool)
        elif not self._tasks.fit(tables, bands):
            self._take_up(lay_out(tables, bands, len(self._q)))
        return POSE, targets.reshape(-1, 4)

    def _take_up(self, tasks: Tasks) -> None:
        if tasks is not self._tasks:
            self._tasks, self._notes[layout.LAST_KIND] = tasks, STOP
            self._bind(self._scene)

    def _advance(self, kind: int, numbers: Any) -> Floats:
        if not self._call(STOP if self._obstruction else kind, numbers):
            raise InputError("the pose is not a rigid transform")
        if self._is_watched:
            self._watch(kind)
        return self._q.copy()

    def _watch(self, kind: int) -> None:
        """Go back to the world as it is, once the arm is clear of it or has stopped in it."""
        checker = self._arm.checker
        assert checker is not None
        if self._obstruction:
            if self.at_rest:
                self._enter()
        elif self._is_leaving:
            if not checker.collisions(self._q[None], NEAR)[0]:
                self._enter()
                self._is_watched = True
        elif self._joints[layout.KEPT + stops.TAKEN].min() == 0 or self.at_rest:
            self._enter()
        else:
            self._obstruction = checker.describe(self._q, PROVED.gap)

    def _enter(self) -> None:
        """Take up the arm's world. What touches now may go on touching, but no deeper."""
        checker, scene = self._arm.checker, None
        self._obstruction, self._is_leaving = "", False
        if checker is not None:
            scene = checker.scene
            if checker.collisions(self._q[None], PROVED.gap)[0]:
                leaving = leaving_scene(checker, self.q)
                if isinstance(leaving, str):
                    self._obstruction = leaving
                else:
                    scene, self._is_leaving = leaving, True
        self._is_watched = self._is_leaving or bool(self._obstruction)
        self._bind(scene)

    def _bind(self, scene: Scene | None) -> None:
        self._scene = scene
        state = self._joints, self._notes, self._tasks.tables, self._tasks.memory
        self._call: _Step = (
            partial(direct(step_alone, *_PARTS), *state)
            if scene is None
            else partial(direct(step_in_world, *_PARTS, is_touching, box_shortfall), scene, *state)
        )


def _at_rest(arm: Kinematics, q: Floats, period: float, scale: float) -> Floats:
    joints = np.zeros((layout.JOINT_ROWS, len(q)))
    # A start that a sensor has rounded past a limit may stay there, and get no further.
    joints[layout.LOWER], joints[layout.UPPER] = np.minimum(arm.lower, q), np.maximum(arm.upper, q)
    share, amount = _ROUNDING
    for order, limit in enumerate(limits_of(arm.chain, scale)):
        each_step = limit * period ** (order + 1) * (1.0 - share)
        joints[layout.MAX_VELOCITY + order] = np.maximum(each_step - amount, each_step / 2)
    joints[layout.CAME_FROM] = arm.home
    stop = joints[layout.KEPT : layout.TRIAL]
    joints[layout.Q] = stop[stops.START_Q] = q
    stop[stops.RAMP_IN] = stop[stops.RAMP_OUT] = 1.0
    stop[stops.LENGTH] = stop[stops.TAKEN] = 2.0
    return joints


def _first_notes(arm: Kinematics, period: float) -> Floats:
    notes = np.zeros(layout.NOTES)
    notes[layout.PERIOD], notes[layout.PER_METRE] = period, 1.0 / arm.chain.reach
    notes[layout.SETTLING] = max(_SETTLING_TIME / period, _SETTLING_STEPS)
    notes[layout.HOLD], notes[layout.BLOCKED_PART] = layout.BRAKING, -1
    notes[layout.SPARE_SHARE], notes[layout.CAUTION] = 1.0, 2.0
    notes[layout.STANDOFF] = USUAL_STANDOFF
    return notes


def as_period(value: Any) -> float:
    """Seconds between steps. Any shorter, and a jerk would be lost in the positions' rounding."""
    return as_within(value, "period", 1e-4, 1.0)


def warm_up_servo(in_world: bool) -> None:
    """Compile or load the servo's kernels, which are the same for every arm."""
    direct(step_alone, *_PARTS)
    precompile(stops.fill_knots)
    if in_world:
        direct(step_in_world, *_PARTS, is_touching, box_shortfall)
