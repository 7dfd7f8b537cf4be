"""The browser view of a real solver process, driven in headless Chromium."""

import base64
import io
import re
import shutil
import socket
import time

import numpy as np
import pytest
from helpers.ros.processes import wait_until
from helpers.ros.viewer import Viewer, xyz_of

import ik_solvers

viser = pytest.importorskip("viser", reason="the web extra is not installed")
webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")

import trimesh
from PIL import Image
from visualization_msgs.msg import Marker, MarkerArray

from ik_solvers.ros.web.canvas import Canvas

MOVE = "Move here in a straight line"
# Where a point of the gizmo is on the page, through the hook that viser keeps for tests.
PIXEL = """
const {camera, canvas, nodeRefFromName} = window.__viserMutable ?? {};
const gizmo = nodeRefFromName?.["/handle"];
if (!gizmo) return null;
const point = gizmo.localToWorld(camera.position.clone().set(...arguments[0])).project(camera);
const box = canvas.getBoundingClientRect();
return [box.x + (1 + point.x) * box.width / 2, box.y + (1 - point.y) * box.height / 2];
"""


@pytest.fixture
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not chromium or not driver:
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for argument in (
        "--headless=new",
        "--no-sandbox",
        "--window-size=1000,760",
        "--enable-unsafe-swiftshader",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(argument)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.set_script_timeout(120)
        yield browser


def open_page(browser, processes, namespace, *arguments):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    process = processes.serve(namespace, "ur5e", "--web", "--port", port, *arguments)
    browser.get(re.search(r"Open (http://127\.0\.0\.1:\d+)", process.output)[1])
    return process


def labelled(browser, text):
    return browser.find_elements("xpath", f"//*[text()='{text}']")


def click(element):
    element.parent.execute_script("arguments[0].click()", element)


def lit_pixels(browser):
    picture = browser.execute_cdp_cmd("Page.captureScreenshot", {})["data"]
    pixels = np.array(Image.open(io.BytesIO(base64.b64decode(picture))).convert("L"))
    return int((pixels[:, :650] > 35).sum())


def pixels_hidden_by(box):
    """Toggle a check box: how many more pixels are lit while it is ticked."""
    before = lit_pixels(box.parent)
    click(box)
    time.sleep(1.0)
    change = lit_pixels(box.parent) - before
    return change if box.is_selected() else -change


def drag(browser, start, end):
    def mouse(kind, place, **fields):
        event = {"type": kind, "x": place[0], "y": place[1], **fields}
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)

    mouse("mouseMoved", start)
    mouse("mousePressed", start, button="left", buttons=1, clickCount=1)
    for place in np.linspace(start, end, 3)[1:].tolist():
        mouse("mouseMoved", place, button="left", buttons=1)
    mouse("mouseReleased", end, button="left", clickCount=1)


def test_the_page_shows_the_scene_and_its_handle_moves_the_arm(browser, processes, node, namespace):
    arm = ik_solvers.load("ur5e")
    process = open_page(browser, processes, namespace, "--sim")
    viewer = Viewer(node)
    viewer.until(lambda: labelled(browser, "solutions") and labelled(browser, MOVE))
    viewer.until(lambda: browser.execute_script(PIXEL, [0, 0, 0]))
    box = labelled(browser, "solutions")[0].find_element("xpath", "following::input")
    viewer.until(lambda: pixels_hidden_by(box) > 500)
    panel = browser.find_element("id", "messages").text
    assert "8 solutions" in panel and "Drag the handle" in panel

    start, length = arm.fk(arm.home), viewer.until(lambda: viewer.handle).scale
    drag(browser, *(browser.execute_script(PIXEL, [x * length, 0, 0]) for x in (0.8, 1.2)))
    target = start[:3, 3] + 0.4 * length * start[:3, 0]
    viewer.until(lambda: np.allclose(xyz_of(viewer.handle.pose.position), target, atol=0.005))
    np.testing.assert_allclose(viewer.q(arm), arm.home)
    click(labelled(browser, MOVE)[0])
    viewer.until(lambda: np.allclose(arm.fk(viewer.q(arm))[:3, 3], viewer.target(), atol=1e-5))
    viewer.until(lambda: labelled(browser, "trace"))
    viewer.drag(arm.fk(arm.home + 0.05))
    time.sleep(1)  # The page's handle follows, and the last goal ends.
    click(labelled(browser, "Preview the move")[0])
    viewer.until(lambda: labelled(browser, "preview"))
    click(labelled(browser, "Move here")[0])
    viewer.until(lambda: np.allclose(viewer.q(arm), arm.home + 0.05, atol=1e-4))
    assert process.stop() == 0
    assert "Traceback" not in process.output


def test_the_page_offers_no_motion_of_a_real_arm(browser, processes, namespace):
    open_page(browser, processes, namespace)
    wait_until(lambda: labelled(browser, "Put the handle on the tool"))
    assert not labelled(browser, MOVE) and not labelled(browser, "Move here")
    assert not labelled(browser, "Follow")
    assert labelled(browser, "Preview the move")


def test_texts_stay_text_and_solid_shapes_are_not_drawn_with_ghosts():
    markers = [Marker(ns="arm", type=Marker.CUBE, id=number) for number in range(3)]
    markers.append(Marker(ns="path", type=Marker.TEXT_VIEW_FACING, text="  \n\na <b>\nlink"))
    for marker, opacity in zip(markers, (1.0, 1.0, 0.5, 1.0), strict=True):
        marker.color.a = opacity
    server = viser.ViserServer("127.0.0.1", 0, verbose=False)
    try:
        canvas = Canvas(server, print)
        canvas.draw(MarkerArray(markers=markers))
        solid, ghost = canvas.nodes.values()
        assert solid.batched_opacities is None and list(ghost.batched_opacities) == [0.5]
        assert ">a &lt;b&gt; link<" in canvas.panel.content
    finally:
        server.stop()


@pytest.mark.parametrize("suffix", ["stl", "obj", "dae"])
def test_meshes_are_drawn_and_a_broken_one_is_reported_once(suffix, tmp_path):
    if suffix == "dae":
        pytest.importorskip("collada")
    good, broken = tmp_path / f"a box.{suffix}", tmp_path / "broken.dae"
    trimesh.creation.box([0.1, 0.2, 0.3]).export(good)
    broken.write_text("no mesh")
    scene = MarkerArray(
        markers=[
            Marker(ns="arm", type=Marker.MESH_RESOURCE, mesh_resource=file.as_uri())
            for file in (good, broken)
        ]
    )
    server, warnings = viser.ViserServer("127.0.0.1", 0, verbose=False), []
    try:
        canvas = Canvas(server, warnings.append)
        canvas.draw(scene)
        canvas.draw(scene)
        (drawn,) = canvas.nodes.values()
        np.testing.assert_allclose(np.ptp(drawn.vertices, axis=0), [0.1, 0.2, 0.3], atol=1e-6)
        assert len(warnings) == 1 and "broken.dae" in warnings[0]
        canvas.draw(MarkerArray())
        assert not canvas.nodes
    finally:
        server.stop()
