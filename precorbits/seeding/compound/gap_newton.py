"""Continue a long orbit in floats while it is close to an invariant circle.

There the Hessian's least eigenvalue is about 1/q², so plain Newton steps allow only tiny changes
of the force. But the gaps w between neighbouring points are nearly a null vector. The Hessian that
has them for an exact one is never indefinite, and Gauss's elimination of it is two running sums.
This is the step of M. Levi and J. Moser, A Lagrangian proof of the invariant curve theorem for
twist mappings (2001), taken on the orbit's own points.
"""

from collections.abc import Callable

import numpy as np
from flint import arb
from numpy.typing import NDArray

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.chain import force_in_turns, right_neighbour

Array = NDArray[np.float64]

_MOST_ITERATIONS = 12
_TAIL, _LAST_TAIL = 1e-4, 1e-8  # shares in the gaps, below which a harmonic does not count
_CLOSE = 1e-3  # the largest relative change of a gap in a last step
_LEAST_STEP = 0.05  # over the period
_MOST_STEPS = 400


class _Ring:
    """Point j is rigid[j] + offsets[j], less whole turns."""

    def __init__(self, force: Callable[..., tuple[Array, ...]], winding: int, period: int) -> None:
        self.force, self.stride = force, right_neighbour(winding, period)[0]
        self.rigid = np.arange(period) * winding % period / period
        turned = np.arange(period // 2 + 1) * self.stride % period
        self.harmonics = np.minimum(turned, period - turned)  # along the circle, of each FFT bin
        self.highest = period

    def needed(self, offsets: Array, tail: float) -> int:
        """Return twice the highest harmonic whose share in the gaps exceeds `tail`."""
        shares = np.abs(np.fft.rfft(offsets)) * self.harmonics / len(offsets)
        return 2 * int(self.harmonics[shares > tail].max(initial=8))

    def smoothed(self, values: Array) -> Array:
        """Drop the harmonics above those, whose errors small divisors would multiply by q²."""
        if 2 * self.highest >= len(values):
            return values
        return np.fft.irfft(np.fft.rfft(values) * (self.harmonics <= self.highest), len(values))

    def slopes(self, values: Array) -> Array:
        """Differentiate along the circle."""
        return (np.roll(values, -self.stride) - np.roll(values, self.stride)) * (len(values) / 2)

    def solve(self, offsets: Array, strength: float, tail: float = _TAIL) -> Array | None:
        """Return the orbit at this share of the force, with the harmonics it needs; or None."""
        self.highest = self.needed(offsets, tail)
        while (found := self._converge(self.smoothed(offsets), strength)) is not None:
            offsets, needed = found, self.needed(found, tail)
            if 2 * self.highest >= len(offsets) or needed <= 1.25 * self.highest:
                break
            self.highest = needed
        return found

    def _converge(self, offsets: Array, strength: float) -> Array | None:
        last = np.inf
        for _ in range(_MOST_ITERATIONS):
            gaps = 1 + self.slopes(offsets)
            springs = (np.roll(offsets, -1) - offsets) - (offsets - np.roll(offsets, 1))
            loads = self.smoothed(gaps * (strength * self.force(self.rigid + offsets)[0] + springs))
            softness = 1 / (gaps * np.roll(gaps, -1))
            tensions = np.cumsum(loads.mean() - loads)
            tensions -= tensions @ softness / softness.sum()
            slides = np.roll(np.cumsum(tensions * softness), 1)
            step: Array = gaps * (slides - slides.mean())
            size = np.abs(self.slopes(step) / gaps).max()
            if not (size < last and gaps.min() > 0):
                return None
            offsets, last = offsets + step, size
            if size < _CLOSE:
                return offsets
        return None


def towards_breakup(
    twist: TwistMap, winding: int, points: list[arb], strength: float
) -> tuple[float, list[arb]]:
    """Continue the lifted points u = x/mod. Return the share of the force reached, and them."""
    period = len(points)
    with working_precision(128), np.errstate(all="ignore"):
        force = force_in_turns(twist, 1).evaluator(twist.constants(), "numpy")
        ring, turn = _Ring(force, winding, period), arb(winding) / period
        offsets = np.array([float(u - j * turn) for j, u in enumerate(points)])
        velocity, step = np.zeros(period), strength / 100
        for _ in range(_MOST_STEPS):
            if strength == 1 or step < _LEAST_STEP / period:
                break
            target = min(strength + step, 1)
            step = target - strength
            found = ring.solve(offsets + step * velocity, target)
            if found is None:
                step /= 3
            else:
                velocity, offsets = (found - offsets) / step, found
                strength, step = target, 1.5 * step
        polished = ring.solve(offsets, strength, _LAST_TAIL)
        offsets = offsets if polished is None else polished
        return strength, [(j * turn + u).mid() for j, u in enumerate(offsets.tolist())]
