"""One cell of a scan: Greene's criterion, with only the last crossing proved."""

from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import ball, fraction, working_precision
from precorbits.errors import NotFoundError
from precorbits.maps.base import Map
from precorbits.studies.greene.chains import (
    why_no_verdict,
)
from precorbits.studies.greene.convergents import (
    own_advice,
)
from precorbits.studies.greene.critical import limit_texts
from precorbits.studies.greene.extrapolation import USED, extrapolate
from precorbits.studies.greene.request import checked_walk
from precorbits.studies.greene.search import prove
from precorbits.studies.greene.threshold import THRESHOLD


class CriticalCell(NamedTuple):
    """One cell of a critical surface. Only `crossing` is proved."""

    rotation: str
    crossing: arb
    previous_rotation: str
    previous: arb
    estimate: str
    error: str


def critical_cell(
    map: Map, rotation: object, *, vary: str, max_period: int, residue: str = THRESHOLD
) -> CriticalCell:
    """Do as `critical_parameter`, but prove only the last crossing."""
    walk = checked_walk(map, rotation, vary, max_period, residue, None, 1)
    first = max(min(walk.anchor, len(walk.rotations) - USED), 0)
    names, values, seen = [], [], {}
    with own_advice():
        for family, found in walk.crossings(first):
            names.append(str(family.rotation))
            values.append(found.value)
            if observation := family.observation(found.sample):
                seen[names[-1]] = observation
    if reason := why_no_verdict(seen):
        raise NotFoundError(f"No verdict: {reason}.")
    if len(values) < 2:
        raise NotFoundError("Only one convergent has a crossing.", "Raise --max-period.")
    link, _ = prove(family, found, walk.scale(found.value), 52)
    limit = extrapolate([*values[:-1], fraction(link.span)], 1 / abs(found.slope))
    with working_precision(128):
        previous = ball(values[-2]).mid()
    return CriticalCell(names[-1], link.span, names[-2], previous, *limit_texts(limit))
