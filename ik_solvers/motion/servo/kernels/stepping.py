"""One step: read the command, steer, propose, and take the proposal only if its stop is proved.

Otherwise the arm goes on along the last stop that was. By induction from a start at rest, every
step lies on a proved stop, whatever the steering asks for.
"""

from __future__ import annotations

from collections.abc import Callable

from ik_solvers.collision.kernels.layout import Scene
from ik_solvers.collision.kernels.proof import Shortfall
from ik_solvers.collision.kernels.queries import Touches
from ik_solvers.jit import call, call_for, inline, kernel
from ik_solvers.jit.boundary import Object, matrix_in, vector_in
from ik_solvers.jit.lanes import reshaped, scratch
from ik_solvers.kernels.check import is_rigid
from ik_solvers.kernels.forward import in_range
from ik_solvers.kernels.vectors import scale
from ik_solvers.model.table import MAX_JOINTS
from ik_solvers.motion.servo.kernels.anchoring import move_anchor
from ik_solvers.motion.servo.kernels.layout import (
    BEND,
    BRAKING,
    CARRY,
    DEADLINE,
    EXIT_WIDTH,
    FEED,
    FREE,
    HOLD,
    IS_ANCHORED,
    IS_CATCHING_UP,
    KEPT,
    LAST_KIND,
    MIDWAY,
    NOTHING,
    PER_METRE,
    PERIOD,
    POSE,
    SHARE,
    STOP,
    TOOL_TWIST,
    TRIAL,
    TRIES,
    TWIST,
    VELOCITY,
    WANTED,
    JointTable,
    Memory,
    Notes,
    Q,
    Tables,
    V,
    aim_in,
)
from ik_solvers.motion.servo.kernels.obstacles import is_free, slow_for_obstacles
from ik_solvers.motion.servo.kernels.pacing import Propose, keep_to_limits, largest
from ik_solvers.motion.servo.kernels.prediction import let_time_pass, predict
from ik_solvers.motion.servo.kernels.steering import Steer
from ik_solvers.motion.servo.kernels.stops import (
    adopt_trial,
    follow_kept,
    steps_left,
)
from ik_solvers.motion.servo.kernels.twists import STILL, size_of, times
from ik_solvers.solvers.goal import MAX_TASKS

_COMMAND_SIZE = max(16 * MAX_TASKS, MAX_JOINTS)
_FASTEST = 20.0  # reaches or radians a second; a faster twist is only a direction
_ARRIVED = 1e-10  # radians a step; closing in on a pose would never end, so the stop takes over
_PATIENCE = 1.5  # times the quickest stop, which braking along the tool's line may take
_LAST_STEPS = 3.0  # of a stop, which are taken as they were proved, so that it ends exactly

Take = Callable[[Steer, JointTable, Notes, Tables, Memory, int, Memory], bool]


@inline
def _read(given: Object, kind: int, tasks: int, joints: int, command: Memory) -> bool:
    """Copy the command, if it is a sound array of floats. Poses stand one below the other."""
    if kind == POSE:
        matrix, poses = matrix_in(given), reshaped(command, (4 * tasks, 4))
        if matrix.shape != poses.shape:
            return False
        for row in range(len(poses)):
            for column in range(4):
                poses[row, column] = matrix[row, column]
        is_sound = True
        for task in range(tasks):
            is_sound &= is_rigid(poses[4 * task :])
        return is_sound
    if kind in (NOTHING, STOP):
        return True
    vector = vector_in(given)
    if len(vector) != (joints if kind == VELOCITY else 6) or not in_range(vector):
        return False
    for index in range(len(vector)):
        command[index] = vector[index]
    return True


@inline
def _begin(joints: JointTable, notes: Notes, kind: int) -> int:
    """Clear what the last step wanted, and what a new kind of command outdates."""
    last = int(notes[LAST_KIND])
    if kind == NOTHING and last == VELOCITY:
        kind = STOP
    if kind != last:
        notes[DEADLINE] = _PATIENCE * steps_left(joints[KEPT:TRIAL])
        notes[EXIT_WIDTH], notes[TRIES] = 0.0, 0
    if kind in (POSE, VELOCITY):
        notes[IS_ANCHORED] = False
    for joint in range(joints.shape[1]):
        joints[MIDWAY, joint] = joints[Q, joint] + 0.5 * joints[V, joint]
        joints[WANTED, joint] = joints[BEND, joint] = joints[CARRY, joint] = 0.0
        joints[FEED, joint] = 0.0
    notes[SHARE], notes[HOLD], notes[DEADLINE] = 1.0, FREE, notes[DEADLINE] - 1.0
    return kind


@kernel
def take_command(
    steer: Steer,
    joints: JointTable,
    notes: Notes,
    tables: Tables,
    memory: Memory,
    kind: int,
    command: Memory,
) -> bool:
    """Fill the wanted velocity. False if the arm is to go on along its stop instead."""
    aim, period = aim_in(memory, tables, joints.shape[1]), notes[PERIOD]
    if kind in (TWIST, TOOL_TWIST) and largest(command[:6]) == 0.0:
        kind = NOTHING
    is_first = kind != notes[LAST_KIND]
    let_time_pass(aim)
    if _begin(joints, notes, kind) == STOP:
        notes[HOLD] = BRAKING
        return False
    notes[LAST_KIND] = kind
    if kind == VELOCITY:
        for joint in range(joints.shape[1]):
            joints[WANTED, joint] = command[joint] * period
        keep_to_limits(joints, notes)
        return True
    if kind == POSE:
        poses = reshaped(command, (len(tables), 4, 4))
        for task in range(len(tables)):
            predict(aim, notes, task, poses[task], is_first)
    else:
        twist = STILL
        if kind != NOTHING:
            linear = scale((command[0], command[1], command[2]), notes[PER_METRE])
            twist = linear, (command[3], command[4], command[5])
            twist = times(twist, period * _FASTEST / max(size_of(twist), _FASTEST))
        move_anchor(aim, joints, notes, twist, kind == TOOL_TWIST)
    if kind == NOTHING:
        notes[HOLD] = BRAKING
        if steps_left(joints[KEPT:TRIAL]) <= _LAST_STEPS:
            return False
    call(steer, aim, joints, notes, kind)
    return kind != POSE or max(largest(joints[WANTED]), largest(joints[V])) > _ARRIVED


@inline
def _is_in_time(joints: JointTable, notes: Notes) -> bool:
    return notes[LAST_KIND] != NOTHING or steps_left(joints[TRIAL:]) <= notes[DEADLINE]


@inline
def _finish(joints: JointTable, notes: Notes, is_proved: bool) -> None:
    if is_proved:
        adopt_trial(joints)
    else:
        follow_kept(joints)
        notes[IS_CATCHING_UP] = True


def step_alone(
    take: Take,
    steer: Steer,
    propose: Propose,
    joints: JointTable,
    notes: Notes,
    tables: Tables,
    memory: Memory,
    kind: int,
    given: Object,
) -> bool:
    """For `direct`: a step without a world. False, and no step, for an unsound command."""
    command = scratch(_COMMAND_SIZE)
    if not _read(given, kind, len(tables), joints.shape[1], command):
        return False
    goes = call_for(False, take, steer, joints, notes, tables, memory, kind, command)
    goes = goes and call_for(False, propose, joints, notes) and _is_in_time(joints, notes)
    _finish(joints, notes, goes)
    return True


def step_in_world(
    take: Take,
    steer: Steer,
    propose: Propose,
    touches: Touches,
    shortfall: Shortfall,
    scene: Scene,
    joints: JointTable,
    notes: Notes,
    tables: Tables,
    memory: Memory,
    kind: int,
    given: Object,
) -> bool:
    """The same in a world."""
    command = scratch(_COMMAND_SIZE)
    if not _read(given, kind, len(tables), joints.shape[1], command):
        return False
    goes = call_for(False, take, steer, joints, notes, tables, memory, kind, command)
    if goes:
        slow_for_obstacles(touches, scene, joints, notes)
    goes = goes and call_for(False, propose, joints, notes) and _is_in_time(joints, notes)
    _finish(joints, notes, goes and is_free(shortfall, scene, joints, notes))
    return True
