"""A DH table as URDF text. DH robots are loaded from this text, so RViz shows the very same arm."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.formats.dh.shapes import PALETTE, Span, draw_links
from ik_solvers.formats.dh.table import RATES, Row, Table
from ik_solvers.formats.urdf.limits import ENDLESS
from ik_solvers.model.orientations import rpy_of
from ik_solvers.model.robot import Visual

BASE, TIP = "base_link", "tool0"


class Frame(NamedTuple):
    """A link without shapes, fixed to another."""

    name: str
    parent: str
    origin: Floats


def write_urdf(table: Table) -> str:
    """The links base_link, link_1 ... link_n and tool0; link_i's z is the axis of joint i."""
    links = [f"link_{number}" for number in range(1, len(table.rows) + 1)]
    return write_serial_urdf(table.name, table.rows, _spans(table), links)


def write_serial_urdf(
    title: str, rows: list[Row], spans: list[Span], moved: list[str], frames: Iterable[Frame] = ()
) -> str:
    """An arm from base_link to tool0. `spans` place its joints, and `rows` give their limits."""
    links = [BASE, *moved]
    robot = Element("robot", name=title)
    for name, color in PALETTE.items():
        SubElement(SubElement(robot, "material", name=name), "color", rgba=_numbers(color))
    for name, visuals in zip(links, draw_links(rows, spans), strict=True):
        link = SubElement(robot, "link", name=name)
        for visual in visuals:
            _add_visual(link, visual)
    frames = [Frame(TIP, links[-1], spans[-1][-1]), *frames]
    for frame in frames:
        SubElement(robot, "link", name=frame.name)
    for row, parent, child, span in zip(rows, links, moved, spans, strict=False):
        # A mimic has one leader, so a row that follows several takes a joint for each.
        origin, leaders = span[-1], [*row.follows, *[None] * (not row.is_passive)]
        for leader in leaders[:-1]:
            assert leader is not None
            name = f"{row.name}_with_{leader[0]}"
            SubElement(robot, "link", name=f"{name}_link")
            _add_motion(_add_joint(robot, name, parent, f"{name}_link", origin), row, leader)
            parent, origin = f"{name}_link", np.eye(4)
        joint = _add_joint(robot, row.name, parent, child, origin)
        if row.kind != "fixed":
            _add_motion(joint, row, leaders[-1])
    for name, parent, origin in frames:
        _add_joint(robot, f"{parent}-{name}", parent, name, origin)
    defaults = SubElement(robot, "ik_solvers", tip=TIP)
    for row in rows:
        if row.home is not None:
            SubElement(defaults, "home", joint=row.name, position=_numbers([row.home]))
    indent(robot)
    return f'<?xml version="1.0"?>\n{tostring(robot, encoding="unicode")}\n'


def _spans(table: Table) -> list[Span]:
    """For each link, the frames that lead from its own to the next link's, or to the tip."""
    steps = [[table.base]]
    for row in table.rows:
        if table.convention == "standard":
            steps.append(row.steps(table.convention))
        else:
            steps[-1] += row.steps(table.convention)
            steps.append([])
    steps[-1].append(table.tool)
    spans = []
    for link_steps in steps:
        frames = [np.eye(4)]
        for step in link_steps:
            frames.append(frames[-1] @ step)
        spans.append(frames)
    return spans


def _add_joint(robot: Element, name: str, parent: str, child: str, origin: Floats) -> Element:
    joint = SubElement(robot, "joint", name=name, type="fixed")
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=_numbers(origin[:3, 3]), rpy=_numbers(rpy_of(origin)))
    return joint


def _add_motion(joint: Element, row: Row, leader: tuple[str, float] | None) -> None:
    if leader is not None:
        SubElement(joint, "mimic", joint=leader[0], multiplier=_numbers(leader[1:]))
        row = Row(row.name, row.kind, 0.0, 0.0, 0.0, 0.0)
    endless = row.kind == "revolute" and math.isinf(row.upper)
    joint.set("type", "continuous" if endless else row.kind)
    SubElement(joint, "axis", xyz="0 0 -1" if row.reversed else "0 0 1")
    limit = {} if endless else {"lower": max(row.lower, -ENDLESS), "upper": min(row.upper, ENDLESS)}
    limit |= {"velocity": 0.0, "effort": 0.0}
    # Without version="1.2", which the urdfdom of Humble, Jazzy and Kilted would refuse.
    limit |= {rate: value for rate in RATES if (value := getattr(row, rate))}
    SubElement(joint, "limit", {key: _numbers([value]) for key, value in limit.items()})


def _add_visual(link: Element, visual: Visual) -> None:
    def rounded(values: Iterable[float]) -> str:
        return _numbers(round(value, 5) for value in values)

    element = SubElement(link, "visual")
    origin, (width, _, length) = visual.origin, visual.size
    SubElement(element, "origin", xyz=rounded(origin[:3, 3]), rpy=rounded(rpy_of(origin)))
    sizes = {
        "box": {"size": rounded(visual.size)},
        "sphere": {"radius": rounded([width / 2])},
        "cylinder": {"radius": rounded([width / 2]), "length": rounded([length])},
    }
    SubElement(SubElement(element, "geometry"), visual.shape, sizes[visual.shape])
    material = next(name for name, color in PALETTE.items() if color == visual.color)
    SubElement(element, "material", name=material)


def _numbers(values: Iterable[float]) -> str:
    """Every digit of each number, but for the dust that a cosine of pi/2 leaves."""
    return " ".join(repr(float(x)).removesuffix(".0") if abs(x) > 1e-15 else "0" for x in values)
