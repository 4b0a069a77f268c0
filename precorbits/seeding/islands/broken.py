"""Past its breakup a chain lies on no curve, but its orbits are firm, and damped Newton finds them.

It starts from trajectories that nearly close, and from the orbits of the previous convergent.
"""

from fractions import Fraction

import numpy as np

from precorbits.arithmetic.farey import parents
from precorbits.newton.general.block_gauss import Array, tree_product
from precorbits.newton.general.ring import Ring
from precorbits.newton.general.shooting import FLOAT_BITS
from precorbits.seeding.general.starts import wander
from precorbits.seeding.islands.curve import AMPLITUDES, curve_trajectories, profile_of
from precorbits.seeding.islands.island import Island

_SHORTEST_PARENT = 4
_MOST_ORBITS = 4  # of each sign of the residue: in a chaotic layer there is no end of them


def firm_orbits(island: Island, winding: Fraction, paths: Array) -> list[Array]:
    """Return different orbits of this winding, the least unstable of each sign first."""
    floats = Ring(island.map, island.turns, winding, FLOAT_BITS)
    ends = _ends(island, floats, paths)
    if len(ends) < 2 or winding.denominator > 2 * _SHORTEST_PARENT:
        ends += _ends(island, floats, _from_parent(island, winding))
    found = _tamest(island, floats, ends)
    if found and winding.denominator > 2:
        # The other kind lies between an orbit and its copy that starts one point further round.
        beside = _one_further(found[0], winding)
        blends = [found[0] + share * (beside - found[0]) for share in (0.5, 0.3, 0.7)]
        found = _tamest(island, floats, found + _ends(island, floats, np.array(blends)))
    return found


def _one_further(points: Array, winding: Fraction) -> Array:
    """List an orbit from the point that comes next round the centre."""
    return np.roll(points, -pow(winding.numerator, -1, winding.denominator), axis=0)


def _tamest(island: Island, floats: Ring, ends: list[Array]) -> list[Array]:
    """Keep, of each sign, the most nearly ordered orbits; and of those the least unstable."""
    with floats.active():
        excesses = [np.trace(tree_product(floats.advance(points)[1])) - 2 for points in ends]
    ranked = [
        (_disorder(island, points, floats.winding), abs(excess), at)
        for at, (points, excess) in enumerate(zip(ends, excesses, strict=True))
    ]
    kept: dict[bool, list[Array]] = {True: [], False: []}
    best: dict[bool, tuple[int, float]] = {}
    for disorder, size, at in sorted(ranked):
        sign = bool(excesses[at] > 0)
        least_disorder, least_size = best.setdefault(sign, (disorder, size))
        # Mirror images share a residue.
        tame = disorder == least_disorder and not size > 1.001 * least_size
        if (tame or floats.rotation.period <= _SHORTEST_PARENT) and not any(
            coincide(ends[at], other) for other in kept[sign]
        ):
            kept[sign].append(ends[at])
    return kept[True][:_MOST_ORBITS] + kept[False][:_MOST_ORBITS]


def _disorder(island: Island, points: Array, winding: Fraction) -> int:
    """Count the points that are out of the rigid rotation's order, as seen from the centre."""
    plane = island.plane(points)
    ahead = _one_further(plane, winding)
    return int((np.angle(ahead / plane) < -1e-9).sum()) if len(points) > _SHORTEST_PARENT else 0


def _ends(island: Island, floats: Ring, starts: Array) -> list[Array]:
    if not len(starts):
        return []
    with floats.active():
        sizes = np.ptp(starts[0], axis=0)
        ends = wander(floats, starts, sizes / 16 + sizes.max() / 1e6)
    return [points for points in ends if goes_round(island, points, floats.winding)]


def _from_parent(island: Island, winding: Fraction) -> Array:
    """Run through the previous convergent's points at this winding's pace."""
    laps, period = winding.as_integer_ratio()
    shorter, longer = sorted(parents(winding), key=lambda parent: parent[1])
    parent = Fraction(*(longer if longer[1] < 2 * shorter[1] else shorter))
    starts = []
    if parent.denominator >= _SHORTEST_PARENT:
        paths = curve_trajectories(island, parent, profile_of(island, parent), 0)
        for points in firm_orbits(island, parent, paths):
            count = len(points)
            hull = points[np.argsort(np.arange(count) * parent.numerator % count)]
            for shift in (0.01, 0.5):
                places = (np.arange(period) * laps % period + shift) * count / period
                starts.append(hull[np.round(places).astype(int) % count])
    return np.array(starts)


def goes_round(island: Island, points: Array, winding: Fraction) -> bool:
    """Say whether an orbit is seen to have this winding, and is not the fixed point itself."""
    amplitudes = np.abs(island.plane(points))
    spread = np.ptp(points, axis=0).max()
    apart = amplitudes.min() > 1e-6 * amplitudes.max() and spread > AMPLITUDES[0] / 16
    return bool(apart) and island.winding(points) == winding.numerator


def coincide(first: Array, second: Array) -> bool:
    """Say whether two lists of points seem to be one orbit."""
    size = np.ptp(first, axis=0)
    gaps = np.abs(second - first[0]) / np.maximum(size, 1e-6 * size.max())
    return bool(gaps.max(axis=1).min() < 1e-4 / len(first))
