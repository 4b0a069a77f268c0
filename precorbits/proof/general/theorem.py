"""Prove a periodic orbit of a general map: the theorem of docs/proofs/general.md.

F_j(z) = T(z_j) − z_{j+1}, with z_q = z_0 + P. With ‖DF(z̄)⁻¹‖ ≤ K, ‖F(z̄)‖ ≤ E and DT Lipschitz
with constant L around each centre, the radii polynomial has Y = K·E, Z1 = 0 and Z2 = K·L.
"""

from collections.abc import Callable, Sequence
from math import gcd
from typing import NamedTuple

from flint import arb, arb_mat, fmpz

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest, power_of_two, working_precision
from precorbits.arithmetic.text import decimal_above, decimal_ball
from precorbits.errors import InputError
from precorbits.limits import check_memory
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.progress import task
from precorbits.proof.general.inverse import inverse_norm
from precorbits.proof.general.spectrum import Spectrum, enclose_spectrum
from precorbits.proof.radii import InequalityError, RadiiBounds
from precorbits.proof.twist.order import ShorterPeriodError

Point = list[arb]


class GeneralFacts(NamedTuple):
    """Exactly one orbit lies within `radius` of the centres, and this is proved of it."""

    radius: str
    point: dict[str, arb]
    spectrum: Spectrum


def prove_general(
    map: GeneralMap, rotation: Rotation, centres: Centres, radius: str | None, bits: int
) -> GeneralFacts:
    """Prove that exactly one orbit lies within `radius` of the centres, and enclose its spectrum.

    Its period is proved minimal. With no `radius`, one is chosen a little above the least.
    """
    with working_precision(bits):
        points = _checked_points(map, rotation, centres, bits)
        inverse, defect = _bounds_at_centres(map, rotation, points)
        if radius is None:
            # The slack lets a verifier with other roundings succeed at the same radius.
            chosen = inverse * (defect + power_of_two(-bits)) * power_of_two(min(24, bits // 8))
            if not chosen.is_finite():
                bounds = RadiiBounds(inverse * defect, arb(0), inverse)
                raise InequalityError("DF is defined and invertible at the centres", bounds)
            radius = decimal_above(chosen)
        reach = decimal_ball(radius)
        boxes = _boxes(points, reach)
        jacobians, lipschitz = _bounds_on_boxes(map, boxes)
        RadiiBounds(inverse * defect, arb(0), inverse * lipschitz, reach.abs_upper()).check(reach)
        _check_minimal_period(map, rotation, boxes)
        spectrum = enclose_spectrum(_blurred(jacobians, bits), map.is_symplectic())
    return GeneralFacts(radius, dict(zip(map.variables, boxes[0], strict=True)), spectrum)


def general_bounds(
    map: GeneralMap, rotation: Rotation, centres: Centres, bits: int, *, reach: arb | None = None
) -> RadiiBounds:
    """Return Y, Z1 and Z2 around the centres, with Z2 valid at least up to `reach`.

    By default that is min(1/K, 2⁻¹⁰), or 4·Y where the map is not smooth so far out.
    """
    with working_precision(bits):
        points = _checked_points(map, rotation, centres, bits)
        inverse, defect = _bounds_at_centres(map, rotation, points)
        usual = [(1 / inverse).min(power_of_two(-10)), 4 * inverse * (defect + power_of_two(-bits))]
        for trial in usual if reach is None else [reach]:
            lipschitz = _bounds_on_boxes(map, _boxes(points, trial))[1]
            if lipschitz.is_finite():
                break
        return RadiiBounds(inverse * defect, arb(0), inverse * lipschitz, trial.abs_upper())


def points_of(map: GeneralMap, centres: Centres) -> list[Point]:
    """Enclose the centres, point by point, at the working precision."""
    flat, size = centres.balls(), len(map.variables)
    return [flat[at : at + size] for at in range(0, len(flat), size)]


def translated(map: GeneralMap, point: Point, turns: Sequence[int], mod: arb) -> Point:
    """Return the point with each angle advanced by its number of `turns`."""
    moved = list(point)
    for place, count in zip(map.angle_places, turns, strict=True):
        moved[place] += count * mod
    return moved


def check_room(map: GeneralMap, rotation: Rotation, bits: int) -> int:
    """Refuse an orbit whose refinement and proof would not fit in memory."""
    balls = 10 * len(map.variables) * (len(map.variables) + 1) * rotation.period
    return check_memory(
        balls * (100 + bits // 8),
        f"An orbit of period {rotation.period:,} at {bits:,} bits",
        "Ask for a shorter period or fewer digits. A twist map needs far less.",
    )


def _checked_points(
    map: GeneralMap, rotation: Rotation, centres: Centres, bits: int
) -> list[Point]:
    map.check_hypotheses()
    if len(rotation.windings) != len(map.angles) or rotation.period < 1:
        raise InputError(f"The rotation {rotation} does not fit {len(map.angles)} angles.")
    if len(centres) != (needed := rotation.period * len(map.variables)):
        raise InputError(
            f"Period {rotation.period} in {len(map.variables)} variables needs {needed} numbers "
            f"as centres, not {len(centres)}."
        )
    check_room(map, rotation, bits)
    return points_of(map, centres)


def _boxes(points: list[Point], radius: arb) -> list[Point]:
    spread = around(0, radius)
    return [[value + spread for value in point] for point in points]


def _bounds_at_centres(map: GeneralMap, rotation: Rotation, points: list[Point]) -> tuple[arb, arb]:
    """Return K and E. They hold once `_bounds_on_boxes` has shown the map smooth there."""
    size, constants = len(map.variables), map.constants()
    steps = [program.evaluator(constants) for program in map.programs(1)]
    targets = [*points[1:], translated(map, points[0], rotation.windings, map.period())]
    jacobians, defects = [], []
    with task("Bounding the inverse"):
        for point, target in zip(points, targets, strict=True):
            image: Sequence[arb] = point
            factors = []
            for step in steps:
                outputs = step(*image)
                image = outputs[:size]
                factors.append(arb_mat(size, size, outputs[size:]))
            jacobians.append(factors[0])
            for factor in factors[1:]:
                jacobians[-1] = factor * jacobians[-1]
            defects.append(largest(a - b for a, b in zip(image, target, strict=True)))
        return inverse_norm(jacobians), largest(defects)


def _bounds_on_boxes(map: GeneralMap, boxes: list[Point]) -> tuple[list[arb_mat], arb]:
    """Prove the map smooth on each box, enclose DT there, and return L; or else L is NaN."""
    constants = map.constants()
    steps = [program.checked(constants) for program in map.programs(2)]
    jacobians, bounds = [], []
    with task("Proving", len(boxes)) as advance:
        for box in boxes:
            enclosures = _bounds_on_box(steps, box)
            if enclosures is None:
                return [], arb.nan()
            jacobians.append(enclosures[0])
            bounds.append(enclosures[1])
            advance(1)
    return jacobians, largest(bounds)


def _bounds_on_box(
    steps: list[Callable[..., tuple[arb, ...] | None]], box: Sequence[arb]
) -> tuple[arb_mat, arb] | None:
    size = len(box)
    jacobian, lipschitz = None, arb(0)
    for step in steps:
        outputs = step(*box)
        if outputs is None:
            return None
        box, first, second = outputs[:size], outputs[size:][: size**2], outputs[size + size**2 :]
        factor, curvature = arb_mat(size, size, first), _row_norm(second, size)
        if jacobian is None:
            jacobian, lipschitz = factor, curvature
        else:
            stretch = _row_norm(jacobian.entries(), size)
            lipschitz = curvature * stretch * stretch + _row_norm(first, size) * lipschitz
            jacobian = factor * jacobian
    return None if jacobian is None else (jacobian, lipschitz)


def _blurred(jacobians: list[arb_mat], bits: int) -> list[arb_mat]:
    """Widen by a rounding error, since another verifier need not be exact where Arb was."""
    error = around(0, power_of_two(-bits))

    def blurred(entry: arb) -> arb:
        return entry + error * (1 if entry.contains(0) and not entry.is_zero() else entry)

    return [
        arb_mat(matrix.nrows(), matrix.ncols(), list(map(blurred, matrix.entries())))
        for matrix in jacobians
    ]


def _row_norm(entries: Sequence[arb], rows: int) -> arb:
    """Bound the largest sum of |entries| in one of `rows` equal rows."""
    width = len(entries) // rows
    return largest(
        sum((abs(entry) for entry in entries[at : at + width]), arb(0))
        for at in range(0, len(entries), width)
    )


def _check_minimal_period(map: GeneralMap, rotation: Rotation, boxes: list[Point]) -> None:
    """Prove, for each prime ℓ that divides q and P, that z_{j+q/ℓ} ≠ z_j + P/ℓ for some j."""
    mod = map.period()
    for prime, _ in fmpz(gcd(rotation.period, *rotation.windings)).factor():
        stride = rotation.period // int(prime)
        turns = [winding // int(prime) for winding in rotation.windings]
        if not any(
            abs(moved - other) > 0
            for box, later in zip(boxes, boxes[stride:], strict=False)
            for moved, other in zip(translated(map, box, turns, mod), later, strict=True)
        ):
            raise ShorterPeriodError(
                f"Could not show that the period {rotation.period} is minimal: within its "
                f"enclosures the orbit repeats after {stride}.",
                "Start from another guess, or ask for the shorter period.",
            )
