"""Which units a file's bare numbers are in, and when that is too doubtful to assume."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ik_solvers.errors import InputError
from ik_solvers.model.quantities import ANGLES, LENGTHS, parse_quantity, unit_named
from ik_solvers.model.text import quoted, unknown

Dimension = Literal["length", "angle"]
UnitsOption = str | Mapping[str, str] | None
"""As the user gives units: "mm", "mm,deg", or {"length": "mm", "angle": "deg"}."""

_SCALES = {"length": LENGTHS, "angle": ANGLES}
_DEFAULTS = {"length": "m", "angle": "rad"}
# Past these, a number with no unit is far more likely to be in millimetres or degrees.
_PLAUSIBLE = {"length": 20.0, "angle": 6.3}


@dataclass
class Units:
    """Converts one file's numbers to metres and radians."""

    stated: dict[str, str] = field(default_factory=dict)
    """The unit of each dimension that the file or the user has named."""
    _assumed: dict[str, object] = field(default_factory=dict)
    _written: dict[str, object] = field(default_factory=dict)

    def state(self, units: object) -> None:
        """Take in a `UnitsOption`, from the user or the file. The two must agree."""
        for dimension, unit in _parse_units(units).items():
            if (earlier := self.stated.setdefault(dimension, unit)) != unit:
                raise InputError(f"the file's {dimension}s are in {unit}, but units says {earlier}")

    def convert(
        self, text: object, dimension: Dimension, column: str | None = None, slack: float = 1.0
    ) -> float:
        """A number in SI, by its own unit, else its column's, else the file's, else as it is.

        `slack` widens what passes for metres or radians, for numbers such as joint limits.
        """
        value, written = parse_quantity(text)
        unit = written or column or self.stated.get(dimension)
        if unit is None:
            unit = _DEFAULTS[dimension]
            if value:
                self._assumed.setdefault(dimension, text)
            if abs(value) > _PLAUSIBLE[dimension] * slack:
                raise _doubt(text, dimension)
        elif unit not in _SCALES[dimension]:
            raise InputError(f"{quoted(text)} is in {unit}, which is not a unit of {dimension}")
        elif unit != _DEFAULTS[dimension]:
            self._written.setdefault(dimension, text)
        if dimension in self._assumed and dimension in self._written:
            raise _doubt(self._assumed[dimension], dimension)
        return value * _SCALES[dimension][unit]


def dimension_of(unit: str) -> Dimension:
    """Whether a unit measures length or angle."""
    return "length" if unit in LENGTHS else "angle"


def _doubt(text: object, dimension: str) -> InputError:
    choices = " or ".join(f"units={unit!r}" for unit in reversed(_SCALES[dimension]))
    return InputError(
        f"the {dimension} {quoted(text)} has no unit; state it in the file, or give {choices}"
    )


def _parse_units(units: object) -> dict[str, str]:
    if units is None:
        return {}
    if isinstance(units, str):
        named = [(None, word) for word in units.replace(",", " ").split()]
    elif isinstance(units, Mapping):
        named = list(units.items())
    else:
        raise InputError("units must be like 'mm,deg' or {length: mm, angle: deg}")
    parsed: dict[str, str] = {}
    for key, word in named:
        if key is not None and key not in _SCALES:
            raise InputError(unknown("key of units", key, _SCALES))
        choices = _SCALES[key] if key else LENGTHS | ANGLES
        unit = unit_named(word) if isinstance(word, str) else None
        if unit is None or unit not in choices:
            raise InputError(unknown("unit", word, choices))
        if parsed.setdefault(dimension_of(unit), unit) != unit:
            raise InputError(f"units names two units of {dimension_of(unit)}")
    return parsed
