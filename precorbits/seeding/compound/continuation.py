"""Newton's iteration on the invariance equation, with its control of modes and of the step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import gcd, inf
from typing import NamedTuple

from flint import arb, ctx

from precorbits.arithmetic.fourier import BallGrid, Grid, Vector, modes_filling
from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.maps.twist.map import TwistMap
from precorbits.progress import task
from precorbits.seeding.compound.invariance import Force, InvarianceEquation, unit_force

ROUGH_BITS = 64  # one machine word: enough on the way to the map that was asked for

_MOST_ITERATIONS = 12
_EASY_ITERATIONS = 3
_MOST_FORCE_MODES = 1365


class Harmonics(NamedTuple):
    """The modes that a force needs, and the number that divides all its harmonics."""

    modes: int
    spacing: int


def force_harmonics(map: TwistMap) -> Harmonics:
    """Look at the force's own spectrum, so that the first grid does not miss a harmonic."""
    with working_precision(ROUGH_BITS):
        force = unit_force(map, BallGrid)
        grid = BallGrid(85)
        while True:
            values = force(grid.angles())
            height = grid.largest(values)
            sizes = [abs(value) / height for value in grid.analyze(values)[0]]
            highest = max(
                (mode for mode, size in enumerate(sizes) if mode * size > 0.01), default=0
            )
            seen_whole = 0 < highest <= grid.modes // 2 or not height > 0
            if seen_whole or grid.modes >= _MOST_FORCE_MODES:
                break
            grid = BallGrid(modes_filling(2 * grid.modes))
        spacing = gcd(*(mode for mode, size in enumerate(sizes) if size > 1e-12))
    return Harmonics(modes_filling(max(2 * highest, 10)), spacing or 1)


class Solution(NamedTuple):
    """A spectrum of u, and the number of Newton steps that its last grid took."""

    spectrum: Vector
    iterations: int


@dataclass
class Solver:
    """Solves the invariance equation for one rotation number, at one precision.

    `tail` is the largest coefficient of u′ allowed in the upper half of the modes. If `most_modes`
    leave a larger one, an invariant circle is lost, but a curve of rotation p/q is still a seed.
    `budget` counts grid points over all Newton steps.
    """

    kind: type[Grid]
    rotation: arb
    period: int | None
    most_modes: int
    tail: float = 2e-3
    tolerance: float = 1e-3
    budget: float = inf
    _equations: dict[int, InvarianceEquation] = field(default_factory=dict)

    def equation(self, spectrum: Vector) -> InvarianceEquation:
        """Return the equation on the grid of this spectrum."""
        modes = len(spectrum) - 1
        if modes not in self._equations:
            self._equations[modes] = InvarianceEquation(
                self.kind(modes), self.rotation, self.period
            )
        return self._equations[modes]

    def widened(self, spectrum: Vector) -> Vector | None:
        """Return the spectrum with twice the modes, or None if it has all that are allowed."""
        modes = min(modes_filling(2 * len(spectrum) - 2), self.most_modes)
        return self.kind(modes).spectrum(spectrum) if modes >= len(spectrum) else None

    def converge(
        self,
        spectrum: Vector,
        force: Force,
        tolerance: Callable[[Vector], arb],
        *,
        to_edge: bool = False,
    ) -> Solution | None:
        """Iterate on one grid until a correction is below `tolerance`; None if they grow.

        A small divisor at the edge of the spectrum amplifies the error of cutting it there, more
        with each step. So the last quarter of the error is left alone, unless `to_edge`.
        """
        equation = self.equation(spectrum)
        modes = equation.grid.modes
        highest = modes if to_edge else modes - modes // 4
        last_size = arb(1)
        for iteration in range(1, _MOST_ITERATIONS + ctx.prec.bit_length()):
            self.budget -= equation.grid.size
            step = equation.newton_step(spectrum, force, highest)
            if step is None or self.budget < 0 or (iteration > 2 and not step.size < last_size):
                break
            spectrum, last_size = step
            if last_size <= tolerance(spectrum):
                return Solution(spectrum, iteration)
        return None

    def solve(self, spectrum: Vector, force: Force) -> Solution | None:
        """Converge roughly, doubling the modes until the tail is small."""
        equation = self.equation(spectrum)
        if equation.tail(spectrum) <= 4 * self.tail:  # or errors in it grow from guess to guess
            spectrum = equation.grid.spectrum(spectrum[: equation.grid.modes // 2 + 1])
        solution = self.converge(spectrum, force, lambda _: arb(self.tolerance))
        effort = solution.iterations if solution else 0
        while solution:
            spectrum = solution.spectrum
            if self.equation(spectrum).tail(spectrum) <= self.tail:
                return Solution(spectrum, effort)
            if (wider := self.widened(spectrum)) is None:
                return Solution(spectrum, effort) if self.period else None
            solution = self.converge(wider, force, lambda _: arb(self.tolerance))
        return None

    def polish(self, spectrum: Vector, force: Force, floor: arb) -> Iterator[Vector]:
        """Yield ever better spectra, each with twice the modes, until the tail is below `floor`.

        Each is converged to well below its own tail, which is as much as its modes can give.
        """

        def tail(spectrum: Vector) -> arb:
            return self.equation(spectrum).tail(spectrum)

        def tolerance(spectrum: Vector) -> arb:
            return floor.max(tail(spectrum) / 16).mid()

        wider: Vector | None = spectrum
        while wider is not None:
            solution = self.converge(wider, force, tolerance, to_edge=True)
            solution = solution or self.converge(wider, force, tolerance)
            if solution is None:
                return
            yield solution.spectrum
            wider = None if tail(solution.spectrum) <= floor else self.widened(solution.spectrum)


def rounding_floor(bits: int, modes: int) -> arb:
    """Return the size below which a correction is rounding noise, amplified by small divisors."""
    return power_of_two(min(3 * modes.bit_length(), bits // 2) - bits)


def continue_hull(
    solver: Solver,
    family: Callable[[float], Force],
    spectrum: Vector,
    *,
    start: float,
    end: float,
    step: float,
    least_step: float,
    longest_step: Callable[[], float] = lambda: inf,
) -> Iterator[tuple[float, Vector]]:
    """Follow a solution at `start` towards `end`, and yield each (parameter, spectrum) reached.

    The secant predicts; the step shrinks when Newton labours or fails, and grows when it does
    not. The iterator stops short of `end` when the step or the solver's budget is used up.
    """
    reached, velocity = start, None
    while reached < end and step >= least_step and solver.budget > 0:
        target = min(reached + min(step, longest_step()), end)
        step = target - reached
        guess = spectrum if velocity is None else spectrum + velocity * solver.kind.number(step)
        solution = solver.solve(guess, family(target))
        if solution is None:
            step /= 2
            continue
        before = solver.equation(solution.spectrum).grid.spectrum(spectrum)
        reached, spectrum = target, solution.spectrum
        velocity = (spectrum - before) / solver.kind.number(step)
        yield reached, spectrum
        if solution.iterations > _EASY_ITERATIONS:
            step = max(0.6 * step, least_step)
        elif solution.iterations < _EASY_ITERATIONS:
            step *= 1.5


def from_integrable(solver: Solver, map: TwistMap, modes: int) -> tuple[float, Vector]:
    """Scale the force from 0 towards 1. Return the last strength reached, and its spectrum."""
    last = 0.0, solver.kind(min(modes, solver.most_modes)).spectrum()
    with working_precision(ROUGH_BITS), task("Continuing from the integrable map", 100) as advance:
        for strength, spectrum in continue_hull(
            solver,
            lambda strength: unit_force(map, solver.kind, strength),
            last[1],
            start=0,
            end=1,
            step=0.5,
            least_step=5e-4,
        ):
            advance(int(100 * strength) - int(100 * last[0]))
            last = strength, spectrum
    return last


def percentage(strength: float) -> str:
    """Spell a share of the force, rounded down so that a failure never reads 100%."""
    return f"{int(1000 * strength) / 10}%"
