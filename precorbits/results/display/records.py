"""Results as flat dictionaries of plain values, which a data frame or a CSV writer takes."""

from collections.abc import Mapping
from math import inf, isfinite, nextafter
from typing import Any

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value

Record = dict[str, Any]


def record(*parts: Mapping[str, object]) -> Record:
    """Join the parts. A ball becomes NAME and NAME_radius, two floats that still enclose it.

    A name that is taken, as a user's may be, gains an underscore.

    >>> record({"period": 3, "residue": arb(0.25)}, {"period": None})
    {'period': 3, 'residue': 0.25, 'residue_radius': 0.0, 'period_': None}
    """
    joined: Record = {}
    for name, value in (item for part in parts for item in part.items()):
        while name in joined or (isinstance(value, arb) and f"{name}_radius" in joined):
            name += "_"
        if isinstance(value, arb):
            joined[name], joined[f"{name}_radius"] = _enclosing(value)
        else:
            joined[name] = value
    return joined


def nearest_float(text: str) -> float:
    """Round an exact value, which may be a formula such as 2*pi/3."""
    with working_precision(128):
        return float(constant_value(parse_value(text)))


def _enclosing(ball: arb) -> tuple[float, float]:
    middle = float(ball)
    if not isfinite(middle):
        return middle, inf
    with working_precision(64):
        distance = (ball - middle).abs_upper()
    return middle, 0.0 if distance.is_zero() else nextafter(float(distance), inf)
