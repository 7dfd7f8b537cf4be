"""The life of a ROS process: its nodes, their threads, and an orderly end on a signal."""

from __future__ import annotations

import signal
import threading
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from typing import Any, NoReturn, TypeVar

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from ik_solvers.errors import InputError
from ik_solvers.startup.children import STOP_SIGNALS

Entered = TypeVar("Entered")

_JOIN_WAIT = 2.0


class Session:
    """A context that owns rclpy. A signal leaves it quietly, undoing things last to first.

    rclpy's own signal handlers would shut the middleware down before the arm could be stopped.
    From then on the process, which is to exit, ignores stop signals.
    """

    def __init__(
        self, name: str, arguments: Sequence[str], parameters: Mapping[str, Any] | None = None
    ) -> None:
        self._stack = ExitStack()
        self._signalled = False
        try:
            rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InputError(f"ROS refuses its arguments: {error}") from None
        self.on_close(rclpy.shutdown)
        overrides = [Parameter(key, value=value) for key, value in (parameters or {}).items()]
        try:
            self.node = self._own(Node(name, parameter_overrides=overrides))
        except ParameterException as error:
            self._stack.close()
            raise InputError(str(error)) from None
        self.executor = self._executor_of(self.node)

    def __enter__(self) -> Session:
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._on_signal)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self._signalled = True
        # Python drops its handlers as it exits, and a further signal would then kill the process.
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        self._stack.close()
        return kind is KeyboardInterrupt

    def on_close(self, action: Callable[[], object]) -> None:
        self._stack.callback(action)

    def enter(self, context: AbstractContextManager[Entered]) -> Entered:
        """Enter a context, which ends with the session."""
        return self._stack.enter_context(context)

    def add_node(self, name: str, **options: Any) -> Node:
        """Another node. It keeps its name when the command line renames the main one."""
        return self._own(Node(name, cli_args=["--ros-args", "-r", f"__node:={name}"], **options))

    def helper_node(self, suffix: str) -> Node:
        """A bare node named after the main one, with no parameters and no clock to listen to."""
        return self.add_node(
            f"{self.node.get_name()}_{suffix}",
            start_parameter_services=False,
            parameter_overrides=[Parameter("use_sim_time", value=False)],
        )

    def spin(self, node: Node) -> None:
        """Run a node's callbacks on a thread of their own."""
        executor = self.executor if node is self.node else self._executor_of(node)
        ended = threading.Event()

        def run() -> None:
            while not ended.is_set():
                try:
                    executor.spin_once()
                except Exception:  # Such as a reply to a client that has gone.
                    if not ended.is_set():
                        node.get_logger().error(traceback.format_exc())

        def end() -> None:
            ended.set()
            executor.create_task(lambda: None)
            thread.join(_JOIN_WAIT)

        thread = threading.Thread(target=run, name=node.get_name(), daemon=True)
        thread.start()
        self.on_close(end)

    def wait(self) -> NoReturn:
        """Sleep until a signal comes."""
        while not self._signalled:
            time.sleep(0.2)
        raise KeyboardInterrupt

    def _own(self, node: Node) -> Node:
        self.on_close(node.destroy_node)
        return node

    def _executor_of(self, node: Node) -> Executor:
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        # Left to the garbage collector, it may outlive its guard conditions and print a traceback.
        self.on_close(executor.shutdown)
        return executor

    def _on_signal(self, *_: object) -> None:
        # A second signal must not cut the stopping of the arm short.
        if not self._signalled:
            self._signalled = True
            raise KeyboardInterrupt
