"""Upstream's ros2_control on mock hardware, with a record of every control cycle."""

import os
import time
from pathlib import Path

import numpy as np
import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import String

from helpers.ros.processes import wait_until
from helpers.ros.rig import Rig, result_of
from ik_solvers.ros.messages import LATCHED, seconds_of

PACKAGES = get_packages_with_prefixes() if os.environ.get("AMENT_PREFIX_PATH") else {}
for _name in ("controller_manager", "joint_state_broadcaster", "joint_trajectory_controller"):
    if _name not in PACKAGES:
        pytest.skip(f"ros2_control's {_name} is not installed", allow_module_level=True)

msg = pytest.importorskip("control_msgs.msg")
srv = pytest.importorskip("controller_manager_msgs.srv")

PERIOD = 0.01
"""Seconds: the controller manager's default."""
CONTROLLERS = {
    "broadcaster": "joint_state_broadcaster/JointStateBroadcaster",
    "arm": "joint_trajectory_controller/JointTrajectoryController",
}
FORWARD = {**CONTROLLERS, "arm": "forward_command_controller/ForwardCommandController"}
ROUTES = {
    "action": ("--controller", "arm/follow_joint_trajectory"),
    "topic": ("--ros-args", "-r", "joint_trajectory:=arm/joint_trajectory"),
}


def with_mock_hardware(arm, q):
    """The arm's URDF, standing at `q`. As by default, the velocities read zero."""
    joints = "".join(
        f'<joint name="{name}"><command_interface name="position"/>'
        f'<state_interface name="position"><param name="initial_value">{value}</param>'
        '</state_interface><state_interface name="velocity"/></joint>'
        for name, value in zip(arm.joint_names, q, strict=True)
    )
    hardware = "<hardware><plugin>mock_components/GenericSystem</plugin></hardware>"
    system = f'<ros2_control name="mock" type="system">{hardware}{joints}</ros2_control>'
    return arm.robot.urdf.replace("</robot>", f"{system}</robot>")


def settings(arm, file, controllers, period):
    manager = {name: {"type": kind, "params_file": str(file)} for name, kind in controllers.items()}
    nodes = {
        "controller_manager": {"update_rate": round(1 / period), **manager},
        "arm": {
            "joints": list(arm.joint_names),
            "interface_name": "position",
            "command_interfaces": ["position"],
            "state_interfaces": ["position", "velocity"],
        },
    }
    return yaml.safe_dump({f"/**/{n}": {"ros__parameters": each} for n, each in nodes.items()})


class Driver(Rig):
    """A rig beside a controller manager, for which it publishes the description."""

    def __init__(self, namespace):
        super().__init__(namespace, trajectories=False)
        self._reports = []
        self.node.create_subscription(
            msg.JointTrajectoryControllerState,
            "arm/controller_state",
            lambda data: self._reports.append(data),
            QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT),
            raw=True,
        )
        self._override = None
        if hasattr(msg, "SpeedScalingFactor"):
            topic = "arm/speed_scaling_input"
            self._override = self.node.create_publisher(msg.SpeedScalingFactor, topic, LATCHED)

    def start(self, processes, folder, arm, q, controllers=CONTROLLERS, period=PERIOD):
        """Start the manager and its controllers, with `arm` standing at `q`."""
        publisher = self.node.create_publisher(String, "robot_description", LATCHED)
        publisher.publish(String(data=with_mock_hardware(arm, q)))
        file = folder / "controllers.yaml"
        file.write_text(settings(arm, file, controllers, period))
        program = Path(PACKAGES["controller_manager"], "lib/controller_manager/ros2_control_node")
        remaps = ("-r", f"__ns:={self.namespace}", "-r", "~/robot_description:=robot_description")
        self.manager = processes.start(program, "--ros-args", *remaps, "--params-file", file)
        for name in CONTROLLERS:
            self._manage(srv.LoadController, "load", name=name)
            self._manage(srv.ConfigureController, "configure", name=name)
        self._manage(
            srv.SwitchController, "switch", activate_controllers=[*CONTROLLERS], strictness=2
        )

    def _manage(self, service, verb, **fields):
        client = self.node.create_client(service, f"controller_manager/{verb}_controller")
        wait_until(lambda: self.manager.popen.poll() is not None or client.service_is_ready())
        assert client.service_is_ready(), self.manager.output
        time.sleep(0.5)  # Until the manager has discovered the client too, a reply is lost.
        reply = result_of(self.run(client.call_async, service.Request(**fields)))
        assert reply.ok, self.manager.output

    def _read(self, data):
        return deserialize_message(data, msg.JointTrajectoryControllerState)

    def position(self):
        """The joint positions in a state stamped from now on: this rig may have fallen behind."""
        now = time.time()
        wait_until(lambda: self.states and seconds_of(self.states[-1].header.stamp) > now)
        return super().position()

    def latest(self):
        return self._read(wait_until(lambda: self._reports)[-1])

    def override(self, factor):
        if self._override is not None:
            self._override.publish(msg.SpeedScalingFactor(factor=float(factor)))
            wait_until(lambda: self.latest().speed_scaling_factor == factor)
        elif factor != 1:
            pytest.skip("this joint_trajectory_controller has no speed override")

    def record(self):
        """Forget the cycles so far."""
        self._reports.clear()

    def commands(self):
        """Since `record`: when each cycle sampled its trajectory, and what the hardware got."""
        reports = [self._read(data) for data in list(self._reports)]
        began = reports[0].header.stamp.sec
        times = [
            (x.header.stamp.sec - began + 1e-9 * x.header.stamp.nanosec)
            + (seconds_of(x.reference.time_from_start) - seconds_of(x.feedback.time_from_start))
            for x in reports
        ]
        return np.array(times), np.array([each.output.positions for each in reports])

    def cycles(self):
        """Since `record`: times; the set point's positions and both its rates; the commands.

        The rates are by the trajectory's time, which an override slows. Within a trajectory, the
        times come from that too, since the stamps jitter about it; from one to the next they are
        the stamps', so a trajectory that begins elsewhere is a step.
        """
        reports = [self._read(data) for data in list(self._reports)]
        stamps = np.array([seconds_of(each.header.stamp) for each in reports])
        starts = stamps - [seconds_of(each.feedback.time_from_start) for each in reports]
        own = np.diff([seconds_of(each.reference.time_from_start) for each in reports])
        own /= getattr(reports[-1], "speed_scaling_factor", 1.0)
        return (
            np.cumsum([0.0, *np.where(np.abs(np.diff(starts)) < 1e-6, own, np.diff(stamps))]),
            np.array([each.reference.positions for each in reports]),
            np.array([each.reference.velocities for each in reports]),
            np.array([each.reference.accelerations for each in reports]),
            np.array([each.output.positions for each in reports]),
        )
