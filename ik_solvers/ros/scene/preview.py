"""What the handle does: dragging previews IK, and its menu chooses a branch or moves the arm."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from rclpy.node import Node
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from ik_solvers.arrays import Floats
from ik_solvers.errors import InputError
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.ros.messages import pose_matrix
from ik_solvers.ros.scene.follower import Follower
from ik_solvers.ros.scene.handle import NAME, Entry, Handle
from ik_solvers.ros.scene.mover import Mover
from ik_solvers.ros.scene.pen import Pen
from ik_solvers.ros.scene.ring import RING_NAME, Ring
from ik_solvers.ros.scene.solutions import Answer
from ik_solvers.solvers.seven.elbow import has_arm_angle
from ik_solvers.solvers.tasks import Position

SEARCHED_SOLUTIONS = 4
"""How many ghosts to look for where the solver cannot list them all."""


class Preview:
    """The handle's state. The executor changes it and calls `on_change`; `answer` may be slow."""

    def __init__(
        self, node: Node, arm: Kinematics, pen: Pen, on_change: Callable[[], None]
    ) -> None:
        self.state: Floats = arm.home
        """Where the arm is, which is the seed."""
        self.workspace = False
        """Whether the workspace is asked for."""
        self.is_used = False
        """Whether anyone has touched the handle."""
        self.is_placed = False
        """Whether it is where someone put it, and not merely on the tool."""
        self.current_arm: Callable[[], Kinematics] = lambda: arm
        """The arm in the present world."""
        self._node = node
        self._arm = arm
        self._on_change = on_change
        self.pose: Floats = arm.fk(arm.home)
        """The handle's, as a 4x4 in the base frame."""
        self._ring = Ring(arm.chain, pen) if has_arm_angle(arm.chain) else None
        self._arm_angle: float | None = None
        """None until someone turns the ring."""
        self._branch = ""
        self._note = ""
        self._dragging = False
        self._mover = Mover(node, arm, self._report)
        self._followed = self.pose, self.pose
        self._follower = Follower(node, self._target, self._report)
        self._handle = Handle(node, pen, self._on_feedback)
        self.start()

    def start(self) -> None:
        """Offer the handle on the tool at once, since the browser view aims its camera by it."""
        self.reset()
        self._handle.show(self.pose, (), self._branch, self.workspace)

    def reset(self) -> None:
        """Put the handle on the tool."""
        self.pose, self.is_placed = self._arm.fk(self.state), False
        self._arm_angle = None

    def forget_note(self) -> None:
        """Take back what was said of the last choice from the menu, whose cause has passed."""
        if self._note:
            self._report("")

    def answer(self) -> Answer:
        """IK at the handle. Brings the handle's menu up to date, unless it is being dragged."""
        pose = self.pose
        answer = self._solve(pose)
        # Sending the handle anew would take it out of the user's hand.
        if not self._dragging and pose is self.pose:
            is_named = self._arm.solver.complete or answer.arm_angle is not None
            branches = answer.labels if is_named else []
            self._handle.show(pose, branches, self._branch, self.workspace, self._follower.is_on)
            if self._ring is not None:
                q = self.state if answer.chosen is None else answer.solutions.q[answer.chosen]
                angle = self._arm.arm_angle(q) if answer.arm_angle is None else answer.arm_angle
                self._handle.offer(self._ring.marker(pose, q, angle))
        return replace(answer, note=self._note)

    def close(self) -> None:
        self._handle.close()

    def _solve(self, pose: Floats) -> Answer:
        arm = self.current_arm()
        if (angle := self._arm_angle) is not None:
            return Answer(
                pose, arm.ik(pose, self.state, arm_angle=angle), self._branch, arm_angle=angle
            )
        count = None if arm.solver.complete else SEARCHED_SOLUTIONS
        found = arm.ik(pose, self.state, max_solutions=count)
        # No hand can drag a pose along the few that an arm of under six joints reaches.
        if not found and len(arm.joint_names) < 6:
            found = arm.ik(Position(pose[:3, 3]), self.state, max_solutions=SEARCHED_SOLUTIONS)
            return Answer(pose, found, self._branch, follow="position")
        return Answer(pose, found, self._branch)

    def _target(self) -> Floats:
        """What the servo follows: for an arm of few joints, a pose that it has at the handle."""
        arm, pose = self._arm.bare, self.pose
        if pose is not self._followed[0]:
            targets = (pose, Position(pose[:3, 3])) if len(arm.joint_names) < 6 else ()
            found = next(filter(None, (arm.ik(target, self.state) for target in targets)), None)
            self._followed = pose, arm.fk(found.q[0]) if found else pose
        return self._followed[1]

    def _on_feedback(self, feedback: Feedback) -> None:
        if feedback.event_type == Feedback.KEEP_ALIVE:
            return
        try:
            if self._ring is not None and feedback.marker_name == RING_NAME:
                self._arm_angle = self._ring.angle_of(self.pose, self._pose_of(feedback, RING_NAME))
            else:
                self.pose = self._pose_of(feedback, NAME)
        except InputError as error:
            self._node.get_logger().warning(f"Ignored: {error}", throttle_duration_sec=2.0)
            return
        self._note, self.is_used = "", True
        if feedback.menu_entry_id != Entry.WORKSPACE:
            self.is_placed = True
        if feedback.event_type == Feedback.MOUSE_DOWN:
            self._dragging = True
        elif feedback.event_type == Feedback.MOUSE_UP:
            self._dragging = False
        elif feedback.event_type == Feedback.MENU_SELECT:
            self._dragging = False
            self._select(feedback.menu_entry_id)
        self._on_change()

    def _pose_of(self, feedback: Feedback, name: str) -> Floats:
        if feedback.marker_name != name or feedback.header.frame_id not in ("", self._arm.base):
            raise InputError(f"handle feedback must be for {name!r}, in frame {self._arm.base!r}")
        return pose_matrix(feedback.pose, "the handle's pose")

    def _select(self, entry: int) -> None:
        if entry in (Entry.MOVE, Entry.PREVIEW_MOVE):
            self._mover.move(self._solve(self.pose), plan_only=entry == Entry.PREVIEW_MOVE)
        elif entry in (Entry.LINE, Entry.PREVIEW_LINE):
            self._mover.follow_line(self._solve(self.pose), plan_only=entry == Entry.PREVIEW_LINE)
        elif entry == Entry.STOP:
            self._mover.stop()
            self._follower.stop()
        elif entry == Entry.FOLLOW:
            if not self._follower.is_on:  # Or the arm would rush to wherever the handle was left.
                self.pose = self._arm.fk(self.state)
            self._follower.toggle()
        elif entry == Entry.RESET:
            self.reset()
        elif entry == Entry.WORKSPACE:
            self.workspace = not self.workspace
        elif (branch := self._handle.branch_of(entry)) is not None:
            self._branch = branch

    def _report(self, note: str) -> None:
        self._note = note
        self._on_change()
