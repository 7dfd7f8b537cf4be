"""How a servo's state lies in arrays.

Time is counted in steps. So a velocity is the difference of two positions that follow each other,
and an acceleration and a jerk are the next differences: exactly what a driver would check.
A *twist* is six numbers in base axes, linear first, whose lengths are in units of the arm's reach.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from ik_solvers.arrays import Floats, Shape, Transforms
from ik_solvers.jit import inline
from ik_solvers.jit.lanes import reshaped
from ik_solvers.kernels.residual import Terms

# The kinds of command.
NOTHING, POSE, TWIST, TOOL_TWIST, VELOCITY, STOP = range(6)

# What holds the arm back. From `SPEED` on, it keeps the arm from doing what it is told.
FREE, BRAKING, GATHERING, SPEED, CURVE, RANGE, ROUNDING = range(7)
SINGULAR, EXITING, BEYOND, OBSTACLE, UNPROVED = range(7, 12)

# The rows of `joints`.
LOWER, UPPER, MAX_VELOCITY, MAX_ACCELERATION, MAX_JERK = range(5)
Q, V, A = range(5, 8)
WANTED, BEND = 8, 9
"""The velocity that the command asks for; the acceleration that keeps the tool straight at it."""
CARRY, FEED = 10, 11
"""The same acceleration at the present velocity; the one that follows the target's own."""
MIDWAY, WEIGHT, CLOSING, SPARE, EXIT, MEETING, LAST_WANTED, CAME_FROM, PROBE, PLAY = range(12, 22)
KEPT, TRIAL, JOINT_ROWS = 22, 30, 38
"""Where two `stops` begin: the last one proved, and the one after the step that is proposed."""

# The entries of `notes`. The first three never change; `SETTLING` is the least time constant.
PERIOD, PER_METRE, SETTLING = range(3)
LAST_KIND, HOLD, CULPRIT, SHARE, IS_CATCHING_UP, WEAKNESS, DEADLINE = range(3, 10)
IS_ANCHORED, EXIT_WIDTH, IS_DETOUR, TRIES, SPARE_SHARE, STANDOFF, CAUTION = range(10, 17)
BLOCKED_PART, BLOCKING_BODY, IS_AT_EDGE, NOTES = range(17, 21)

# The rows of a task's `track`, a twist each; the last holds numbers about its samples.
RATE, RATE_CHANGE, OFFSET, TREND, TREND_CHANGE, HEADING, DIRECTION, SAMPLING = range(8)
_TRACK_ROWS = 8

# The rows of `vectors`, which have a number for each equation.
ERROR, DEMAND, DEMAND_CHANGE, BINDS, LOST, LOST_DEMAND, CURVING, SOLVED, BLOCKED, LEFT = range(10)
_VECTORS = 10

JointTable = Annotated[Floats, Shape(JOINT_ROWS, "n")]
Notes = Annotated[Floats, Shape(NOTES)]
Tables = Annotated[Floats, Shape("T", "rows", 16)]
Memory = Annotated[Floats, Shape("size")]


class Aim(NamedTuple):
    """The T tasks that are followed, and the memory of their equations: m, padded to at least 6."""

    terms: Terms
    """Its targets are those halfway through this step. Each slack is infinite, or binds."""
    bands: Annotated[Floats, Shape("T", 6)]
    """The tasks' own slacks."""
    samples: Transforms
    """The targets that were last given."""
    tracks: Annotated[Floats, Shape("T", _TRACK_ROWS, 6)]
    systems: Annotated[Floats, Shape(2, "6 T", "n + 1")]
    grams: Annotated[Floats, Shape(2, "m", "m")]
    vectors: Annotated[Floats, Shape(_VECTORS, "m")]


def memory_size(tasks: int, equations: int, joints: int) -> int:
    """The numbers that `aim_in` shares out."""
    each = 2 * 6 + 2 * 16 + _TRACK_ROWS * 6 + 2 * 6 * (joints + 1)
    return 1 + tasks * each + equations * (2 * equations + _VECTORS)


@inline
def aim_in(memory: Memory, tables: Tables, joints: int) -> Aim:
    """Share out `memory`, whose first number is m. One array is quicker to pass than eight."""
    tasks, equations = len(tables), int(memory[0])
    slacks, rest = reshaped(memory[1:], (tasks, 6)), memory[1 + 6 * tasks :]
    bands, rest = reshaped(rest, (tasks, 6)), rest[6 * tasks :]
    targets, rest = reshaped(rest, (tasks, 4, 4)), rest[16 * tasks :]
    samples, rest = reshaped(rest, (tasks, 4, 4)), rest[16 * tasks :]
    tracks = reshaped(rest, (tasks, _TRACK_ROWS, 6))
    systems = reshaped(rest[tracks.size :], (2, 6 * tasks, joints + 1))
    rest = rest[tracks.size + systems.size :]
    grams = reshaped(rest, (2, equations, equations))
    vectors = reshaped(rest[grams.size :], (_VECTORS, equations))
    return Aim(Terms(tables, slacks, targets), bands, samples, tracks, systems, grams, vectors)


@inline
def hold_back(notes: Notes, share: float, hold: int, culprit: int) -> None:
    """Allow no more than this share of the wanted velocity, and note why if that is the least."""
    if share < notes[SHARE]:
        notes[SHARE], notes[HOLD], notes[CULPRIT] = share, hold, culprit
