"""Which chain of orbits was followed, and whether Greene's criterion applies to it.

These are observations in floats. They can withhold a verdict, and claim nothing.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.general.map import GeneralMap

_JUDGED = 3  # the last convergents: a short one may stray far from the circle


class Observation(NamedTuple):
    """`twist` is the sign of ∂x′/∂y at every point of an orbit, or 0 if it has no one sign."""

    twist: int
    mean: float  # of y
    other: float | None = None  # the mean of another chain of this rotation, if one was seen
    winding_proved: bool = False  # round a fixed point


def observe(
    map: GeneralMap, points: Sequence[Sequence[arb]], rivals: Sequence[Sequence[Sequence[arb]]]
) -> Observation:
    """Look at an orbit, and at the `rivals` that were found with it."""
    import numpy as np

    (angle,) = map.angle_places

    def seen(orbit: Sequence[Sequence[arb]]) -> Observation:
        rows = np.array(orbit, float)
        shears = stepper(rows).jacobians[:, angle, 1 - angle]
        twist = int((shears > 0).all()) - int((shears < 0).all())
        return Observation(twist, float(rows[:, 1 - angle].mean()))

    with working_precision(64), np.errstate(all="ignore"):
        stepper = map.stepper()
        ours = seen(points)
        others = (each.mean for rival in rivals if (each := seen(rival)).twist != ours.twist)
        return ours._replace(other=next(others, None))


def chain_followed(map: object, positive: bool, seen: Mapping[str, Observation]) -> str:
    """Name the orbits whose residues are listed."""
    if not isinstance(map, GeneralMap) or not seen:
        return f"the {'minimax' if positive else 'minimizing'} orbits"
    rotation, last = list(seen.items())[-1]
    (momentum,) = set(map.variables) - set(map.angles)
    words = (
        f"orbits with R {'>' if positive else '<'} 0, and mean {momentum} ≈ {last.mean:.4g} "
        f"at {rotation}"
    )
    if last.other is None or not last.twist:
        return words
    return f"{words}; another chain, with mean {momentum} ≈ {last.other:.4g}, was not followed"


def island_followed(positive: bool, seen: Mapping[str, Observation]) -> str:
    """Name the orbits whose residues are listed, if they go round a fixed point."""
    proved = bool(seen) and all(each.winding_proved for each in seen.values())
    return (
        f"orbits with R {'>' if positive else '<'} 0 on the chains nearest the fixed point; "
        f"their winding is {'proved' if proved else 'observed'}"
    )


def why_no_verdict(seen: Mapping[str, Observation]) -> str | None:
    """Return the reason, if the criterion does not apply to these orbits."""
    recent = list(seen.items())[-_JUDGED:]
    if untwisted := [rotation for rotation, each in recent if not each.twist]:
        return f"the map is not twist along the {untwisted[-1]} orbit, as the criterion needs"
    if len({each.twist for _, each in recent}) > 1:
        return "the orbits lie on different chains, where the map twists in opposite senses"
    return None
