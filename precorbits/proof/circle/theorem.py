"""Prove that an invariant circle lies near a Fourier series: docs/proofs/circle.md."""

from collections.abc import Callable
from functools import partial
from math import floor
from typing import Any, NamedTuple

from flint import arb

from precorbits import progress
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import fraction, largest, working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import NotProvedError
from precorbits.formulas.program import constant_value
from precorbits.maps.quadratics import Quadratic
from precorbits.maps.twist.hypotheses import derivative_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.circle.constants import CircleBounds, diophantine_constant, existence_radius
from precorbits.proof.circle.force import bounds_on_strip
from precorbits.proof.circle.norms import (
    defect_bound,
    defects,
    image_height,
    slope_between_points,
    slope_extremes,
)
from precorbits.proof.circle.series import Coset, value_at
from precorbits.proof.circle.zero_mean import check_zero_mean
from precorbits.workers import in_order

BOUND_BITS = 128  # of the bounds that need few digits
_SLOPE_BITS = 64
_WORTH_A_PROCESS = 100_000  # points
_MOST_POINTS_AT_ONCE = 1 << 22


class Evidence(NamedTuple):
    """A series, and the choices with which it is proved. None of them is trusted."""

    series: Centres
    strip: str  # ρ, a decimal
    wide_strip: str  # ρ̂
    points: int  # of the grid for E
    slope_points: int  # of the grid for u′
    bits: int


class CircleFacts(NamedTuple):
    """The circle is within `distance` of the series' curve, which is at (x, y) for θ = 0."""

    distance: arb
    x: arb
    y: arb
    bounds: CircleBounds


def prove_curve(
    twist: TwistMap, rotation: Quadratic, evidence: Evidence, jobs: int = 1
) -> CircleFacts:
    """Prove the hypotheses and the inequalities, or raise."""
    series, points, bits = evidence.series, evidence.points, evidence.bits
    derivative_bounds(twist)  # periodic, and analytic on the real line
    check_zero_mean(twist)
    if not rotation.factor:
        raise NotProvedError("Not proved: the rotation number is rational.")
    if not len(series) < points:
        raise NotProvedError("Not proved: the grid has no more than two points for each mode.")
    with working_precision(BOUND_BITS):
        strip, wide_strip = map(decimal_ball, (evidence.strip, evidence.wide_strip))
        if not (strip > 0 and wide_strip >= 2 * strip):
            raise NotProvedError("Not proved: the wide strip must be twice the strip, or more.")
        force = bounds_on_strip(twist, image_height(series, wide_strip))
    number, shift = enclosed(rotation, bits)

    squares = [
        partial(_sum_of_squares, twist, shift, series, coset, bits)
        for coset in cosets(points, jobs)
    ]
    slopes = [
        partial(_at, _SLOPE_BITS, slope_extremes, series, strip, coset)
        for coset in cosets(evidence.slope_points, jobs)
    ]
    chord = partial(_at, BOUND_BITS, slope_between_points, series, strip, evidence.slope_points)
    with working_precision(2 * bits):
        ends = [partial(_at, bits, value_at, series, angle) for angle in (arb(0), -shift)]
    *results, between, here, before = _run([*squares, *slopes, chord, *ends], points, jobs)
    leasts, greatests = zip(*results[len(squares) :], strict=True)

    with working_precision(BOUND_BITS):
        total = sum(results[: len(squares)], arb(0))
        bounds = CircleBounds(
            gamma=diophantine_constant(rotation.equation()),
            strip=strip,
            least_slope=(1 - largest(1 - least for least in leasts) - between).lower(),
            greatest_slope=(largest(greatests) + between).upper(),
            third=force.third,
            defect=defect_bound(total, points, strip, wide_strip, force.force),
        )
        radius = existence_radius(bounds)
    with working_precision(2 * bits):
        period = twist.period()
        # y is a difference of two values of x, so its error is twice theirs.
        distance = (2 * radius * period).abs_upper()
        return CircleFacts(distance, here * period, (number + here - before) * period, bounds)


def enclosed(rotation: Quadratic, bits: int) -> tuple[arb, arb]:
    """Enclose the number, and the number less a whole one near it, to about 2^−bits."""
    with working_precision(bits + 32 + max(map(int.bit_length, rotation.equation()))):
        number = constant_value(rotation.formula())
        return number, number - floor(fraction(number))


def cosets(points: int, jobs: int) -> list[Coset]:
    """Divide a grid between processes, and so that no transform takes too much memory."""
    stride = 1
    while points % (2 * stride) == 0 and (
        points > stride * _MOST_POINTS_AT_ONCE or 2 * stride <= processes_for(points, jobs)
    ):
        stride *= 2
    return [Coset(points, first, stride) for first in range(stride)]


def memory_for(points: int, bits: int, jobs: int) -> int:
    """Estimate the bytes that a grid takes, in all processes together."""
    processes = processes_for(points, jobs)
    at_once = processes * points // len(cosets(points, jobs))
    return at_once * (500 + 2 * bits) + (1 + 2 * processes) * points * bits // 8


def processes_for(points: int, jobs: int) -> int:
    """Return how many processes a grid can keep busy. Each reads the whole series."""
    return max(min(jobs, points // _WORTH_A_PROCESS, 8), 1)


def _run(tasks: list[partial[Any]], points: int, jobs: int) -> list[Any]:
    results = []
    with progress.task("Proving", len(tasks)) as advance:
        for result in in_order(_call, tasks, processes_for(points, jobs)):
            results.append(result)
            advance(1)
    return results


def _call(task: Callable[[], Any]) -> Any:
    return task()


def _at(bits: int, work: Callable[..., Any], *arguments: Any) -> Any:
    with working_precision(bits):
        return work(*arguments)


def _sum_of_squares(twist: TwistMap, shift: arb, series: Centres, coset: Coset, bits: int) -> arb:
    with working_precision(bits):
        return sum((value * value for value in defects(twist, shift, series, coset)), arb(0))
