"""Invariant circles of irrational rotation number, by the classic parameterization method."""

from math import log

import numpy
from flint import acb, arb

from precorbits.arithmetic.float_fourier import FloatGrid
from precorbits.arithmetic.fourier import BallGrid, Vector, grid_size, modes_filling
from precorbits.arithmetic.precision import bits_for, magnitude, power_of_two, working_precision
from precorbits.errors import BudgetError, InputError, NotFoundError
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import Node
from precorbits.formulas.text.names import known_spelling
from precorbits.limits import MAX_DIGITS, check_whole_number
from precorbits.maps.base import Map
from precorbits.maps.irrationals import read_irrational
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.progress import task
from precorbits.seeding.circle.refinement import MOST_DIGITS, Refinement
from precorbits.seeding.circle.start import TAIL, first_spectrum, from_orbit
from precorbits.seeding.compound.continuation import (
    ROUGH_BITS,
    Solver,
    force_harmonics,
    from_integrable,
    percentage,
)
from precorbits.seeding.compound.invariance import unit_force
from precorbits.seeding.compound.parameterization import (
    MAX_MODES,
    check_grid_memory,
    curve_through,
    require_twist,
)
from precorbits.studies.circle.breakdown import find_breakdown, sobolev_norms
from precorbits.studies.circle.result import InvariantCircle
from precorbits.studies.circle.room import check_circle_room, check_series_room
from precorbits.workers import MAX_JOBS

DEFAULT_DIGITS = 20
DEFAULT_MODES = 87_381  # fills a grid of 2^18 points

_LEAST_MODES = 100
_GUARD_BITS = 64  # small divisors cost about 3·log₂(modes)
_FLOAT_BITS = 53
_MODES_WHOLLY_IN_ARB = 341  # with more, corrections in float64 are quicker
_MOST_STEPS_ON_FULL_GRID = 400


def invariant_circle(
    map: Map,
    rotation: object = "golden",
    *,
    vary: str | None = None,
    digits: int | None = None,
    max_modes: int = DEFAULT_MODES,
    jobs: int = 1,
) -> InvariantCircle:
    """Compute a twist map's invariant circle as a Fourier series. This is evidence, not proof.

    `rotation` is a formula, which may hold "golden" and "silver", a continued fraction or a
    decimal. Modes are added, up to `max_modes`, until the invariance error is below 10^−digits (by
    default 20 digits). Up to `jobs` processes share a long series.

    With `vary`, that parameter rises from its given value, or else from 0, until the circle's
    Sobolev norms blow up. The result is then the last circle found, in float64, and its
    `critical` holds the estimate of the breakdown.

    >>> from precorbits.maps.define import load_map
    >>> circle = invariant_circle(load_map("standard", {"kappa": "0.5"}), "golden", digits=30)
    >>> circle.curve.error < 1e-30
    True
    >>> round(invariant_circle(load_map("standard"), vary="kappa").critical.estimate, 4)
    0.9716
    """
    twist = require_twist(map)
    irrational = read_irrational(rotation)
    label = rotation.strip() if isinstance(rotation, str) else irrational.label
    max_modes = check_whole_number("max_modes", max_modes, _LEAST_MODES, MAX_MODES)
    jobs = check_whole_number("jobs", jobs, 1, MAX_JOBS)
    if vary is not None:
        if digits is not None:
            raise InputError(
                "--digits does not apply with --vary, which works in float64.",
                "For a closer estimate raise --max-modes, or use the command greene.",
            )
        vary = known_spelling(str(vary), twist.parameter_names)
        twist = twist.with_parameters({vary: twist.parameters.get(vary, 0)})
    digits = DEFAULT_DIGITS if digits is None else digits
    digits = check_whole_number("digits", digits, 1, MAX_DIGITS)
    twist.check_single_values()
    force_bounds(twist)

    bits = bits_for(digits) + _GUARD_BITS
    check_circle_room(twist, bits, max_modes, varied=vary is not None)
    number, shift = _enclosed(irrational.formula, bits + ROUGH_BITS)
    solver = Solver(FloatGrid, shift, None, max_modes, tail=TAIL, tolerance=TAIL)
    solver.budget = _MOST_STEPS_ON_FULL_GRID * grid_size(max(max_modes, DEFAULT_MODES))
    with working_precision(ROUGH_BITS), numpy.errstate(all="ignore"):
        spectrum = _reach_map(solver, twist, irrational.formula, label, vary, jobs)
        if vary is not None:
            start = float(twist.constants()[vary])
            critical, spectrum = find_breakdown(solver, twist, vary, start, spectrum)
            last = critical.steps[-1]
            twist = twist.with_parameters({vary: last.value})
            balls = BallGrid(last.modes).spectrum(spectrum.tolist())
            curve = curve_through(twist, number, balls, last.error / twist.period(), _FLOAT_BITS)
            return InvariantCircle(rotation=label, curve=curve, norms=last.norms, critical=critical)
    with working_precision(bits):
        period = twist.period()
        target = (arb(10) ** -digits / period.max(arb(1))).mid()
        if len(spectrum) - 1 > _MODES_WHOLLY_IN_ARB and target > 10.0**-MOST_DIGITS:
            refinement = Refinement(twist, shift, spectrum, jobs)
            spectrum, error = _refined(refinement, float(target), digits, max_modes)
        else:
            _check_reachable(solver, spectrum, digits)
            exact = Solver(BallGrid, shift, None, max_modes)
            spectrum, error = _polished(exact, twist, spectrum, target, digits, bits)
        curve = curve_through(twist, number, spectrum, error, bits)
        norms = sobolev_norms([complex(value / period) for value in curve.coefficients])
    return InvariantCircle(rotation=label, curve=curve, norms=norms, digits=digits)


def _enclosed(rotation: Node, bits: int) -> tuple[arb, arb]:
    """Return the rotation number and its fractional part, each to 2^−bits."""
    precision = bits
    while True:
        precision *= 2
        with working_precision(precision):
            number = constant_value(rotation)
            if number.rad() < power_of_two(-bits):
                return number.mid(), (number - number.mid().floor()).mid()


def _reach_map(
    solver: Solver, map: TwistMap, rotation: Node, label: str, vary: str | None, jobs: int
) -> Vector:
    """Return a rough spectrum, by continuation or from a periodic orbit."""
    most = solver.most_modes
    if vary is None:
        seed = first_spectrum(map, rotation, solver.rotation, 3 * most, jobs=jobs)
        if seed is not None:
            return seed[: most + 1]
    strength, spectrum = from_integrable(solver, map, force_harmonics(map).modes)
    if strength == 1:
        return spectrum
    if vary is not None and (seed := from_orbit(map, rotation, 3 * most, jobs=jobs)) is not None:
        seed = FloatGrid(min(modes_filling(len(seed)), most)).spectrum(seed)
        if solution := solver.solve(seed, unit_force(map, FloatGrid)):
            return solution.spectrum
    cause = (
        f"The circle of rotation {label} was followed only to {percentage(strength)} of the force, "
        f"with {len(spectrum) - 1:,} modes. There it is breaking up, or too rough for this method."
    )
    if vary is None:
        raise NotFoundError(cause, "Weaken the force, or find the breakdown with --vary NAME.")
    raise NotFoundError(cause, f"Give {vary} a starting value at which the force is weaker.")


def _check_reachable(solver: Solver, spectrum: Vector, digits: int) -> None:
    """Refuse at once if even the present rate of decay would need too many modes."""
    tail = float(solver.equation(spectrum).tail(spectrum))
    needed = (len(spectrum) // 2) * digits / -log(max(tail, 1e-300), 10)
    if needed > solver.most_modes:
        raise _too_few_modes(digits, solver.most_modes)
    check_grid_memory(int(needed), bits_for(digits) + _GUARD_BITS)


def _too_few_modes(digits: int, most_modes: int) -> BudgetError:
    return BudgetError(
        f"An invariance error of 1e-{digits} needs more than {most_modes:,} modes here.",
        "Ask for fewer --digits, or raise --max-modes.",
    )


def _refined(
    refinement: Refinement, target: float, digits: int, most_modes: int
) -> tuple[Vector, arb]:
    """Correct a long series in float64 until its error is small. Return it, and the error."""
    aim = target / 100  # for the root mean square
    with task("Refining the circle") as advance:
        while True:
            needed = refinement.modes_for(aim)
            modes = min(needed, most_modes)
            if needed > 2 * most_modes:
                raise _too_few_modes(digits, most_modes)
            check_series_room(modes, bits_for(digits), refinement.jobs)
            if refinement.modes < modes or refinement.expected > aim:
                refinement.step(min(refinement.next_modes(aim), most_modes), aim)
                advance(1)
                continue
            error = FloatGrid.largest(refinement.errors(grid_size(modes), modes))
            if error < target:
                parts = refinement.series(modes).balls()
                return [acb(0), *map(acb, parts[::2], parts[1::2])], error
            if modes == most_modes:
                raise _too_few_modes(digits, most_modes)
            aim /= 30


def _polished(
    solver: Solver, map: TwistMap, rough: Vector, target: arb, digits: int, bits: int
) -> tuple[Vector, arb]:
    """Go on in Arb from the float64 solution, doubling the modes until the error is small."""
    force = unit_force(map, BallGrid)
    check_grid_memory(len(rough) - 1, bits)
    start = BallGrid(len(rough) - 1).spectrum(rough.tolist())
    wanted, done = -magnitude(target), 0
    with task("Refining the circle in Arb", wanted) as advance:
        for spectrum in solver.polish(start, force, target):
            error = BallGrid.largest(solver.equation(spectrum).error(spectrum, force))
            if error < target:
                return spectrum, error
            advance(max(-magnitude(error) - done, 0))
            done = max(-magnitude(error), done)
            if len(spectrum) > solver.most_modes:
                raise _too_few_modes(digits, solver.most_modes)
            check_grid_memory(min(2 * len(spectrum) - 2, solver.most_modes), bits)
    raise NotFoundError(
        f"Newton's method did not bring the invariance error down to 1e-{digits}.",
        "Ask for fewer --digits, or move away from breakdown.",
    )
