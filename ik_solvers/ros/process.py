"""The programs: the solver and the simulated controller, as ROS executables and for `serve`."""

import gc
import sys
from collections.abc import Callable, Sequence

from ik_solvers.arm import Arm
from ik_solvers.errors import IKSolversError
from ik_solvers.ros.execution.simulator import SimulatedController
from ik_solvers.ros.node import start_solver
from ik_solvers.ros.parameters import in_its_world, load_arm
from ik_solvers.ros.runtime.session import Session


def serve(
    ros_arguments: Sequence[str],
    arm: Arm | None = None,
    *,
    simulate: bool = False,
    controller: str | None = None,
    web_port: int | None = None,
) -> None:
    """Run the solver until a signal comes. Without `arm`, the node's parameters name one."""
    parameters = {"controller": controller} if controller else {}
    with Session("ik_solver", ros_arguments, parameters) as session:
        node = session.node
        arm, from_topic = load_arm(node, session.executor, arm)
        arm = in_its_world(node, arm)
        node.get_logger().info(str(arm))
        if simulate:
            simulator = session.add_node("sim_controller")
            SimulatedController(simulator, arm)
            session.spin(simulator)
        if web_port is not None:
            _start_web_view(session, web_port, may_move=simulate)
        start_solver(session, arm, describe=not from_topic)
        gc.freeze()  # Else each full collection walks the compiler's objects, and holds a stop up.
        node.get_logger().info(f"Ready in the namespace {node.get_namespace()}")
        session.wait()


def simulate(ros_arguments: Sequence[str]) -> None:
    """Run the simulated controller alone until a signal comes."""
    with Session("sim_controller", ros_arguments) as session:
        arm, _ = load_arm(session.node, session.executor)
        controller = SimulatedController(session.node, arm)
        session.spin(session.node)
        session.on_close(controller.linger)
        session.node.get_logger().info(f"Ready: simulating {arm.robot.name}.")
        session.wait()


def solver_main() -> int:
    return _exit_code(serve)


def simulator_main() -> int:
    return _exit_code(simulate)


def _exit_code(program: Callable[[Sequence[str]], None]) -> int:
    try:
        program(sys.argv)
    except IKSolversError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _start_web_view(session: Session, port: int, may_move: bool) -> None:
    from ik_solvers.ros.web import WebView

    node = session.helper_node("web")
    view = WebView(node, port, may_move=may_move)
    session.on_close(view.close)
    session.spin(node)
    session.node.get_logger().info(f"Open {view.url} in a browser.")
