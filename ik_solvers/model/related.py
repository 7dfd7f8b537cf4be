"""Chains that exist only for a solver: some of an arm's joints, or others that move it alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ik_solvers.arrays import Floats
from ik_solvers.model.chain import Chain
from ik_solvers.model.table import SLIDES, Table


class ChangingChain(Chain):
    """One whose table is rewritten between requests, so that no bound on its reach lasts."""


def serial_chain(
    like: Chain, table: Table, names: Sequence[str], limits: Floats, kind: type[Chain] = Chain
) -> Chain:
    """A joint for each row of `table`, with (2, n) `limits`. It has no links, and no rates."""
    slides = table[:-1, SLIDES] > 0
    lower, upper = np.array(limits, order="C")
    own = {"lower": lower, "upper": upper, "prismatic": slides, "periodic": ~slides}
    kept: dict[str, Any] = {field.name: getattr(like, field.name) for field in fields(like)}
    kept.update(own, joint_names=list(names))
    chain = kind(**kept)
    vars(chain)["table"] = table
    return chain
