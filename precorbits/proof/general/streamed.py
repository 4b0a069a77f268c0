"""Prove a long orbit of a general map in one pass: "Long orbits" in docs/proofs/general.md.

If ‖F(z̄)‖ ≤ E, and ‖J⁻¹‖ ≤ K for every J in the enclosure of DF over the ball of radius r, then
K·E < r gives exactly one orbit in that ball. That is the radii polynomial's test with Z2 = 0.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import gcd

from flint import arb, arb_mat

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest, power_of_two, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.maps.general.enclosure import Point
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.progress import task
from precorbits.proof.general.inverse import inverse_norm
from precorbits.proof.general.lanes import sweep_in_lanes
from precorbits.proof.general.lift import check_minimal_period
from precorbits.proof.general.spectrum import Stretched
from precorbits.proof.general.stretches import Block
from precorbits.proof.general.theorem import (
    GeneralFacts,
    check_centres,
    check_room,
    points_of,
    spectrum_of,
)
from precorbits.proof.radii import InequalityError, RadiiBounds
from precorbits.workers import in_order

STREAMED_FROM = 2000  # period
_LONGEST_STRETCH = 24
_STRETCHES_A_BLOCK = 512
_WORTH_A_PROCESS = 200_000  # points, times the square of their width


def is_streamed(rotation: Rotation) -> bool:
    """Say whether this proof is worth its coarser K."""
    return rotation.period >= STREAMED_FROM


def prove_streamed(
    map: GeneralMap, rotation: Rotation, centres: Centres, radius: str, bits: int, jobs: int = 1
) -> GeneralFacts:
    """Prove what `prove_general` does."""
    size, period = len(map.variables), rotation.period
    with working_precision(bits):
        check_centres(map, rotation, centres)
        check_room(map, rotation, bits, _LONGEST_STRETCH // 3)
        reach, swept, unknown = decimal_ball(radius), [], RadiiBounds(arb.nan(), arb(0), arb(0))
        blocks = _blocks(map, rotation, centres, reach, bits)
        jobs = max(1, min(jobs, period * map.width**2 // _WORTH_A_PROCESS))
        with task("Proving", len(_cuts(period)) - 1) as advance:
            for result in in_order(sweep_in_lanes, blocks, jobs):
                if result is None:
                    raise InequalityError("the map is smooth on each box", unknown)
                swept.append(result)
                advance(len(result.products))
        turns = [sum(counts) for counts in zip(*(block.turns for block in swept), strict=True)]
        if map.is_sheared() and turns != list(rotation.windings):
            raise InequalityError("the turns between the boxes add up to the rotation", unknown)
        products = [arb_mat(size, size, entries) for block in swept for entries in block.products]
        growth = largest(block.growth for block in swept)
        inverse = growth * largest([arb(1), growth * inverse_norm(products)])
        RadiiBounds(inverse * largest(block.defect for block in swept), arb(0), arb(0)).check(reach)

        def boxes(part: Centres) -> list[Point]:
            return [[around(value, reach) for value in point] for point in points_of(map, part)]

        if map.is_implicit or map.is_sheared() or gcd(period, *rotation.windings) > 1:
            check_minimal_period(map, rotation, boxes(centres))
        blur = around(1, _LONGEST_STRETCH * power_of_two(-bits))
        determinants = [blur * value for block in swept for value in block.determinants]
        spectrum = spectrum_of(map, products, bits, Stretched(period, determinants))
        (first,) = boxes(centres.part(0, map.width))
    return GeneralFacts(radius, dict(zip(map.variables, first, strict=True)), spectrum)


def _cuts(period: int) -> list[int]:
    """Halve as the balanced tree does, so that each stretch is one of its nodes."""
    cuts = [0, period]
    while period > _LONGEST_STRETCH * (len(cuts) - 1):
        cuts = [0, *(cut for a, b in pairwise(cuts) for cut in ((a + b) // 2, b))]
    return cuts


def _blocks(
    map: GeneralMap, rotation: Rotation, centres: Centres, radius: arb, bits: int
) -> Iterator[Block]:
    formulas = map.compiled_steps(1), map.programs(0), map.constants()
    cuts, width = _cuts(rotation.period), map.width
    turning, mod = map.angle_places * map.is_sheared(), map.period()
    for at in range(0, len(cuts) - 1, _STRETCHES_A_BLOCK):
        own = cuts[at : at + _STRETCHES_A_BLOCK + 1]
        following = own[-1] % rotation.period
        (after,) = points_of(map, centres.part(following * width, (following + 1) * width))
        if not following and not turning:
            after = map.translated(after, rotation.windings, map.period())
        part = centres.part(own[0] * width, own[-1] * width)
        own = [cut - own[0] for cut in own]
        yield Block(*formulas, part, after, own, radius, bits, turning, mod)
