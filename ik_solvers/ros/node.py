"""The solver node: wires an arm to its topics, services and actions."""

import time

from rclpy.node import Node

from ik_solvers.arm import Arm
from ik_solvers.ros.action import MotionActions
from ik_solvers.ros.description import Description
from ik_solvers.ros.execution.controllers import connect_controller
from ik_solvers.ros.execution.driver import Driver
from ik_solvers.ros.execution.tracking import Limits
from ik_solvers.ros.frames import Frames
from ik_solvers.ros.parameters import may_check, parameter, positive_parameter
from ik_solvers.ros.runtime.session import Session
from ik_solvers.ros.scene import Scene
from ik_solvers.ros.services import Services, offer
from ik_solvers.ros.servo import Commands, Plant, ServoSwitch, connect_output, declare_settings
from ik_solvers.ros.states import JointStates
from ik_solvers.ros.world import LiveWorld
from ik_solvers.ros.world_services import WorldServices
from ik_solvers.startup.parts import parts_for
from ik_solvers.startup.preparation import Preparation
from ik_solvers_msgs.srv import (
    CheckCollision,
    SolveFK,
    SolveIK,
    SolveIKBatch,
    SolveJacobian,
    UpdateWorld,
)

_DISCOVERY_WAIT = 0.5
_FIRST_STATE_WAIT = 3.0
_STOP_WAIT = 30.0
_DELIVERY_WAIT = 0.3


def start_solver(session: Session, arm: Arm, describe: bool) -> None:
    """Serve `arm` on the session's node, until the session ends and stops the arm.

    `describe` offers its URDF on `robot_description`.
    """
    node = session.node
    action_name = parameter(
        node, "controller", "", "A FollowJointTrajectory action. Empty: the joint_trajectory topic."
    )
    state_timeout = positive_parameter(
        node, "state_timeout", 1.0, "Seconds of silence after which a joint's position is stale."
    )
    limits, settings = _declare_limits(node), declare_settings(node)
    controller = connect_controller(node, str(action_name), arm.joint_names)
    if later := session.enter(Preparation(parts_for(arm))).wait(urgent_only=True):
        node.get_logger().info(
            f"Still compiling, at a low priority: {', '.join(later)}. "
            "Until then, a request that needs one of these is slow."
        )

    scene = Scene(node, arm)
    session.on_close(scene.close)
    states = JointStates(node, arm, state_timeout, scene.show_state)
    frames = Frames(node, arm, states)
    world = LiveWorld(node, arm, states, may_check(node))
    scene.follow_world(world.latest)
    driver = Driver(node, arm.chain, states, controller, limits)
    if describe:
        own_topic = f"{node.get_namespace().rstrip('/')}/joint_trajectory"
        Description(node, arm.robot.urdf, None if controller.name == own_topic else states)
    _await_first_state(session, states)

    action = MotionActions(node, world, states, frames, driver, scene)
    session.on_close(action.destroy)
    # rclpy spins whole nodes. With nodes of their own, no request delays a stop, no batch delays
    # a request, and each call skips the cost of waiting on everything else.
    services = Services(node, arm, states, frames, world, scene.show_solutions)
    quick, slow = session.helper_node("services"), session.helper_node("batch")
    offer(quick, SolveIK, "solve_ik", services.solve_ik)
    offer(quick, SolveFK, "solve_fk", services.solve_fk)
    offer(quick, SolveJacobian, "solve_jacobian", services.solve_jacobian)
    offer(slow, SolveIKBatch, "solve_ik_batch", services.solve_ik_batch)
    # A change of the world may have to brake the arm, so it waits behind no other request.
    surroundings, changes = WorldServices(arm, world, states, frames), session.helper_node("world")
    offer(quick, CheckCollision, "check_collision", surroundings.check_collision)
    offer(changes, UpdateWorld, "update_world", surroundings.update_world)
    streamed = session.helper_node("servo")
    output = connect_output(
        node, settings, controller, states, arm.joint_names, limits.joint_tolerance
    )
    commands = Commands(streamed, arm, frames, settings.timeout)
    ServoSwitch(node, settings, commands, Plant(world, states, output, limits), action)
    for each in (node, quick, slow, changes, streamed):
        session.spin(each)
    session.on_close(lambda: _stop_motion(action))


def _await_first_state(session: Session, states: JointStates) -> None:
    """A client that calls the moment the services appear should find the arm's state known."""
    began = time.monotonic()
    while not states.complete():
        published = session.node.count_publishers(states.topic)
        if time.monotonic() - began > (_FIRST_STATE_WAIT if published else _DISCOVERY_WAIT):
            return
        session.executor.spin_once(timeout_sec=0.05)


def _declare_limits(node: Node) -> Limits:
    return Limits(
        positive_parameter(
            node, "joint_tolerance", 0.005, "Radians that a joint may be off a path's start or end."
        ),
        positive_parameter(
            node, "tracking_tolerance", 0.05, "Radians that a joint may be off a path on the way."
        ),
        positive_parameter(
            node, "stall_timeout", 2.0, "Seconds without progress after which a goal aborts."
        ),
    )


def _stop_motion(action: MotionActions) -> None:
    action.closing = True
    if action.busy:
        deadline = time.monotonic() + _STOP_WAIT
        while action.busy and time.monotonic() < deadline:
            time.sleep(0.02)
        time.sleep(_DELIVERY_WAIT)
