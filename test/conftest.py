"""Keeps every test's ROS traffic on this machine, and gives fixtures for real ROS processes."""

import os

import pytest
from helpers.ros.processes import Processes, new_namespace, require_ros

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.pop("ROS_DISCOVERY_SERVER", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
# Not the user's own domain, where a real robot may be listening.
_domains = [str(number) for number in range(50, 100) if str(number) != os.getenv("ROS_DOMAIN_ID")]
os.environ["ROS_DOMAIN_ID"] = _domains[os.getpid() % len(_domains)]


@pytest.fixture(scope="session")
def ros():
    """rclpy, initialised in this process, and the kernels that a node needs."""
    require_ros()
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    import ik_solvers
    from ik_solvers.startup.parts import parts_for
    from ik_solvers.startup.preparation import Preparation

    # Else each node would begin to compile, and be ended before it had finished.
    with Preparation(parts_for(ik_solvers.load("ur5e"))) as preparation:
        preparation.wait()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    yield rclpy
    rclpy.shutdown()


@pytest.fixture
def namespace():
    return new_namespace()


@pytest.fixture
def node(ros, namespace):
    """A node of this process in the test's namespace."""
    node = ros.create_node("tester", namespace=namespace)
    yield node
    node.destroy_node()


@pytest.fixture
def processes(ros, tmp_path):
    """Starts processes that end with the test."""
    started = Processes(tmp_path)
    yield started
    started.close()


@pytest.fixture(scope="module")
def module_processes(ros, tmp_path_factory):
    """Starts processes that the tests of a module share."""
    started = Processes(tmp_path_factory.mktemp("processes"))
    yield started
    started.close()
