"""Arms whose joints are coupled, as DH tables. The dimensions are made up."""

from functools import cache

from ik_solvers import load
from ik_solvers.formats.dh.sheet import read_dh_sheet
from ik_solvers.formats.dh.to_urdf import write_urdf
from ik_solvers.formats.text.units import Units

HEADER = "convention: standard\nunits: m, rad\na,alpha,d,theta,lower,upper\n"
_WRIST = "0,90°,0.42,q4,-3.3,3.3\n0,-90°,0,q5,-2.1,2.1\n0,0,0.08,q6,-6.2,6.2"
TABLES = {
    "third_joint": "0.05,-90°,0.33,q1,-3,3\n0.44,0,0,q2 - 90°,-1.7,2.5\n"
    f"0.035,-90°,0,q3 - q2,-1.2,3.5\n{_WRIST}",
    "palletiser": "0.26,-90°,0.74,q1,-2.8,2.8\n0.945,0,0,q2 - 90°,-0.7,1.5\n"
    "1.025,0,0,q3 - q2 + 90°,-0.35,2.1\n0.22,-90°,0,-q3,,\n0,0,0.25,q4,-5,5",
    "geared": "0.05,-90°,0.33,q1/2,-7,7\n0.44,0,0,q2,-1.7,2.5\n0.035,-90°,0,q3,-1.2,3.5\n"
    "0,90°,0.42,q4,-3,3\n0,-90°,0,q5 + q4,-2,2\n0,0,0.08,q6 - q5,-3,3",
}
SOLVERS = dict.fromkeys(TABLES, "spherical_wrist") | {"palletiser": "pitch_arm"}


@cache
def coupled_arm(name):
    return load(write_urdf(read_dh_sheet(HEADER + TABLES[name], name, None, Units())))
