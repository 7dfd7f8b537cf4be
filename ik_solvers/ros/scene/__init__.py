"""What RViz and the browser view show: markers, and a handle that drags the target."""

from ik_solvers.ros.scene.scene import Scene

__all__ = ["Scene"]
