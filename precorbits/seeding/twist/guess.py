"""Turn a user's guess for a twist map into lifted points u = x/mod."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb

from precorbits.arithmetic.precision import ball, largest, working_precision
from precorbits.errors import InputError
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.chain import force_in_turns

Row = Mapping[str, Fraction]


def lifted_guess(twist: TwistMap, rotation: Rotation, rows: Sequence[Row]) -> list[arb]:
    """Return q points from one point (x, y), or from q points whose x may be wrapped."""
    (winding,), period = rotation
    exact_bits = max(row["x"].denominator.bit_length() for row in rows)
    with working_precision(128 + abs(winding).bit_length() + exact_bits):
        mod = twist.period()
        force = force_in_turns(twist, 1).evaluator(twist.constants())
        points = [(ball(row["x"]) / mod).mid() for row in rows]
        steps = [(ball(row["y"]) / mod).mid() for row in rows if "y" in row]
        if len(rows) == period:
            rigid = [arb(winding) / period] * period
            lifts = [points, _lifted(points, rigid)] + [_lifted(points, steps) for _ in steps[:1]]

            def defect(lift: list[arb]) -> arb:
                ring = [lift[-1] - winding, *lift, lift[0] + winding]
                triples = zip(ring, ring[1:], ring[2:], strict=False)
                return largest(2 * u - before - after - force(u)[0] for before, u, after in triples)

            return min(lifts, key=defect)
        if len(rows) != 1 or not steps:
            raise InputError(
                f"The guess has {len(rows)} point{'s' if len(rows) != 1 else ' with no y'}.",
                f"Give one point X,Y, or a table of all {period} points in orbit order.",
            )
        # Errors grow along the way, so go half of it forwards and half backwards.
        ahead = [(points[0] - steps[0]).mid(), points[0]]
        behind = ahead[::-1]
        for run, count in ((ahead, period // 2), (behind, (period - 1) // 2 - 1)):
            for _ in range(count):
                run.append((2 * run[-1] - run[-2] - force(run[-1])[0]).mid())
        return ahead[1:] + [(u + winding).mid() for u in behind[(period - 1) // 2 : 0 : -1]]


def _lifted(points: list[arb], steps: list[arb]) -> list[arb]:
    lift = points[:1]
    for (_, point), step in zip(pairwise(points), steps[1:], strict=True):
        lift.append((point + (lift[-1] + step - point + 0.5).mid().floor()).mid())
    return lift


def beside_widest_gap(points: Sequence[arb]) -> int:
    """Return the index of the point to pin, whatever the order of the orbit."""
    with working_precision(128):
        ring = sorted((float(u - u.floor().mid()), at) for at, u in enumerate(points))
    ends = [*ring[1:], (ring[0][0] + 1, 0)]
    return max(zip(ring, ends, strict=True), key=lambda gap: gap[1][0] - gap[0][0])[0][1]
