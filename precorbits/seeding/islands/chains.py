"""From a closed curve to the orbits on it: track the phase, and close where the force vanishes."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from precorbits.errors import BudgetError
from precorbits.newton.general.along_phase import log_stiffness, phase_step, slide, slide_to_orbit
from precorbits.newton.general.block_gauss import Array, log_size
from precorbits.newton.general.ring import Ring
from precorbits.newton.general.shooting import FLOAT_BITS, PseudoOrbit
from precorbits.progress import task
from precorbits.seeding.islands.broken import coincide, firm_orbits, goes_round
from precorbits.seeding.islands.causes import why_no_chain
from precorbits.seeding.islands.curve import SHORT_PERIOD, curve_trajectories, profile_of
from precorbits.seeding.islands.island import Island

_STRONG = 4  # up to this period a resonance is as strong as the detuning, and may leave no curve
_LONGEST_PERIOD = 100_000
_WEAK_FOR_FLOATS = 24  # bits
_MOST_CURVES = 3
_MOST_DETUNING = 0.2  # that is looked for, if it would carry the rotation past one half
_MOST_BITS = 20_000
_MOST_POINT_BITS = 30_000_000  # the period times the precision
_OVERLAP = 1.03  # cells that are swept, since a slide is only about as long as was asked
_BISECTIONS = 5


class RingSeed(NamedTuple):
    """Points (q, 2) near an orbit, beside the centre. `weakness` is as for a `Seed`.

    `chain` counts the curves from the centre outwards, from 1. If `broken`, there was none.
    """

    points: Array
    weakness: int
    chain: int = 1
    broken: bool = False


def island_seeds(
    island: Island, rotation: Fraction, *, innermost: bool = False, explain: bool = True
) -> tuple[list[RingSeed], bool]:
    """Return seeds of the orbits with this rotation, and whether it is counted clockwise.

    A tune ν one way round is 1 − ν the other way, so the shorter way is tried first. Without
    `explain`, a failure is an empty list, and no time goes on its cause.
    """
    if rotation.denominator > _LONGEST_PERIOD:
        raise BudgetError(
            f"Tracking a chain of period {rotation.denominator:,} would take too long.",
            f"The limit round a fixed point is {_LONGEST_PERIOD:,}.",
        )
    for winding in dict.fromkeys((rotation, 1 - rotation)):
        if winding > 0.5 and winding - island.tune > _MOST_DETUNING:
            continue
        if seeds := list(_seeds(island, winding, 1 if innermost else _MOST_CURVES)):
            return seeds, island.clockwise == (winding == rotation)
    if not explain:
        return [], island.clockwise
    raise why_no_chain(island, rotation)


def _seeds(island: Island, winding: Fraction, curves: int) -> Iterator[RingSeed]:
    period = winding.denominator
    profile = profile_of(island, winding)
    floats = Ring(island.map, island.turns, winding, FLOAT_BITS)
    known: list[Array] = []
    for number in range(curves):
        paths = curve_trajectories(island, winding, profile, number)
        seeds, closed = _tracked(floats, paths) if period > 2 else ([], False)
        if number and not closed:
            return  # in the chaos round the island, the count passes p again and again
        if not closed or period <= _STRONG:
            starts = np.array([*(seed.points.astype(float) for seed in seeds), *paths])
            seeds = [seed for seed in seeds if closed or seed.weakness > _WEAK_FOR_FLOATS]
            broken = not seeds and period > _STRONG
            seeds += [RingSeed(z, 0, broken=broken) for z in firm_orbits(island, winding, starts)]
        for seed in seeds:
            points = seed.points.astype(float)
            if goes_round(island, points, winding) and not any(
                coincide(points, other) for other in known
            ):
                known.append(points)
                yield seed._replace(chain=number + 1)
        if not closed:
            return


def _tracked(floats: Ring, paths: Array) -> tuple[list[RingSeed], bool]:
    """Return the orbits of one sweep of the phase, and whether it went right through a cell."""
    with floats.active():
        first = next(filter(None, map(floats.hold, paths[:3])), None)
    resolved = first and resolve(floats, first)
    if resolved is None:
        return [], False
    ring, first = resolved
    period = ring.rotation.period
    count = 24 if period <= SHORT_PERIOD and ring.in_floats else 12 if period <= 300 else 7
    samples = [first]
    with ring.active(), task("Tracking the phase", count) as advance:
        for _ in range(count):
            needed = _log_swing(ring, samples[-1]) - 20
            if not (moved := slide(ring, samples[-1], ring.array([_OVERLAP / count]), needed)):
                break
            samples.append(moved)
            advance(1)
    crossings = [pair for pair in pairwise(samples) if _sign(pair[0]) != _sign(pair[1])]
    seeds = []
    with task("Closing the orbits", len(crossings)) as advance:
        for pair in crossings:
            with ring.active():
                near = _approached(ring, *pair, _OVERLAP / count)
            seeds.append(near and closed_orbit(ring, near))
            advance(1)
    closed = len(samples) > count and len(seeds) > 1 and all(seeds)
    return [seed for seed in seeds if seed], closed


def _sign(pseudo: PseudoOrbit) -> bool:
    return bool(pseudo.force[0] > 0)


def _approached(
    ring: Ring, left: PseudoOrbit, right: PseudoOrbit, gap: float
) -> PseudoOrbit | None:
    """Bisect until Newton's move from one end stays well inside the bracket."""
    for _ in range(_BISECTIONS):
        for end, way in ((left, 1), (right, -1)):
            if 0 <= way * float(phase_step(end)[0]) < 0.6 * gap:
                return end
        gap /= 2
        if (middle := slide(ring, left, ring.array([gap]))) is None:
            return None
        left, right = (middle, right) if _sign(middle) == _sign(left) else (left, middle)
    return left


def _log_swing(ring: Ring, pseudo: PseudoOrbit) -> float:
    """Return about log₂ of the force's range over a cell, whatever the phase."""
    return max(log_stiffness(pseudo.slope), log_size(pseudo.force))


def resolve(ring: Ring, pseudo: PseudoOrbit) -> tuple[Ring, PseudoOrbit] | None:
    """Raise the precision until the force stands clear of rounding."""
    period = ring.rotation.period
    while True:
        with ring.active():
            noise = max(log_size(pseudo.points), 0) + 6 - ring.bits
            if _log_swing(ring, pseudo) > noise + (12 if ring.in_floats else 40):
                return ring, pseudo
        bits = max(2 * ring.bits if ring.bits < 1024 else ring.bits * 3 // 2, 128)
        if bits > min(_MOST_BITS, 256 * period + 2048) or bits * period > _MOST_POINT_BITS:
            raise BudgetError(
                f"At {ring.bits:,} bits the {ring.winding} orbits cannot be told from a continuous "
                f"family: the map is integrable, or their residue is below 1e-{ring.bits // 4}.",
                "Ask for a shorter period, or a rotation further from the tune at the centre.",
            )
        ring = ring.at(bits)
        with ring.active():
            if (settled := ring.resettle(pseudo)) is None:
                return None
        pseudo = settled


def closed_orbit(ring: Ring, pseudo: PseudoOrbit) -> RingSeed | None:
    """Slide to the nearest orbit, and come so close that plain Newton converges from there.

    With a stiffness of 2^−w, that takes a phase within 2^−w/2, and so a force within 2^−3w/2.
    """
    with ring.active():
        weakness = max(round(-_log_swing(ring, pseudo)), 0)
    bits = 3 * weakness // 2 + 4 * ring.rotation.period.bit_length() + 40
    with ring.active():
        orbit = slide_to_orbit(ring, pseudo)
    if orbit is not None and bits > ring.bits and weakness > 16:
        ring = ring.at(bits)
        with ring.active():
            orbit = ring.resettle(orbit)
            orbit = orbit and slide_to_orbit(ring, orbit)
    if orbit is None:
        return None
    with ring.active():
        return RingSeed(orbit.points, round(min(max(-log_stiffness(orbit.slope), 0), ring.bits)))
