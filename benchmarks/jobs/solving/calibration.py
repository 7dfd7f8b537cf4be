"""All branches of a calibrated UR5e, beside the ideal one."""

from xml.etree import ElementTree

from helpers.generated import calibrated, words
from helpers.robots import real_arm

import ik_solvers
from benchmarks.harness.judge import Judge
from benchmarks.harness.ours import all_branches
from benchmarks.harness.report import Bar, Entry, race_rows, race_table
from benchmarks.harness.timing import in_turns

ERRORS = {
    "1 mrad, 0.3 mm": (1e-3, 3e-4),
    "5 mrad, 1 mm": (5e-3, 1e-3),
    "25 mrad, 2 mm": (2.5e-2, 2e-3),
}


def through_urdf(arm):
    """The same arm, with its joints' origins written into its URDF for the judge to read."""
    robot = ElementTree.fromstring(arm.robot.urdf)
    for name in arm.joint_names:
        origin, element = arm.robot.joints[name].origin, robot.find(f"joint[@name='{name}']/origin")
        element.set("xyz", words(origin[:3, 3]))
        element.set("rpy", words(ik_solvers.orientations.rpy_of(origin[:3, :3])))
    return ik_solvers.load(ElementTree.tostring(robot, "unicode"), arm.base, arm.tip)


def measure(size):
    rows, ideal = [], Judge(real_arm("ur5e"), size(5000))
    for label, errors in ERRORS.items():
        judges = {
            "calibrated": Judge(through_urdf(calibrated(ideal.arm, *errors)), len(ideal.q)),
            "ideal": ideal,
        }
        timed = in_turns([all_branches(j.arm, j.poses) for j in judges.values()], 100, repeats=2)
        entries = [
            Entry(name, seconds, judge.score(answers))
            for (name, judge), (seconds, answers) in zip(judges.items(), timed, strict=True)
        ]
        rows += race_rows(f"`ik`, ur5e off by {label}", Bar(10, 4, within=True), *entries)
    return race_table(rows)
