"""ssik's prebuilt arms."""

import numpy as np
from ssik.prebuilt.fanuc import crx10ial_ik
from ssik.prebuilt.kinova import gen3_lite_ik, jaco2_ik
from ssik.prebuilt.ufactory import xarm6_ik

from benchmarks.harness.timing import Contender

PREBUILT = {
    "fanuc_crx10ia_l": crx10ial_ik,
    "kinova_jaco2_j2n6s300": jaco2_ik,
    "kinova_gen3_lite": gen3_lite_ik,
    "xarm6": xarm6_ik,
}
# ssik built its Kinova arms from files with rounded angles, which differ by under 1e-5 rad.
TOLERANCE = 1e-5


def ssik_calls(name, judge):
    """ssik gets the judge's poses in its own tool frame."""
    prebuilt, zero = PREBUILT[name], np.zeros(6)
    solve, to_own = prebuilt.solve, np.linalg.inv(judge.arm.fk(zero)) @ prebuilt.fk(zero)
    to_own[:3, :3] = to_own[:3, :3].round()
    return Contender(
        "ssik",
        list(judge.poses @ to_own),
        lambda poses: [solve(T, respect_limits=False, enumerate_windings=False) for T in poses],
        lambda answers: [[solution.q for solution in found] for found in answers],
    )
