"""Follow an invariant circle along a parameter until its Sobolev norms blow up.

The grids grow to hundreds of thousands of points and need few digits, so they are in float64.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import ceil, floor, inf, log1p, log10

import numpy

from precorbits.arithmetic.float_fourier import FloatGrid
from precorbits.arithmetic.fourier import Vector
from precorbits.arithmetic.text import decimal_text
from precorbits.errors import NotFoundError, about
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.progress import task
from precorbits.seeding.circle.start import TAIL
from precorbits.seeding.compound.continuation import Solver, continue_hull
from precorbits.seeding.compound.invariance import Force, unit_force
from precorbits.studies.circle.blow_up import PowerLaw, fit_power_law

SOBOLEV_ORDERS = (1, 2, 3)

_FITTED_ORDERS = (2, 3)  # the norm of order 1 grows too slowly to fit
_GROWTH_A_STEP = 0.4  # in the logarithm of the highest norm
_WINDOWS = (6, 9, 12, 18)  # the last so many steps are fitted, in turn
_MOST_STEPS = 300
_FARTHEST = 1e30


@dataclass(frozen=True, kw_only=True)
class CircleStep:
    """The circle at one value of the parameter. `norms` are those of orders 1, 2 and 3."""

    value: float
    modes: int
    error: float
    norms: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """An estimate of where the circle breaks, and the steps that it rests on. It is no proof.

    `error` is at least the whole distance from the last circle found to the `estimate`.
    `exponents` are the fitted β of norm ∝ (estimate − value)^−β, for the orders 2 and 3.
    """

    parameter: str
    estimate: float
    error: float
    exponents: tuple[float, ...]
    steps: tuple[CircleStep, ...]

    def texts(self) -> tuple[str, str]:
        """Spell the error to two digits, rounded up, and the estimate to the same place."""
        place = floor(log10(self.error)) - 1
        unit = 10.0**place
        return (
            decimal_text(round(self.estimate / unit), place),
            decimal_text(ceil(self.error / unit + 0.5), place),
        )


def sobolev_norms(spectrum: Vector) -> tuple[float, ...]:
    """Return the L² norms of u′, u″ and u‴.

    >>> [round(norm, 3) for norm in sobolev_norms([0, 0.5 / numpy.pi])]  # u = cos(2πθ)/π
    [1.414, 8.886, 55.831]
    """
    sizes = numpy.abs(numpy.asarray(spectrum, complex))
    frequencies = 2 * numpy.pi * numpy.arange(len(sizes))
    return tuple(
        float(numpy.sqrt(2 * ((sizes * frequencies**order) ** 2).sum())) for order in SOBOLEV_ORDERS
    )


def find_breakdown(
    solver: Solver, map: TwistMap, name: str, start: float, spectrum: Vector
) -> tuple[Breakdown, Vector]:
    """Raise the parameter from a circle at `start`. Return the estimate, and the last u."""
    first = spectrum
    steps = [_measured(solver, map, name, start, first)]
    levels = solver.most_modes.bit_length()
    with task(f"Following the circle along {name}", levels) as advance:
        advance(steps[0].modes.bit_length())
        for step, spectrum in islice(_walk(solver, map, name, steps[0], first, 1), _MOST_STEPS):
            advance(step.modes.bit_length() - steps[-1].modes.bit_length())
            steps.append(step)
            if (
                step.modes == solver.most_modes
                and solver.equation(spectrum).tail(spectrum) > TAIL / 8
            ):
                break
        # A start close to breakdown leaves too few steps to fit, so some are added behind it.
        missing = max(_WINDOWS[-1] - len(steps), 0)
        behind = [
            step for step, _ in islice(_walk(solver, map, name, steps[0], first, -1), missing)
        ]
    return _extrapolated(name, behind[::-1] + steps, solver.most_modes), spectrum


def _walk(
    solver: Solver, map: TwistMap, name: str, first: CircleStep, spectrum: Vector, direction: int
) -> Iterator[tuple[CircleStep, Vector]]:
    """Step in one direction, so that the norms change by a like factor each time."""
    previous = last = first

    def force_at(position: float) -> Force:
        return unit_force(map.with_parameters({name: direction * position}), FloatGrid)

    def longest_step() -> float:
        growth = abs(log1p(last.norms[-1]) - log1p(previous.norms[-1]))
        return abs(last.value - previous.value) * _GROWTH_A_STEP / growth if growth else inf

    scale = abs(first.value) or 1
    # The first step is short if the circle already needs many modes, for breakdown is then near.
    for position, reached in continue_hull(
        solver,
        force_at,
        spectrum,
        start=direction * first.value,
        end=_FARTHEST,
        step=scale * min(0.05, 2 / first.modes),
        least_step=1e-12 * scale,
        longest_step=longest_step,
    ):
        previous, last = last, _measured(solver, map, name, direction * position, reached)
        yield last, reached


def _measured(
    solver: Solver, map: TwistMap, name: str, value: float, spectrum: Vector
) -> CircleStep:
    here = map.with_parameters({name: value})
    with about(f"At {name}={value:.6g}"):
        force_bounds(here)  # the mean, say, may vanish at the start alone
    error = solver.equation(spectrum).error(spectrum, unit_force(here, FloatGrid))
    return CircleStep(
        value=value,
        modes=len(spectrum) - 1,
        error=float(FloatGrid.largest(error) * here.period()),
        norms=sobolev_norms(spectrum),
    )


def _extrapolated(name: str, steps: list[CircleStep], most_modes: int) -> Breakdown:
    last = steps[-1]
    rising = [last]  # where Newton labours, steps crowd together and would outweigh the rest
    for step in reversed(steps):
        if log1p(step.norms[-1]) < log1p(rising[0].norms[-1]) - _GROWTH_A_STEP / 2:
            rising.insert(0, step)
    fits = [_fits(rising[-window:]) for window in _WINDOWS]
    laws = [pair for pair in fits if pair]
    followed = f"The circle was followed to {name}={last.value:.6g}, with {last.modes:,} modes"
    if len(steps) > _MOST_STEPS or last.value >= _FARTHEST:
        raise NotFoundError(
            f"{followed}, and its norms did not blow up.",
            "Vary a parameter that strengthens the force, or use the command greene.",
        )
    if last.modes < most_modes // 4:
        raise NotFoundError(
            f"{followed}. There Newton's method stalled, before the norms blew up, as it does "
            "for a rotation number very near a fraction, or where the map stops being smooth.",
            "Use the command greene.",
        )
    if 2 * len(laws) < len(fits):
        raise NotFoundError(
            f"{followed}, but its norms do not grow like a power there.",
            "Raise --max-modes, or use the command greene.",
        )
    nearest = laws[0]
    estimate = sum(law.critical for law in nearest) / len(nearest)
    spread = max(abs(law.critical - estimate) for pair in laws for law in pair)
    # The fits agree far better than this for a noble number. But the modes have seen only the
    # start of the continued fraction, and its rest can move the breakdown by the whole distance.
    return Breakdown(
        parameter=name,
        estimate=estimate,
        error=estimate - last.value + spread,
        exponents=tuple(law.exponent for law in nearest),
        steps=tuple(steps),
    )


def _fits(steps: list[CircleStep]) -> list[PowerLaw]:
    """Return a power law for each fitted order, or none unless all of them blow up."""
    if len(steps) < _WINDOWS[0] or not all(min(step.norms) > 0 for step in steps):
        return []
    values = [step.value for step in steps]
    laws = [
        fit_power_law(values, [step.norms[SOBOLEV_ORDERS.index(order)] for step in steps])
        for order in _FITTED_ORDERS
    ]
    return [] if None in laws else [law for law in laws if law]
