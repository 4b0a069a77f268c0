"""Refine a circle's series: each invariance error is found in Arb, and corrected in float64.

A correction gains about ten digits, for the cost of one transform in Arb. The modes grow with the
digits, so that only the last passes are on a grid of full size.
"""

from math import ceil, inf, log, log2

import numpy
from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.float_fourier import FloatGrid
from precorbits.arithmetic.fourier import Vector, quick_size
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.circle.norms import defects
from precorbits.proof.circle.series import Coset
from precorbits.proof.circle.theorem import cosets, processes_for
from precorbits.seeding.compound.invariance import InvarianceEquation
from precorbits.workers import in_order

MOST_DIGITS = 100  # the squares of smaller errors would near the end of float64's range
LEAST_MODES = 15

_BEST_GAIN = 1e-10  # of one correction
_MOST_PASSES = 60
_MOST_STALLS = 6
_TINY = 1e-150


class Refinement:
    """The series v of u = θ + v, with v_0 = 0, as whole multiples of 2^−shift.

    `error` is the root mean square of E before the last correction, and `expected` is a guess
    at what it is now.
    """

    def __init__(self, twist: TwistMap, rotation: arb, spectrum: Vector, jobs: int = 1) -> None:
        self.twist, self.rotation, self.jobs = twist, rotation, jobs
        self.shift = 64
        self.parts = _whole(spectrum, self.shift)
        self.spectrum = self._rounded()
        self.error = inf
        self.expected = max(float(tails(self.spectrum)[3 * self.modes // 4]), 1e-16)
        self._passes = self._stalls = 0
        self._stalled = False

    @property
    def modes(self) -> int:
        return len(self.parts) // 2

    def series(self, modes: int | None = None) -> Centres:
        """Return the series, or its first modes."""
        return Centres.from_integers(self.parts[: 2 * (modes or self.modes)], self.shift)

    def modes_for(self, error: float) -> int:
        """Estimate the modes that leave out no more than this, from the decay so far."""
        rest = tails(self.spectrum)
        trusted = min(7 * self.modes // 8, int(numpy.count_nonzero(rest > self.expected)))
        if rest[trusted] <= error:
            return max(int(numpy.count_nonzero(rest > error)), LEAST_MODES)
        # Noise may level the last modes, which would suggest that they never end.
        rate = max(
            share * log(rest[start] / rest[trusted]) / max(trusted - start, 1)
            for start, share in ((trusted // 3, 1), (0, 0.4))
        )
        further = log(rest[trusted] / error) / rate if rate > 0 else self.modes
        return max(trusted + ceil(further), LEAST_MODES)

    def next_modes(self, target: float) -> int:
        """Return as many modes as the next correction can make use of."""
        modes = self.modes_for(max(self.expected * _BEST_GAIN, target))
        if modes > self.modes:  # the estimate tends to be low, and a fuller grid costs little
            modes = quick_size(2.06 * modes) // 2 - 1
        least = self.modes + self.modes // 8 + 1 if self._stalled else self.modes
        return max(min(modes, 2 * self.modes), least, LEAST_MODES)

    def step(self, modes: int, target: float) -> None:
        """Correct the series once, and widen it to these modes. An error of `target` is enough."""
        self._passes += 1
        floor = max(self.expected * _BEST_GAIN**1.5, target)
        extra = max(ceil(-log2(floor)) + 8 + modes.bit_length() // 2 - self.shift, 0)
        self.shift += extra
        self.parts = [part << extra for part in self.parts]
        errors = self.errors(quick_size(2 * modes + 2))
        last, self.error = self.error, float(numpy.sqrt(numpy.mean(errors**2)))
        self._stalled = not self.error < last / 30
        self._stalls += self._stalled

        grid = FloatGrid(modes, quick_size(2.5 * modes))
        [errors] = grid.synthesize(numpy.fft.rfft(errors, norm="forward")[:-1])
        # A small divisor at the edge amplifies the error of cutting the series there.
        highest = modes - modes // 8 if self._stalls > 1 else modes
        with numpy.errstate(all="ignore"):
            equation = InvarianceEquation(grid, self.rotation, None)
            change = equation.change(grid.spectrum(self.spectrum), errors, highest)
        spent = self._passes > _MOST_PASSES or self._stalls > _MOST_STALLS
        if spent or change is None or not numpy.abs(change).max() < 1:
            raise NotFoundError(
                f"Newton's method did not converge on the circle, with {modes:,} modes. "
                "It may be breaking up, or broken.",
                "Weaken the force, or use the command greene.",
            )
        self.parts += [0] * (2 * modes - len(self.parts))
        self.parts = list(map(int.__add__, self.parts, _whole(change, self.shift)))
        self.spectrum = self._rounded()
        moved = float(numpy.linalg.norm(change))
        # What float64 loses of the change, and the quadratic term w·E′.
        self.expected = max(moved * max(1e-14, self.error * modes), floor / 100)

    def errors(self, points: int, modes: int | None = None) -> Vector:
        """Return E at the points j/points, for the series or its first modes."""
        series, parts = self.series(modes), cosets(points, self.jobs)
        bits = self.shift + 4
        tasks = ((self.twist, self.rotation, series, coset, bits) for coset in parts)
        values = in_order(_errors_on, tasks, processes_for(points, self.jobs))
        return numpy.column_stack(list(values)).ravel()

    def _rounded(self) -> Vector:
        return numpy.ldexp(numpy.array([0, 0, *self.parts], float), -self.shift).view(complex)


def tails(spectrum: Vector) -> Vector:
    """Return, for each k, the root mean square of the series' modes above k."""
    squares = numpy.append(numpy.abs(spectrum[1:]) ** 2, 0)
    return numpy.sqrt(2 * numpy.cumsum(squares[::-1])[::-1]) + _TINY


def _whole(spectrum: Vector, shift: int) -> list[int]:
    parts = numpy.ascontiguousarray(spectrum[1:], complex).view(float)
    return list(map(int, numpy.ldexp(parts, shift).tolist()))


def _errors_on(task: tuple[TwistMap, arb, Centres, Coset, int]) -> Vector:
    twist, rotation, series, coset, bits = task
    with working_precision(bits):
        return numpy.fromiter(map(float, defects(twist, rotation, series, coset)), float)
