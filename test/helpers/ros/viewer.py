"""A test's stand at the far end of the scene's topics, where RViz would be."""

# ruff: noqa: E402
import numpy as np

from helpers.ros.processes import require_ros, wait_until

require_ros()

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from visualization_msgs.msg import InteractiveMarker, Marker, MarkerArray
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from ik_solvers.ros.messages import LATCHED, pose_message, xyz_of


class Viewer:
    """Keeps markers by RViz's rules for adding and deleting, and works the handle."""

    def __init__(self, node):
        self.markers, self.handle, self.joints = {}, None, {}
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._feedback = node.create_publisher(Feedback, "handle/feedback", 10)
        node.create_subscription(MarkerArray, "markers", self._on_markers, LATCHED)
        node.create_subscription(InteractiveMarker, "handle/marker", self._on_handle, LATCHED)
        node.create_subscription(JointState, "joint_states", self._on_joints, 1)
        self._goals = {}
        for action in "follow_cartesian_path", "move_to":
            node.create_subscription(
                GoalStatusArray,
                f"{action}/_action/status",
                lambda goals, action=action: self._goals.update({action: goals}),
                LATCHED,
            )

    def has_goal(self):
        """Whether the node is known to have a goal that has not ended."""
        goals = [goal for each in self._goals.values() for goal in each.status_list]
        return any(goal.status < GoalStatus.STATUS_SUCCEEDED for goal in goals)

    def until(self, condition, **options):
        return wait_until(condition, self._executor.spin_once, **options)

    def layer(self, namespace, kind=None):
        return [
            marker
            for (name, _), marker in sorted(self.markers.items())
            if name == namespace and kind in (None, marker.type)
        ]

    def texts(self, namespace):
        return [" ".join(m.text.split()) for m in self.layer(namespace, Marker.TEXT_VIEW_FACING)]

    def says(self, namespace, words):
        """Wait until a text of the namespace holds the words."""
        self.until(lambda: any(words in text for text in self.texts(namespace)))

    def target(self):
        """Where the target is drawn; NaN before it is."""
        balls = self.layer("target", Marker.SPHERE)
        return np.array(xyz_of(balls[0].pose.position)) if balls else np.full(3, np.nan)

    def q(self, arm):
        self.until(lambda: self.joints)
        return np.array([self.joints[name] for name in arm.joint_names])

    def menu(self):
        return {entry.title: entry.id for entry in self.handle.menu_entries} if self.handle else {}

    def drag(self, pose):
        """Drag the handle to a 4x4 pose, and wait for the target to follow."""
        for event in (Feedback.MOUSE_DOWN, Feedback.POSE_UPDATE, Feedback.MOUSE_UP):
            self.send(pose_message(pose), event_type=event)
        self.until(lambda: np.allclose(self.target(), pose[:3, 3]))
        self.until(lambda: np.allclose(xyz_of(self.handle.pose.position), pose[:3, 3]))

    def choose(self, title):
        entry = self.until(lambda: self.menu().get(title))
        self.send(self.handle.pose, event_type=Feedback.MENU_SELECT, menu_entry_id=entry)

    def send(self, pose, **fields):
        self.until(lambda: self.handle and self._feedback.get_subscription_count())
        fields = {"header": self.handle.header, "marker_name": self.handle.name} | fields
        self._feedback.publish(Feedback(pose=pose, **fields))

    def _on_markers(self, array):
        keys = [(marker.ns, marker.id) for marker in array.markers]
        assert len(set(keys)) == len(keys), "RViz reports a repeated namespace and id as an error"
        for key, marker in zip(keys, array.markers, strict=True):
            if marker.action == Marker.DELETEALL:
                self.markers.clear()
            else:
                assert_rviz_accepts(marker)
                self.markers[key] = marker

    def _on_handle(self, marker):
        self.handle = marker

    def _on_joints(self, state):
        self.joints.update(zip(state.name, state.position, strict=True))


def assert_rviz_accepts(marker):
    """The conditions under which RViz's MarkerArray display warns, errs or draws nothing."""
    scale = xyz_of(marker.scale)
    assert marker.action == Marker.ADD and marker.header.frame_id and marker.color.a > 0
    assert np.isfinite([scale, xyz_of(marker.pose.position), *map(xyz_of, marker.points)]).all()
    assert len(marker.colors) in (0, len(marker.points))
    if marker.type == Marker.TEXT_VIEW_FACING:
        assert marker.text.strip() and marker.text.isascii() and scale[0] > 0 < scale[2]
    elif marker.type == Marker.LINE_STRIP:
        assert len(marker.points) > 1 and scale[0] > 0
    else:
        assert all(scale)
