"""Collects what the solver node did, and publishes it as markers from a thread of its own."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable
from functools import cached_property, partial

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ik_solvers.arrays import Floats
from ik_solvers.collision.checker import Checker
from ik_solvers.ik.kinematics import Kinematics
from ik_solvers.motion.cartesian.tool.waypoints import Arc
from ik_solvers.motion.motion import Motion
from ik_solvers.ros.messages import LATCHED
from ik_solvers.ros.scene.board import Board
from ik_solvers.ros.scene.dexterity import WorkspaceCloud, draw_ellipsoid
from ik_solvers.ros.scene.figure import Figure
from ik_solvers.ros.scene.ghost import GHOST_NAMESPACE, MovingGhost
from ik_solvers.ros.scene.motion import Route, Trace
from ik_solvers.ros.scene.pen import GREY, Layers, Pen
from ik_solvers.ros.scene.preview import Preview
from ik_solvers.ros.scene.solutions import Answer, draw_answer, draw_colliding
from ik_solvers.ros.scene.world import draw_contacts, draw_world
from ik_solvers.solvers.results import Solutions

MARKERS_TOPIC = "markers"
PERIOD = 0.05
"""Seconds of rest between two drawings."""
REPEAT = 1.0
"""Seconds after which an unchanged scene is sent again. RViz needs that to bring back a
namespace that was switched off, and markers that came before their frame did."""
STILL = 1e-4
"""Joint motion, in radians or metres, too small to draw."""
ELSEWHERE = 0.01
"""Joint motion, well over an encoder's noise, after which a failed plan is out of date."""
SETTLED = 1.0
"""Seconds for which the arm must stand, before a handle that no one placed comes to its tool."""
HELP = "Drag the handle to try a pose. To go there, use its menu (a right click in RViz)."


class Scene:
    """The `show_*` methods only store, from any thread. Nothing is drawn while no one looks.

    Every message holds the whole scene, so a viewer that starts late or drops one misses nothing.
    """

    def __init__(self, node: Node, arm: Kinematics) -> None:
        self._node = node
        self._arm = arm
        self._figure = Figure(arm)
        self._pen = Pen(arm.base, self._figure.size)
        self._jobs: dict[str, Callable[[], Layers]] = {}
        """The latest undrawn news on each subject."""
        self._layers: Layers = {}
        self._state: Floats | None = None
        self._drawn_state = np.full(len(arm.joint_names), np.inf)
        self._moved: float | None = None
        """When the arm was last seen to move, until the handle has come to it."""
        self._answer: Answer | None = None
        """The one that is drawn."""
        self._is_taken = False
        self._is_asked = False
        """Whether the latest target is a request's, and not the handle's."""
        self._route: Route | None = None
        self._planned_at: Floats | None = None
        """Where the arm stood when the route was planned, unless it is to follow that."""
        self._trace: Trace | None = None
        self._ghost: MovingGhost | None = None
        self._drawn_world: Checker | None = None
        self._workspace = WorkspaceCloud(self._pen, arm)
        self._publisher = node.create_publisher(MarkerArray, MARKERS_TOPIC, LATCHED)
        self._preview = Preview(node, arm, self._pen, self._on_handle)
        self._handle_pose = self._preview.pose
        self._show_preview()
        self._closed = threading.Event()
        self._worker = threading.Thread(target=self._work, name="scene", daemon=True)
        self._worker.start()

    def follow_world(self, current_arm: Callable[[], Kinematics]) -> None:
        """From now on, ask this for the arm in the present world. It may take a while."""
        self._preview.current_arm = current_arm

    def show_solutions(self, target: Floats, solutions: Solutions) -> None:
        """`target` is a 4x4 pose in the base frame."""
        self._is_asked = True
        self._jobs["answer"] = partial(self._draw, Answer(target, solutions))

    def show_motion(
        self,
        motion: Motion,
        waypoints: Iterable[Floats | Arc],
        arm: Kinematics | None = None,
        preview: bool = False,
    ) -> None:
        """`waypoints` are in the base frame; `arm` is the one that planned, if its tool differs.

        With `preview`, a ghost plays the motion once.
        """
        plays = preview and len(motion.time) > 1
        self._ghost = MovingGhost(self._pen, self._figure, motion) if plays else None
        self._route = Route(self._pen, arm or self._arm, motion, waypoints)
        self._planned_at = None if len(motion.time) > 1 and not preview else self._state
        self._jobs["motion"] = self._route.draw
        self._jobs["trace"] = self._draw_trace
        self._preview.forget_note()

    def show_state(self, q: Floats) -> None:
        """The measured joint vector."""
        first = self._state is None
        self._state = self._preview.state = q
        if first:
            self._preview.start()
            self._show_preview()
        if self._trace is not None:
            self._trace.states.append(q)

    def start_trace(self) -> None:
        """Forget the tool's trace, and follow it from here on."""
        self._trace = Trace(self._pen, self._route.arm if self._route else self._arm)
        self._jobs["trace"] = self._draw_trace
        if self._preview.is_placed:
            self._show_preview()
        else:  # The target is not this motion's, and its ghosts would be in the way.
            self._is_asked, self._moved = False, None
            self._jobs["answer"] = partial(self._draw, None)

    def end_goal(self) -> None:
        """A goal has ended, so the handle's goals are no longer refused for its sake."""
        self._preview.forget_note()

    def close(self) -> None:
        """Stop drawing. Call it before the node is destroyed."""
        self._closed.set()
        self._worker.join()
        self._preview.close()

    @cached_property
    def _board(self) -> Board:
        return Board(self._figure)

    def _on_handle(self) -> None:
        before, self._handle_pose = self._handle_pose, self._preview.pose
        if abs(before - self._handle_pose).max() > STILL:
            self._forget_refusal()
        self._show_preview()

    def _show_preview(self) -> None:
        self._is_asked = False
        self._jobs["answer"] = lambda: self._draw(self._preview.answer())
        self._jobs["help"] = lambda: {
            "help": [] if self._preview.is_used else [self._pen.text(HELP, GREY)]
        }

    def _forget_refusal(self) -> None:
        """A failed plan says nothing of another target, another world or another start."""
        if (route := self._route) is not None and not route.motion:
            self._route = None
            self._jobs["motion"] = lambda: {"path": [], "waypoints": []}
            self._jobs["trace"] = self._draw_trace

    def _draw(self, answer: Answer | None) -> Layers:
        self._answer = answer
        if answer is None:
            return {"target": [], "solutions": [], "labels": [], "colliding": []}
        self._is_taken = answer.is_taken(self._state)
        free = draw_answer(self._pen, self._figure, answer, self._is_taken)
        return free | draw_colliding(self._pen, self._figure, answer, self._preview.current_arm())

    def _draw_trace(self) -> Layers:
        return self._trace.draw(self._route) if self._trace else {}

    def _work(self) -> None:
        sent = 0.0
        while not self._closed.wait(PERIOD):
            try:
                if (trace := self._trace) is not None and trace.advance():
                    self._jobs["trace"] = self._draw_trace
                watched = self._publisher.get_subscription_count()
                if watched and (self._update() or time.monotonic() > sent + REPEAT):
                    self._publish()
                    sent = time.monotonic()
            except Exception as error:  # A fault in one drawing must not end all drawing.
                if self._node.context.ok():
                    self._node.get_logger().error(
                        f"Could not draw: {error!r}", throttle_duration_sec=5.0
                    )

    def _update(self) -> bool:
        """Draw what is new, and say whether anything was."""
        q, checker = self._state, self._preview.current_arm().checker
        if checker is not None and checker is not self._drawn_world:
            self._notice_world(checker)
        if q is not None:
            self._notice_state(q, checker)
        if (cloud := self._workspace.news(self._preview.workspace)) is not None:
            self._jobs["workspace"] = lambda: cloud
        if (ghost := self._ghost) is not None and not ghost.finished:
            self._jobs["ghost"] = ghost.draw
        elif self._layers.get(GHOST_NAMESPACE):
            self._jobs["ghost"] = lambda: {GHOST_NAMESPACE: []}
        subjects = list(self._jobs)
        for subject in subjects:
            for namespace, markers in self._jobs.pop(subject)().items():
                for number, marker in enumerate(markers):
                    marker.ns, marker.id = namespace, number
                self._layers[namespace] = markers
        return bool(subjects)

    def _notice_world(self, checker: Checker) -> None:
        if self._drawn_world is not None:
            if (route := self._route) is not None and route.arm.checker is not checker:
                self._forget_refusal()
            self._preview.forget_note()
        self._drawn_world = checker
        self._jobs["world"] = partial(draw_world, self._pen, checker)
        if (q := self._state) is not None:
            self._jobs["contacts"] = partial(draw_contacts, self._pen, self._figure, checker, q)
        if self._answer is not None and "answer" not in self._jobs:
            self._show_preview()

    def _notice_state(self, q: Floats, checker: Checker | None) -> None:
        if abs(q - self._drawn_state).max() > STILL:
            self._drawn_state, self._moved = q, time.monotonic()
            self._jobs["arm"] = lambda: {"arm": self._figure.solid(self._pen, q)}
            self._jobs["ellipsoid"] = partial(draw_ellipsoid, self._pen, self._arm, q)
            if checker is not None:
                self._jobs["contacts"] = partial(draw_contacts, self._pen, self._figure, checker, q)
            if (start := self._planned_at) is not None and abs(q - start).max() > ELSEWHERE:
                self._forget_refusal()
            if self._answer is not None and self._answer.is_taken(q) != self._is_taken:
                self._jobs.setdefault("answer", partial(self._draw, self._answer))
        elif (moved := self._moved) is not None and time.monotonic() > moved + SETTLED:
            self._moved = None
            if not self._preview.is_placed:
                self._preview.reset()
                answer = self._preview.answer()
                if not self._is_asked:
                    self._jobs.setdefault("answer", partial(self._draw, answer))

    def _publish(self) -> None:
        markers = self._board.arrange(self._layers)
        wipe = Marker(action=Marker.DELETEALL)
        wipe.header.frame_id = self._pen.frame
        self._publisher.publish(MarkerArray(markers=[wipe, *markers]))
