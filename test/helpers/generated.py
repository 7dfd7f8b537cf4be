"""Random arms of each family, as URDF with randomly turned link frames, and an independent FK."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

import ik_solvers

X, Y, Z = np.eye(3)


def unit(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def skew_to(rng, axis):
    """A direction at least 30 degrees from `axis`."""
    while abs((other := unit(rng)) @ axis) > 0.85:
        pass
    return other


def spot(rng):
    return unit(rng) * rng.uniform(0.2, 0.5)


def turn(axis, point):
    return "R", axis, point


def slide(axis):
    return "P", axis, np.zeros(3)


def wrist_at(rng, centre):
    bend = unit(rng)
    return [turn(axis, centre) for axis in (skew_to(rng, bend), bend, skew_to(rng, bend))]


def parallel(rng, axis, count):
    """Parallel turns 0.25 to 0.45 m apart, at random places along their direction."""
    point, joints = spot(rng) / 3, []
    for _ in range(count):
        joints.append(turn(axis, point + 0.1 * rng.normal() * axis))
        step = np.cross(axis, skew_to(rng, axis))
        point = point + step / np.linalg.norm(step) * rng.uniform(0.25, 0.45)
    return joints, point


def elbow_positioner(rng):
    pitches, centre = parallel(rng, skew_to(rng, Z), 2)
    return [turn(Z, np.zeros(3)), *pitches], centre


def shoulder_positioner(rng):
    elbow = spot(rng)
    joints = [turn(Z, 0 * Z), turn(skew_to(rng, Z), 0 * Z), turn(skew_to(rng, Z), elbow)]
    return joints, elbow + spot(rng)


def skew_positioner(kinds):
    def make(rng):
        axis, point, joints = Z, np.zeros(3), []
        for kind in kinds:
            joints.append((kind, axis, point))
            axis, point = skew_to(rng, axis), point + spot(rng)
        return joints, point

    return make


def stanford_positioner(rng):
    return [turn(Z, 0 * Z), turn(Y, 0.3 * Z), slide(X)], [0.6, rng.uniform(-0.2, 0.2), 0.3]


def cylindrical_positioner(rng):
    return [turn(Z, 0 * Z), slide(Z), slide(X)], [0.6, rng.uniform(-0.2, 0.2), 0.3]


def gantry_positioner(rng):
    return [slide(X), slide(Y), slide(skew_to(rng, X) / 3 + Z)], spot(rng)


def with_wrist(positioner):
    def make(rng):
        joints, centre = positioner(rng)
        return [*joints, *wrist_at(rng, np.array(centre))], centre + spot(rng) / 3

    return make


def three_parallel(offset):
    def make(rng):
        normal = skew_to(rng, Z)
        pitches, end = parallel(rng, normal, 3)
        centre, fifth = (pitches[2][2] + end) / 2, skew_to(rng, normal)
        sixth = turn(skew_to(rng, fifth), centre + offset * spot(rng))
        return [turn(Z, 0 * Z), *pitches, turn(fifth, centre), sixth], centre + spot(rng) / 3

    return make


def backwards(family):
    def make(rng):
        joints, tip = family(rng)
        return joints[::-1], tip

    return make


def scara(place):
    def make(rng):
        joints, tip = parallel(rng, Z, 3)
        return [*joints[:place], slide(Z), *joints[place:]], tip

    return make


def pitch_arm(count, roll):
    def make(rng):
        normal = skew_to(rng, Z)
        pitches, tip = parallel(rng, normal, count)
        rolls = [turn(skew_to(rng, normal), tip + spot(rng) / 5)] * roll
        return [turn(Z, 0 * Z), *pitches, *rolls], tip

    return make


# name: (maker, solver, the task that it solves completely, the most solutions)
FAMILIES = {
    "planar_2r": (lambda rng: parallel(rng, Z, 2), "planar", "position", 2),
    "planar_rp": (lambda rng: ([turn(Z, 0 * Z), slide(X)], spot(rng)), "planar", "position", 2),
    "planar_3r": (lambda rng: parallel(rng, Z, 3), "planar", "pose", 2),
    "elbow_3r": (elbow_positioner, "positioner", "position", 4),
    "skew_3r": (skew_positioner("RRR"), "positioner", "position", 4),
    "spherical_rrp": (stanford_positioner, "positioner", "position", 4),
    "wrist": (lambda rng: (wrist_at(rng, spot(rng)), spot(rng)), "wrist", "orientation", 2),
    **{f"scara_slide_{place + 1}": (scara(place), "scara", "pose", 2) for place in range(4)},
    "pitch_3": (pitch_arm(3, False), "pitch_arm", "pose", 4),
    "pitch_3_roll": (pitch_arm(3, True), "pitch_arm", "pose", 4),
    "pitch_2_roll": (pitch_arm(2, True), "pitch_arm", "pose", 2),
    **{
        f"wrist_on_{name}": (with_wrist(positioner), "spherical_wrist", "pose", 8)
        for name, positioner in {
            "elbow": elbow_positioner,
            "shoulder": shoulder_positioner,
            "stanford": stanford_positioner,
            "cylindrical": cylindrical_positioner,
            "gantry": gantry_positioner,
            **{
                f"skew_{kinds}": skew_positioner(kinds)
                for kinds in ("RRR", "RRP", "RPR", "PRR", "RPP", "PRP", "PPR")
            },
        }.items()
    },
    "reversed_wrist": (backwards(with_wrist(elbow_positioner)), "spherical_wrist", "pose", 8),
    "three_parallel": (three_parallel(0.0), "three_parallel", "pose", 8),
    "three_parallel_offset": (three_parallel(0.5), "three_parallel", "pose", 8),
    "reversed_parallel": (backwards(three_parallel(0.0)), "three_parallel", "pose", 8),
    "skew_6r": (skew_positioner("RRRRRR"), "general_6r", "pose", 16),
}


def random_frame(rng, origin):
    frame = np.eye(4)
    frame[:3, :3], frame[:3, 3] = Rotation.from_quat(rng.normal(size=4)).as_matrix(), origin
    return frame


def words(numbers):
    return " ".join(repr(float(number)) for number in numbers)


def urdf_of(joints, tip, rng, tilt=0.0, shift=0.0, limits=None):
    """URDF for axes in space. Axes may point either way, and are off by `tilt` and `shift`."""
    mount, parent = random_frame(rng, spot(rng)), np.eye(4)
    parts = ['<robot name="generated"><link name="link0"/>']
    for index, (kind, axis, point) in enumerate([*joints, ("F", Z, tip)], 1):
        axis = axis / np.linalg.norm(axis)
        frame = random_frame(rng, point + (kind != "F") * 0.1 * rng.normal() * axis)
        frame[:3, 3] += shift * unit(rng)
        axis = Rotation.from_rotvec(tilt * unit(rng)).apply(axis) * rng.choice([-1, 1])
        origin = np.linalg.inv(parent) @ mount @ frame
        rpy = Rotation.from_matrix(origin[:3, :3]).as_euler("xyz")
        lower, upper = limits[index - 1] if limits and kind != "F" else (-0.4, 0.4)
        name = {"R": "revolute" if limits else "continuous", "P": "prismatic", "F": "fixed"}[kind]
        parts.append(
            f'<link name="link{index}"/><joint name="joint{index}" type="{name}">'
            f'<parent link="link{index - 1}"/><child link="link{index}"/>'
            f'<origin xyz="{words(origin[:3, 3])}" rpy="{words(rpy)}"/>'
            f'<axis xyz="{words(frame[:3, :3].T @ axis)}"/>'
            f'<limit lower="{lower}" upper="{upper}" velocity="1" effort="1"/></joint>'
        )
        parent = mount @ frame
    return "".join([*parts, "</robot>"])


def generated_arm(family, seed=0, **options):
    rng = np.random.default_rng(seed)
    joints, tip = FAMILIES[family][0](rng)
    text = urdf_of(joints, np.array(tip), rng, **options)
    return ik_solvers.load(text, tip=f"link{len(joints) + 1}")


def calibrated(arm, tilt, shift, seed=0):
    """A copy of the arm with each joint's frame tilted by `tilt` rad and moved by `shift` m."""
    rng, joints = np.random.default_rng(seed), dict(arm.robot.joints)
    for name in arm.joint_names:
        error = np.eye(4)
        error[:3, :3] = Rotation.from_rotvec(tilt * unit(rng)).as_matrix()
        error[:3, 3] = shift * unit(rng)
        joints[name] = replace(joints[name], origin=joints[name].origin @ error)
    return ik_solvers.load(replace(arm.robot, joints=joints), arm.base, arm.tip)


def independent_fk(arm, q):
    """(N, 4, 4) poses from the description's own joints, sharing no code with the kernels."""
    above = {joint.child: joint for joint in arm.robot.joints.values()}

    def position(joint):
        if joint.mimic:
            leader = position(arm.robot.joints[joint.mimic.leader])
            return joint.mimic.multiplier * leader + joint.mimic.offset
        if joint.name in arm.joint_names:
            return q[:, arm.joint_names.index(joint.name)]
        return np.full(len(q), arm.chain.locked.get(joint.name, 0.0))

    def in_root(link):
        motion = np.tile(np.eye(4), (len(q), 1, 1))
        if link not in above:
            return motion
        joint = above[link]
        if joint.kind == "prismatic":
            motion[:, :3, 3] = np.outer(position(joint), joint.axis)
        elif joint.kind == "revolute" and len(q):
            vectors = np.outer(position(joint), joint.axis)
            motion[:, :3, :3] = Rotation.from_rotvec(vectors).as_matrix()
        return in_root(joint.parent) @ joint.origin @ motion

    return np.linalg.inv(in_root(arm.base)) @ in_root(arm.tip) @ arm.chain.tool


def square_arm(seed):
    """Six turns at right angles or in parallel, with many offsets of zero, and no closed form."""
    rng = np.random.default_rng(seed)
    while True:
        joints, point = [], np.zeros(3)
        for axis in [Z, *rng.choice([X, Y, Z], 5)]:
            joints.append(turn(axis, point))
            point = point + rng.uniform(0.05, 0.4, 3) * (rng.random(3) < 0.45)
        arm = ik_solvers.load(urdf_of(joints, point, rng), tip="link7")
        if arm.solver.name == "general_6r":
            return arm
