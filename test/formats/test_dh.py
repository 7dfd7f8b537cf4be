"""DH tables, in YAML and from spreadsheets."""

import math

import numpy as np
import pytest
import yaml
from helpers.model_files import assert_same_robot, saved, tip_pose, tip_position
from scipy.spatial.transform import Rotation

from ik_solvers.errors import IKSolversWarning, ModelError
from ik_solvers.formats.sources import read_robot


@pytest.fixture
def read(tmp_path):
    def read_text(text, name="arm.txt", encoding="utf-8", **options):
        return read_robot(saved(tmp_path, name, text, encoding), **options)

    return read_text


def screw(axis, angle, distance):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler(axis, angle).as_matrix()
    pose["xyz".index(axis), 3] = distance
    return pose


@pytest.mark.parametrize(
    ("name", "degrees", "position"),
    [
        ("puma560", [0, 0, 0, 0, 0, 0], [0.41148, 0.14909, 0.48932]),
        ("puma560", [90, 0, 90, 0, 0, 0], [-0.14909, 0.92112, 0.02032]),
        ("irb140", [0, -90, 0, 0, 0, 0], [0.515, 0, 0.712]),
        ("ur5e", [0, 0, 0, 0, 0, 0], [-0.8172, -0.2329, 0.0628]),
    ],
)
def test_published_poses(name, degrees, position):
    found = tip_position(read_robot(name), np.radians(degrees))
    np.testing.assert_allclose(found, position, atol=1e-12)


@pytest.mark.parametrize(
    ("convention", "xyz"), [("standard", (0, 1, 0)), ("modified", (0.5, 0.5, 0))]
)
def test_the_two_conventions_differ(read, convention, xyz):
    robot = read("a,alpha,d\n0.5,0,0\n0.5,0,0", convention=convention)
    np.testing.assert_allclose(tip_position(robot, [math.pi / 2, 0]), xyz, atol=1e-12)


@pytest.mark.parametrize("convention", ["standard", "modified"])
@pytest.mark.parametrize("seed", range(10))
def test_random_tables_match_the_textbook_product(read, convention, seed):
    random = np.random.default_rng(seed)
    # Quarter turns, exact and nearly so, are where roll, pitch and yaw lose digits.
    angles = [0.0, 0.7, math.pi / 2, -math.pi / 2, math.pi, 1.5708, math.pi / 2 + 1e-9]
    rows, q, expected = [], [], screw("z", 0.4, 0.3)
    for kind in random.permutation(["revolute"] * 4 + ["prismatic", "fixed"]).tolist():
        (a, d), (alpha, theta) = random.normal(size=2).tolist(), random.choice(angles, 2).tolist()
        rows.append({"type": kind, "a": a, "alpha": alpha, "d": d, "theta": theta})
        if kind != "fixed":
            q.append(random.normal())
            rows[-1]["reversed"] = bool(random.integers(2))
            moved = -q[-1] if rows[-1]["reversed"] else q[-1]
            theta, d = (theta + moved, d) if kind == "revolute" else (theta, d + moved)
        about_z, about_x = screw("z", theta, d), screw("x", alpha, a)
        expected = expected @ (about_z @ about_x if convention == "standard" else about_x @ about_z)
    table = {"convention": convention, "joints": rows}
    table["base"] = {"xyz": [0, 0, 0.3], "rpy": [0, 0, 0.4]}
    table["tool"] = {"xyz": [0, 0.1, 0], "rpy": [0, 0.2, 0]}
    pose = tip_pose(read(yaml.safe_dump(table)), q)
    np.testing.assert_allclose(pose, expected @ screw("y", 0.2, 0.1), atol=1e-13, rtol=0)


YAML = """\
convention: standard
units: {length: mm, angle: deg}
joints:
  - {a: 0, alpha: -90, d: 412.5}
  - {a: 20.5, alpha: 90, d: 154, theta: -90}
  - {type: prismatic, a: 0, alpha: 0, d: 0}
"""
CSV = """\
type,a (mm),alpha (deg),d (mm),theta (deg)
R,0,-90,412.5,0
R,20.5,90,154,-90
P,0,0,0,0
"""
TEXTBOOK = """\
i\tα_i\ta_i [mm]\td_i [mm]\tθ_i
1\t−90°\t0\t412.5\tθ₁*
2\t90°\t20.5\t154\tθ2 − 90°
3\t0\t0\td3*\t0
"""
SAME_ARM = {
    "clean": CSV,
    "textbook": TEXTBOOK,
    "q marks": "a,alpha,d,theta\n0,-pi/2,.4125,q1\n2.05e-2,π/2,0.154,-pi/2+q2\n0,0,q3,0",
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "quoted commas": CSV.replace("412.5", '"412,5"').replace("20.5", '"20,5"'),
    "title": "My arm: a, alpha, d and theta,,,,\n\n,,,,\n" + CSV.replace("\nP", "\n,,,,\n\nP"),
    "excel hint": "sep=;\n" + CSV.replace(",", ";"),
    "upper case": CSV.upper().replace("\n", "\r\n"),
    "padded": CSV.replace(",", " , ").replace("\n", ",,\n"),
    "markdown": "|a_mm|alpha_deg|d_mm|theta_deg|\n|---|:-:|---|---|\n"
    "|0|-90|412.5|0|\n|20.5|90|154|-90|\n|0|0|q3|0|",
    "units row": "a,alpha,d,theta\nmm,°,mm,°\n0,-90,412.5,\n20.5,90,154,-90\n0,0,*,",
    "quoted units": '"units: mm"," deg"\n' + CSV.replace(" (mm)", "").replace(" (deg)", ""),
    "units line": "# units: mm, deg\n" + CSV.replace(" (mm)", "").replace(" (deg)", ""),
    "some units": CSV.replace("d (mm)", "d").replace("theta (deg)", "theta"),
    "spaces": CSV.replace(",", "   "),
    "notes": CSV.replace("\n", ",notes\n", 1).replace(",0\n", ',0,"1,5 or\nso"\n') + "# end",
    "yaml": YAML,
    "yaml pi": YAML.replace("alpha: -90", "alpha: -pi/2").replace("412.5", "0.4125 m"),
    "yaml merge": YAML.replace("- {a: 0,", "- &first {a: 0,").replace("c, a: 0,", "c, <<: *first,"),
    "yaml zeros": "version: 1\n" + YAML.replace("154", "0154").replace("20.5", "205e-1"),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SAME_ARM.values(), ids=SAME_ARM)
def test_every_spelling_gives_the_same_arm(read, text, encoding):
    robot = read(text, encoding=encoding, convention="standard")
    assert_same_robot(robot, read(YAML))
    np.testing.assert_allclose(tip_position(robot, [0, 0, 0.5]), [-0.5, 0.154, 0.433], atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "convention: modified\n" + CSV,
        "convention,Modified,,,\n" + CSV,
        "Modified DH parameters of my arm\n" + CSV,
        TEXTBOOK.replace("α_i", "α_{i-1}").replace("a_i", "aᵢ₋₁"),
    ],
)
def test_a_sheet_may_state_its_convention(read, text):
    assert_same_robot(read(text), read(CSV, convention="modified"))


def test_the_units_option_settles_a_bare_table(read):
    bare = CSV.replace(" (mm)", "").replace(" (deg)", "")
    for units in ("mm,deg", {"length": "mm", "angle": "degrees"}):
        assert_same_robot(read(bare, convention="standard", units=units), read(YAML))


def test_limits_are_in_the_unit_of_their_joint(read):
    motion = "lower: -90, upper: 180, velocity: 90, acceleration: 360, home: 90"
    robot = read(YAML.replace("d: 0}", f"d: 0, {motion}}}").replace("412.5", f"412.5, {motion}"))
    for name, scale in (("joint_1", math.pi / 180), ("joint_3", 0.001)):
        joint = robot.joints[name]
        found = [joint.lower, joint.upper, joint.velocity, joint.acceleration, robot.home[name]]
        assert found == pytest.approx(np.array([-90, 180, 90, 360, 90]) * scale)
    assert robot.joints["joint_2"].upper == math.inf


def test_a_negated_variable_reverses_its_joint(read):
    robot = read("a,alpha,d,theta\n1,0,0,90°-q1", convention="standard")
    np.testing.assert_allclose(tip_position(robot, [math.pi / 2]), [1, 0, 0], atol=1e-12)


def test_names_stay_text_in_the_urdf(read):
    name = '<a & "b"> no'
    robot = read(YAML.replace("{type:", f"{{name: '{name}', type:"))
    assert name in read_robot(robot.urdf).joints


def test_a_name_in_an_unknown_code_page_gives_a_warning(read):
    with pytest.warns(IKSolversWarning, match="not UTF-8.*épaule"):
        read("name,a,alpha,d\népaule,1,90°,0", encoding="cp1252", convention="standard")


STATED = "convention: standard\n"
BOMB = "".join(f"k{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9))
REFUSED = {
    "no DH convention.*convention option": CSV,
    "no DH convention is stated": "Last modified by me\n" + CSV,
    "both conventions": "Standard DH\n" + TEXTBOOK.replace("a_i", "a_i-1"),
    "line 3: alpha: the angle '90' has no unit.*units to rad or deg": STATED + "a,alpha,d\n1,90,0",
    "the angle '-90' has no unit": YAML.replace(", angle: deg", ""),
    "the length '412.5' has no unit": YAML.replace("length: mm, ", ""),
    "the angle '1.57' has no unit": STATED + "a,alpha,d,theta (deg)\n1,1.57,0,0",
    "the angle '5' has no unit": STATED + "a,alpha,d\n1,5,0\n1,90°,0",
    "'alpah' .did you mean 'alpha'": YAML.replace("alpha: 90", "alpah: 90"),
    "column 'thetta' .did you mean 'theta'": STATED + CSV.replace("theta", "thetta"),
    "'a' is given twice": YAML.replace("d: 154", "a: 154"),
    "two columns give a": STATED + "a,alpha,d,A\n1,0,0,2",
    "decimal comma": YAML.replace("20.5", "20,5"),
    "line 3: .*separate by semicolons": STATED + CSV.replace("412.5", "412,5"),
    "decimals or thousands": STATED + "a (mm);alpha;d (mm)\n1.200;0;0,5",
    "joint 2: d is missing": YAML.replace("d: 154, ", ""),
    "'L1' is not a number": STATED + "a,alpha,d\nL1,0,0",
    "'#REF!' is not a number": STATED + "a,alpha,d\n1,0,0\n#REF!,0,0",
    "'2..3' is not a number": STATED + "a,alpha,d\n2**3,0,0",
    "exit.*is not a number": STATED + "a,alpha,d\n__import__('sys').exit(),0,0",
    "'1/0' is not a number": STATED + "a,alpha,d\n1/0,0,0",
    "not a unit of length": STATED + "a,alpha,d\n90°,0,0",
    "line 4: no joint variable": STATED + "a,alpha,d,theta\n1,0,0,q1\n1,0,0,0",
    "same variable": STATED + "a,alpha,d,theta\n1,0,0,q1\n1,0,0,-q1",
    "type is P, but theta": STATED + "type,a,alpha,d,theta\nP,1,0,0,q1",
    "do not rise": STATED + "i,a,alpha,d\n2,1,0,0\n1,2,0,0",
    "no header row": STATED + "1,0,0,0",
    "lower limit is above": YAML.replace("d: 154", "d: 154, lower: 9, upper: 1"),
    "both lower and upper": YAML.replace("d: 154", "d: 154, lower: 9"),
    "home is outside": YAML.replace("d: 154", "d: 154, lower: 1, upper: 2, home: 3"),
    "version '2'.*upgrade": YAML + "version: 2\nnew_key: 1",
    "format version '3'": "version: 3\n" + CSV.replace("type", "new_column"),
    "limit is 1 to 256": STATED + "a,alpha,d" + "\n1,0,0" * 300,
    "nested deeper": "joints: " + "[" * 50 + "]" * 50,
    "aliases repeat": "joints:\nk0: &a0 [1]\n" + BOMB,
    "tag.*not supported": YAML + "name: !!python/name:os.getcwd ''",
    "line 4: broken YAML.*tabs": YAML.replace("  - ", "\t- "),
}


@pytest.mark.parametrize(("cause", "text"), REFUSED.items(), ids=REFUSED)
def test_what_is_wrong_or_ambiguous_is_named(read, cause, text):
    with pytest.raises(ModelError, match=f"arm.txt: .*{cause}"):
        read(text)


@pytest.mark.parametrize("text", [YAML, STATED + CSV], ids=["yaml", "csv"])
@pytest.mark.parametrize("option", [{"convention": "modified"}, {"units": "m"}], ids=str)
def test_an_option_may_not_contradict_the_file(read, text, option):
    with pytest.raises(ModelError, match=r"but (the option|units) says"):
        read(text, **option)


@pytest.mark.parametrize("theta", ["pi/2 + 10°", "pi/2 - 90 deg", "pi/2 + 10"])
def test_degrees_are_not_added_to_radians(tmp_path, theta):
    path = tmp_path / "arm.yaml"
    row = f"joints: [{{a: 1, alpha: 0, d: 0, theta: {theta}}}]"
    path.write_text(f"convention: standard\nunits: {{angle: deg}}\n{row}", encoding="utf-8")
    with pytest.raises(ModelError, match="adds degrees to radians"):
        read_robot(path)
