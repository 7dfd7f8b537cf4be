"""Seeded mutations of every request type, against a real node: results or our own errors."""

import copy

import numpy as np
import pytest
from helpers.ros.processes import new_namespace, require_ros
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

require_ros()

from geometry_msgs.msg import Point, PoseStamped
from helpers.ros.rig import PATIENT, Rig, path_goal, shifted
from sensor_msgs.msg import JointState

import ik_solvers
from ik_solvers import Status
from ik_solvers.ros.messages import pose_matrix, pose_message
from ik_solvers_msgs.msg import Arc
from ik_solvers_msgs.srv import SolveFK, SolveIK, SolveIKBatch, SolveJacobian

ARM = ik_solvers.load("ur5e")
POSE = shifted(ARM.fk(ARM.home), z=-0.03)
STATE = JointState(name=ARM.joint_names, position=ARM.home.tolist())
WORDS = [*ARM.joint_names[:2], ARM.base, ARM.tip, "position", "axis", "plane", "dls", "up", "tool"]
TEXT = st.sampled_from(WORDS) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), max_size=9
)
NUMBER = st.floats() | st.floats(-2, 2)
VALUES = {
    "double": NUMBER,
    "boolean": st.booleans(),
    "string": TEXT,
    "int32": st.integers(-(2**31), 2**31 - 1),
    "uint32": st.integers(0, 2**32 - 1),
    "sequence<double>": st.lists(NUMBER, max_size=7),
    "sequence<double, 1>": st.lists(NUMBER, max_size=1),
    "sequence<string>": st.lists(TEXT, max_size=7),
}
seeded = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def leaves(message):
    """Each plain field of a message, however deep: its holder, its name and its type."""
    for name, kind in message.get_fields_and_field_types().items():
        if kind in VALUES:
            yield message, name, kind
        else:
            value = getattr(message, name)
            for part in value if isinstance(value, list) else [value]:
                yield from leaves(part)


@st.composite
def mutated(draw, good):
    message = copy.deepcopy(good)
    fields = list(leaves(message))
    for index in draw(st.lists(st.integers(0, len(fields) - 1), min_size=1, max_size=3)):
        holder, name, kind = fields[index]
        setattr(holder, name, draw(VALUES[kind]))
    return message


@pytest.fixture(scope="module")
def rig(module_processes):
    namespace = new_namespace()
    server = module_processes.serve(namespace, "ur5e", "--sim", **PATIENT)
    with Rig(namespace) as rig:
        yield rig
    assert "Traceback" not in server.output


def checked(reply):
    assert reply.status.code in set(Status) - {Status.EXECUTION_FAILED}, reply.status.message
    assert reply.status.code == Status.OK or reply.status.message
    return reply


@seeded
@given(mutated(SolveIK.Request(target=PoseStamped(pose=pose_message(POSE)), seed=STATE)))
def test_solve_ik(rig, request_):
    reply = checked(rig.call(request_))
    assert bool(reply.solutions) == (reply.status.code == Status.OK)
    exact = not (request_.task or request_.tolerance or request_.target.header.frame_id)
    for solution in reply.solutions:
        assert (ARM.lower <= solution.positions).all() and (ARM.upper >= solution.positions).all()
        if exact:
            miss = (ARM.fk(solution.positions) - pose_matrix(request_.target.pose))[:3, 3]
            assert np.linalg.norm(miss) <= (request_.position_tolerance or 1e-6) + 1e-15


@seeded
@given(mutated(SolveIKBatch.Request(targets=[pose_message(POSE), pose_message(POSE)], seed=STATE)))
def test_solve_ik_batch(rig, request_):
    reply = checked(rig.call(request_))
    assert len(reply.positions) == 6 * sum(reply.counts)


@seeded
@given(mutated(SolveFK.Request(joint_state=STATE)))
def test_solve_fk(rig, request_):
    reply = checked(rig.call(request_))
    assert bool(reply.poses) == (reply.status.code == Status.OK)
    assert all(np.isfinite(pose_matrix(stamped.pose)).all() for stamped in reply.poses)


@seeded
@given(mutated(SolveJacobian.Request(joint_state=STATE)))
def test_solve_jacobian(rig, request_):
    reply = checked(rig.call(request_))
    assert np.isfinite(reply.jacobian).sum() == (36 if reply.status.code == Status.OK else 0)


VIA = Point(x=POSE[0, 3] + 0.01, y=POSE[1, 3], z=POSE[2, 3] - 0.01)
GOAL = path_goal([POSE, shifted(POSE, z=-0.02)], start=STATE, arcs=[Arc(waypoint=1, via=VIA)])


@seeded
@given(mutated(GOAL))
def test_follow_cartesian_path(rig, goal):
    goal.plan_only = True
    result = checked(rig.send(goal).result)
    for point in result.trajectory.points:
        assert np.isfinite([point.positions, point.velocities, point.accelerations]).all()
