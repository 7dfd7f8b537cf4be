"""Every arm that must be solved completely, with its solver's name and its task."""

from functools import cache

from helpers.coupled_arms import SOLVERS, coupled_arm
from helpers.generated import FAMILIES, calibrated, generated_arm
from helpers.robots import INDEX, real_arm
from helpers.small_arms import bundled

LOW_DOF = {
    "epson_gx4_scara": ("scara", "pose"),
    "open_manipulator_x": ("pitch_arm", "pose"),
    "so101": ("pitch_arm", "pose"),
    "unitree_go2": ("positioner", "position"),
}
BUNDLED = {
    **dict.fromkeys(
        ["puma560", "irb140", "arm6", "stanford", "cylindrical", "gantry", "reversed6r"],
        ("spherical_wrist", "pose"),
    ),
    "ur5e": ("three_parallel", "pose"),
    "general6r": ("general_6r", "pose"),
    "planar2r": ("planar", "position"),
    "planar_rp": ("planar", "position"),
    "planar3r": ("planar", "pose"),
    "spatial3r": ("positioner", "position"),
    "spherical_rrp": ("positioner", "position"),
    "wrist": ("wrist", "orientation"),
    "scara": ("scara", "pose"),
    "pitch_arm": ("pitch_arm", "pose"),
}
COUPLED = {
    "real-dobot_mg400": ("pitch_arm", "pose"),
    **{f"coupled-{name}": (solver, "pose") for name, solver in SOLVERS.items()},
}
CALIBRATED = ["ur5e", "irb140", "reversed6r", "scara", "pitch_arm", "stanford"]
ARMS = {
    **{
        f"real-{name}": (entry["kind"], "pose")
        for name, entry in INDEX.items()
        if len(entry["joints"]) == 6 and not entry["has_mimic"]
    },
    **{f"real-{name}": expected for name, expected in LOW_DOF.items()},
    **{f"bundled-{name}": expected for name, expected in BUNDLED.items()},
    **{f"generated-{name}": family[1:3] for name, family in FAMILIES.items()},
    **{f"calibrated-{name}": BUNDLED[name] for name in CALIBRATED},
}


@cache
def arm_of(key):
    source, name = key.split("-")
    if source == "calibrated":
        return calibrated(bundled(name), tilt=5e-3, shift=1e-3)
    if source == "coupled":
        return coupled_arm(name)
    return {"real": real_arm, "bundled": bundled, "generated": generated_arm}[source](name)


# name: how far each joint is off, in radians and metres
ERRORS = {"0.01 mrad": (1e-5, 3e-6), "1 mrad": (1e-3, 3e-4), "10 mrad": (1e-2, 1e-3)}
NEAR_IDEAL = [
    *(f"bundled-{name}, {error}" for name in ("ur5e", "irb140", "stanford") for error in ERRORS),
    *(f"bundled-{name}, 25 mrad" for name in ("ur5e", "irb140", "reversed6r", "stanford")),
    *(f"bundled-{name}, 1 mrad" for name in ("gantry", "scara", "pitch_arm")),
    *(f"real-{name}, 1 mrad" for name in ("ur10", "abb_irb120")),
    *(f"generated-{name}, 10 mrad" for name in ("wrist_on_elbow", "three_parallel_offset")),
    "real-kinova_gen3, as it is",
]


@cache
def near_ideal_arm(key):
    """Of `NEAR_IDEAL`, or any of `ARMS` with an error. An arm of seven joints has one locked."""
    name, error = key.split(", ")
    arm = arm_of(name)
    if len(arm.joint_names) == 7:
        return arm.lock({arm.joint_names[2]: 0.3})
    return calibrated(arm, *ERRORS.get(error, (2.5e-2, 2e-3)))
