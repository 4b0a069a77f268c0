"""Prove a fold or a period doubling: the theorem of docs/proofs/bifurcation.md.

The unknowns are the orbit z, a vector v along it with v_q = ±v_0 and v_0[pin] = 1, and the
parameter λ. If every matrix J in the enclosure of DF on the ball of radius r is invertible, with
‖J⁻¹·F(centres)‖ < r, then F has exactly one zero in the ball, and DF is invertible there.
"""

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_mat, fmpz

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest, power_of_two, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import InputError, NotProvedError
from precorbits.limits import check_memory
from precorbits.maps.base import Map
from precorbits.proof.bifurcation.relations import Relations, Row, Turns
from precorbits.proof.general.inverse import inverse_norm
from precorbits.proof.general.lift import is_apart
from precorbits.proof.twist.order import ShorterPeriodError

FOLD, DOUBLING = "fold", "period-doubling"
MULTIPLIER = {FOLD: 1, DOUBLING: -1}


class Evidence(NamedTuple):
    """`centres` has a point and a vector before each step, and `value` is the one number λ."""

    turns: Turns
    centres: Centres
    value: Centres
    pin: int
    radius: str
    bits: int


class Facts(NamedTuple):
    """Enclosures of the parameter at the bifurcation, and of the orbit's first point there."""

    parameter: arb
    point: Row


def prove_bifurcation(map: Map, type: str, evidence: Evidence) -> Facts:
    """Prove one bifurcation of this type within the radius, of minimal period len(turns)."""
    relations, sign = Relations(map, tangents=True), MULTIPLIER[type]
    size, turns = relations.size, evidence.turns
    count = len(turns) * relations.steps
    if len(evidence.centres) != 2 * size * count or not 0 <= evidence.pin < size:
        raise InputError(f"These centres do not fit an orbit of period {len(turns)}.")
    check_room(size, count, evidence.bits)
    with working_precision(evidence.bits):
        flat, value = evidence.centres.balls(), evidence.value.ball(0)
        rows = [flat[at : at + 2 * size] for at in range(0, len(flat), 2 * size)]
        radius = decimal_ball(evidence.radius)
        relations.check_hypotheses(around(value, radius))
        boxes = [[around(entry, radius) for entry in row] for row in rows]
        central = relations.blocks(rows, relations.targets(rows, turns, sign), value)
        near = relations.blocks(boxes, relations.targets(boxes, turns, sign), around(value, radius))

        # The floor is there because another verifier need not be exact where Arb was.
        jacobians, defects = [], [rows[0][size + evidence.pin] - 1, power_of_two(-evidence.bits)]
        for centre, box in zip(central, near, strict=True):
            jacobians.append(box.inverse * box.before)
            defects.append(largest((box.inverse * centre.values).entries()))
        of_orbit = [arb_mat([row[:size] for row in J.tolist()[:size]]) for J in jacobians]
        for row in range(size, 2 * size):
            for column in range(2 * size + 1):
                jacobians[-1][row, column] *= sign
        # λ gains v_0[pin] − 1 in the first step alone, so it closes only if that is 0.
        jacobians[0][2 * size, size + evidence.pin] += 1

        error = largest([inverse_norm(jacobians) * largest(defects)])
        if not error < radius:
            raise NotProvedError(f"Not proved: could not show that K·E < r for a {type}.")
        if sign < 0 and not inverse_norm(of_orbit).is_finite():
            raise NotProvedError("Not proved: could not show that 1 is no multiplier.")
        points = [[around(z, error) for z in row[:size]] for row in rows[:: relations.steps]]
        _check_period(map, points)
        return Facts(around(value, error), points[0])


def check_room(size: int, count: int, bits: int) -> None:
    """Refuse `count` steps in `size` variables, if their extended system would not fit."""
    check_memory(
        6 * (2 * size + 1) ** 2 * count * (100 + bits // 8),
        f"A bifurcation of an orbit of {count:,} steps at {bits:,} bits",
        "Ask for fewer doublings or fewer digits.",
    )


def _check_period(map: Map, points: Sequence[Row]) -> None:
    """Prove, for each prime ℓ that divides q, that some z_{j+q/ℓ} is another point than z_j."""
    mods = [map.period() if name in map.angles else None for name in map.variables]
    for prime, _ in fmpz(len(points)).factor():
        stride = len(points) // int(prime)
        if not any(
            is_apart(a - b, mod)
            for point, later in zip(points, points[stride:], strict=False)
            for a, b, mod in zip(point, later, mods, strict=True)
        ):
            raise ShorterPeriodError(f"Not proved: the orbit may have period {stride}.")
