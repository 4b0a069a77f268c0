"""Turn a user's guess for a twist map into lifted points u = x/mod."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, pairwise

from flint import arb, ctx

from precorbits.arithmetic.precision import ball, largest, working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.bonds import Bonds
from precorbits.newton.twist.chain import force_in_turns

Row = Mapping[str, Fraction]


def lifted_guess(twist: TwistMap, rotation: Rotation, rows: Sequence[Row]) -> list[arb]:
    """Return q points from one point (x, y), or from q points whose x may be wrapped."""
    (winding,), period = rotation
    exact_bits = max(row["x"].denominator.bit_length() for row in rows)
    with working_precision(128 + abs(winding).bit_length() + exact_bits):
        mod = twist.period()
        points = [(ball(row["x"]) / mod).mid() for row in rows]
        momenta = [ball(row["y"]).mid() for row in rows if "y" in row]
        if len(rows) == period:
            return _best_lift(twist, winding, points, [(y / mod).mid() for y in momenta])
        if len(rows) != 1 or not momenta:
            raise InputError(
                f"The guess has {len(rows)} point{'s' if len(rows) != 1 else ' with no y'}.",
                f"Give one point X,Y, or a table of all {period} points in orbit order.",
            )
        # Errors grow along the way, so go half of it forwards and half backwards.
        ahead, behind = (
            list(islice(_iterates(twist, rotation, points[0], momenta[0], direction), count))
            for direction, count in ((1, period // 2), (-1, (period - 1) // 2))
        )
        return points + ahead + [(u + winding).mid() for u in reversed(behind)]


def _best_lift(twist: TwistMap, winding: int, points: list[arb], steps: list[arb]) -> list[arb]:
    """Add whole turns so that the defect is least. For a force, `steps` are the momenta."""
    period = len(points)
    chain = ArbChain(twist, winding, points, ctx.prec)
    lifts = [points, _lifted(points, [arb(winding) / period] * period)]
    if twist.given == "generating":
        lifts.append(_lifted(points, [arb(winding // period + 0.5)] * period))
    elif steps:
        lifts.append(_lifted(points, steps))

    def defect(lift: list[arb]) -> arb:
        equations = chain.linear(lift)
        return largest(equations.pulls) if equations else arb.pos_inf()

    return min(lifts, key=defect)


def _iterates(
    twist: TwistMap, rotation: Rotation, point: arb, momentum: arb, direction: int
) -> Iterator[arb]:
    """Yield the points that follow (+1) or precede (−1) this one."""
    if twist.given == "generating":
        bonds = Bonds(twist, rotation.windings[0], rotation.period, ctx.prec)
        while found := bonds.iterate(point, momentum, direction):
            point, momentum = found
            yield point
        raise NotFoundError(
            f"The map could not be iterated from the guess: no step has y = {float(momentum):.6g}.",
            "Give a closer point, with y = −∂h/∂x for the sign of h that makes h₁₂ negative.",
        )
    force = force_in_turns(twist, 1).evaluator(twist.constants())
    last = (point - momentum / twist.period()).mid()
    if direction < 0:
        last, point = point, last
        yield point
    while True:
        last, point = point, (2 * point - last - force(point)[0]).mid()
        yield point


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
