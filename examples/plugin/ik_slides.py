"""A solver plugin: an arm made only of slides is a linear system."""

import numpy as np

from ik_solvers import Arm, Candidates, Chain, Request, Solver


class Slides(Solver):
    name = "slides"
    priority = 40
    complete = True
    reason = "every joint slides"

    @classmethod
    def match(cls, chain: Chain) -> "Slides | None":
        return cls(chain) if chain.prismatic.all() and len(chain.joint_names) <= 3 else None

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        arm, zero = Arm(chain, "dls"), np.zeros(len(chain.joint_names))
        self.origin = arm.fk(zero)[:3, 3]
        self.inverse = np.linalg.pinv(arm.jacobian(zero)[:3])

    def solve(self, request: Request) -> Candidates:
        q = self.inverse @ (request.goal.pose[:3, 3] - self.origin)
        return Candidates(q[None])
