"""Prove that an invariant circle exists: seed a series, refine it, and apply the theorem."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, log2

from precorbits.arithmetic.fourier import quick_size
from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.arithmetic.text import decimal_above
from precorbits.errors import BudgetError, InputError, NotFoundError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.limits import MAX_PERIOD, check_memory, check_whole_number
from precorbits.maps.base import Map, checked_map
from precorbits.maps.define import load_map
from precorbits.maps.irrationals import noble_near, read_irrational
from precorbits.maps.quadratics import Quadratic, as_quadratic
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.progress import task
from precorbits.proof.circle.constants import CircleBounds, existence_radius
from precorbits.proof.circle.theorem import BOUND_BITS, Evidence, enclosed, prove_curve
from precorbits.proof.circle.zero_mean import check_zero_mean, has_zero_mean
from precorbits.results.circles.curve import ProvedCircle
from precorbits.seeding.circle import choices
from precorbits.seeding.circle.refinement import MOST_DIGITS, Refinement
from precorbits.seeding.circle.start import Residues, first_spectrum
from precorbits.studies.circle.forecast import Forecast, cost, forecast
from precorbits.workers import MAX_JOBS

DEFAULT_SECONDS = 600.0
DEFAULT_DIGITS = 10

_NEARBY = Fraction(1, 10**4)
_ROTATION_BITS = 1000
_POINTS_A_PERIOD = 5  # of the proof's grid, at least, for each point of the orbit that seeds it
_MOST_ATTEMPTS = 4


def provable_map(map: Map, rotation: object) -> TwistMap:
    """Refuse what the theorem does not cover, and return the map that the claim will be about."""
    twist = checked_map(map)
    if not isinstance(twist, TwistMap) or twist.given == "generating":
        raise InputError(
            "A circle is proved to exist only for a twist map y′ = y − V′(x), x′ = x + y′, and "
            "not for a generating function or a general map.",
            "Define the map by its potential or its force.",
        )
    _quadratic(rotation)
    twist.check_single_values()
    force_bounds(twist)
    if not has_zero_mean(twist) and _subtracts_its_mean(twist):
        twist = replace(twist, zero_mean=True)
    check_zero_mean(twist)
    return twist


def prove_existence(
    map: Map,
    rotation: object = "golden",
    *,
    jobs: int = 1,
    seconds: float = DEFAULT_SECONDS,
    digits: int | None = None,
) -> ProvedCircle:
    """Prove a circle of this rotation number, and enclose it to within 10^−digits.

    Work that is forecast to take more CPU time than `seconds` is refused.

    >>> circle = prove_existence(load_map("standard", {"kappa": "0.5"}))
    >>> circle.exists, float(circle.distance) < 1e-10
    (True, True)
    """
    twist = provable_map(map, rotation)
    node, number = _quadratic(rotation)
    jobs = check_whole_number("jobs", jobs, 1, MAX_JOBS)
    digits = DEFAULT_DIGITS if digits is None else digits
    digits = check_whole_number("digits", digits, 1, MOST_DIGITS // 2)
    with working_precision(_ROTATION_BITS):
        shift = enclosed(number, _ROTATION_BITS)[1].mid()
        radius = 10.0**-digits / (4 * min(max(float(twist.period()), 1), 1e30))
    force = choices.force_strip(twist)

    def watch(residues: Residues) -> None:
        # Residues that have hardly begun to fall say little.
        if abs(residues[-1][1]) < 0.05 and (needed := forecast(residues)):
            _check_budget(needed, seconds)

    affordable = min(seconds / cost(10**9).seconds * 10**9, MAX_PERIOD)
    longest = max(int(affordable / _POINTS_A_PERIOD), 1000)
    spectrum = first_spectrum(twist, node, shift, 3 * longest, watch, jobs)
    if spectrum is None:
        raise NotFoundError(
            f"No circle of rotation {node} was found: the residues of its convergents do not fade "
            "within the budget. It may be broken, or very near to that.",
            "Weaken the force, or raise --budget.",
        )
    refinement = Refinement(twist, shift, spectrum, jobs)
    failures = 0
    while True:
        evidence = _refined(refinement, number, force, radius, seconds, 30.0**-failures)
        try:
            facts = prove_curve(twist, number, evidence, jobs)
            distance = _stated_distance(twist, facts.bounds, evidence.bits, digits)
        except NotProvedError as error:
            failures += 1
            if failures == _MOST_ATTEMPTS or isinstance(error, BudgetError):
                raise
            refinement.expected = max(refinement.expected, refinement.error)
            continue
        return ProvedCircle(
            map=twist,
            rotation=str(node),
            equation=number.equation(),
            distance=distance,
            evidence=evidence,
            facts=facts,
        )


def _stated_distance(twist: TwistMap, bounds: CircleBounds, bits: int, digits: int) -> str:
    """Return a distance that holds with room to spare, for a verifier that rounds otherwise."""
    with working_precision(BOUND_BITS):
        defect = (bounds.defect + power_of_two(-bits)) * choices.ROOM / 2
        distance = decimal_above(
            2 * twist.period() * existence_radius(bounds._replace(defect=defect))
        )
    if float(distance) > 10.0**-digits:
        raise NotProvedError(f"Not proved: the circle was enclosed only to within {distance}.")
    return distance


def _refined(
    refinement: Refinement,
    number: Quadratic,
    force: choices.ForceStrip,
    radius: float,
    seconds: float,
    caution: float,
) -> Evidence:
    """Correct the series until its error is expected to be `caution` times what is allowed."""
    points = quick_size(2 * refinement.modes_for(1e-30))
    with task("Refining the circle") as advance:
        while True:
            plan = choices.plan(refinement.spectrum, points, number.equation(), force, radius)
            target = caution * plan.allowed / 4
            modes = refinement.modes_for(target / 2)
            if modes <= refinement.modes and refinement.expected < target:
                break
            points = quick_size(2.2 * modes)
            _check_budget(cost(points), seconds)
            refinement.step(refinement.next_modes(target / 8), target)
            advance(1)
    spectrum = refinement.spectrum[: modes + 1]
    wide_strip = choices.wide_strip(spectrum, force)
    for _ in range(2):  # the grid and the strip depend on each other, weakly
        points = choices.points_for(modes, wide_strip, force, plan.allowed / 2)
        _check_budget(cost(points), 2 * seconds)
        plan = choices.plan(spectrum, points, number.equation(), force, radius)
    return Evidence(
        series=refinement.series(modes),
        strip=f"{min(plan.strip, wide_strip / 2.1):.2e}",
        wide_strip=f"{wide_strip:.3e}",
        points=points,
        slope_points=plan.slope_points,
        bits=max(ceil(-log2(target)) + 8 + points.bit_length(), 64),
    )


def _quadratic(rotation: object) -> tuple[Node, Quadratic]:
    asked = read_irrational(rotation)
    number = as_quadratic(asked.formula)
    if number is None or asked.between is not None:
        noble = asked.formula if number else noble_near(asked.formula, _NEARBY)
        raise InputError(
            f"A circle can be proved to exist only for a rotation number a + b*sqrt(d), with a, b "
            f"and d rational, and {asked.label[:60]} is not written as one.",
            f'The noble number "{noble}" '
            + ("fits its digits." if number else f"is within {float(_NEARBY)} of it."),
        )
    return asked.formula, number


def _subtracts_its_mean(twist: TwistMap) -> bool:
    """The built-in formula takes its mean away in a closed form that the algebra cannot confirm."""
    built_in = load_map("rational-harmonic")
    assert isinstance(built_in, TwistMap)
    return replace(twist, name=built_in.name, settings=built_in.settings) == built_in


def _check_budget(needed: Forecast, seconds: float) -> None:
    work = f"Proving this circle, on a grid of about {needed.points:,} points,"
    if needed.seconds > seconds:
        raise BudgetError(
            f"{work} would take about {needed.seconds:,.0f} CPU seconds, and the budget is "
            f"{seconds:,g}.",
            "Raise --budget, or move away from breakup.",
        )
    check_memory(needed.bytes, work, "Move away from breakup.")
