"""An arm as the MoveIt plugin describes its group, and a judge of that group's variables."""

import numpy as np
from scipy.spatial.transform import Rotation

from ik_solvers.model.chain import drive_of, joints_between


def description_of(arm, **settings):
    """The group of the moving joints from the arm's base to its tip, and of their leaders."""
    robot = arm.robot
    moving = [j for j, _ in joints_between(robot, arm.base, arm.tip) if j.kind != "fixed"]
    variables = list(dict.fromkeys([*(joint.name for joint in moving), *arm.joint_names]))
    links = [arm.base, arm.tip, *(robot.joints[name].child for name in variables)]
    tree = {j.name: j for link in links for j, _ in joints_between(robot, robot.root, link)}
    joints = []
    for joint in tree.values():
        drive = drive_of(robot, joint)
        joints.append(
            {name: getattr(joint, name) for name in ("name", "parent", "child", "lower", "upper")}
            | {"kind": joint.kind, "axis": list(joint.axis), "origin": list(joint.origin.flat)}
            | {"leader": drive.leader if joint.mimic else ""}
            | {"multiplier": drive.multiplier, "offset": drive.offset}
        )
    ends = {"version": 1, "group": "arm", "base": arm.base, "tip": arm.tip}
    usual = {"position_only": False, "tolerance": 0.0}
    return ends | {"joints": joints, "variables": variables} | usual | settings


def variables_of(description):
    joints = {joint["name"]: joint for joint in description["joints"]}
    return [joints[name] for name in description["variables"]]


def with_followers(description, values):
    """The values, with each mimic where its leader puts it."""
    names = description["variables"]
    return np.array(
        [
            values[names.index(x["leader"] or x["name"])] * x["multiplier"] + x["offset"]
            for x in variables_of(description)
        ]
    )


def is_within_bounds(description, values):
    return all(
        x["lower"] - 1e-12 <= value <= x["upper"] + 1e-12
        for x, value in zip(variables_of(description), values, strict=True)
        if not (x["leader"] and x["lower"] == x["upper"])
    )


def random_values(description, random):
    ranges = np.clip([[x["lower"], x["upper"]] for x in variables_of(description)], -7, 7)
    while True:
        values = with_followers(description, random.uniform(*ranges.T))
        if is_within_bounds(description, values):
            return values


def pose_of(description, values):
    """FK by MoveIt's rules: every variable counts, and a slide's axis is taken at its length."""
    above = {joint["child"]: joint for joint in description["joints"]}
    positions = dict(zip(description["variables"], values, strict=True))

    def frame(link):
        if (joint := above.get(link)) is None:
            return np.eye(4)
        motion, step = np.eye(4), np.multiply(joint["axis"], positions.get(joint["name"], 0.0))
        if joint["kind"] == "prismatic":
            motion[:3, 3] = step
        elif joint["kind"] == "revolute":
            motion[:3, :3] = Rotation.from_rotvec(step).as_matrix()
        return frame(joint["parent"]) @ np.reshape(joint["origin"], (4, 4)) @ motion

    return np.linalg.inv(frame(description["base"])) @ frame(description["tip"])


def assert_solves(description, values, pose):
    assert is_within_bounds(description, values)
    np.testing.assert_allclose(values, with_followers(description, values), atol=1e-12)
    part = np.s_[:3, 3] if description["position_only"] else np.s_[:]
    np.testing.assert_allclose(pose_of(description, values)[part], pose[part], atol=1e-6)
