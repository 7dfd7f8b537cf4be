"""The scene in a browser, for installs without RViz."""

from importlib.util import find_spec

from ik_solvers.errors import SetupError

if find_spec("viser") is None:
    raise SetupError("the browser view needs viser: install this package with its [web] extra")

from ik_solvers.ros.web.view import WebView

__all__ = ["WebView"]
