"""The neighbourhood of an elliptic fixed point, in floats, and how far trajectories turn in it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.maps.general.map import GeneralMap
from precorbits.newton.general.block_gauss import Array

_ESCAPE = 50  # times the starting amplitude


class Island:
    """Complex coordinates w about the `centre`, in which the linearised map is w ↦ e^{2πi·tune}·w.

    The `tune` is below one half. `clockwise` says which way that is in the map's own plane.
    """

    def __init__(self, map: GeneralMap, centre: Sequence[float]) -> None:
        self.map, self.centre = map, np.array(centre, float)
        with working_precision(64), np.errstate(all="ignore"):
            self._step, self.mod = map.stepper(order=0), float(map.period())
            image, matrix, _ = map.stepper()(self.centre)
        is_angle = np.array([name in map.angles for name in map.variables])
        self.turns = [int(n) for n in np.nan_to_num((image - centre) / self.mod).round() * is_angle]
        self._drift = np.array(self.turns) * self.mod
        self._walls = np.where(is_angle, self.mod, np.inf)
        (a, b), (c, d) = matrix
        if not (sine_squared := -b * c - (a - d) ** 2 / 4) > 0:
            raise NotFoundError(
                "The fixed point is too near the edge of its stability to have an island that "
                "floats could resolve.",
                "Move the tune away from 0 and 1/2.",
            )
        sine = math.sqrt(sine_squared)
        self.tune, self.clockwise = math.atan2(sine, (a + d) / 2) / math.tau, bool(c < 0)
        axes = np.array([[1, 0], [(a - d) / 2 / sine, c / sine]]) / math.sqrt(abs(c) / sine)
        self._axes, self._to_plane = axes, np.linalg.inv(axes) @ np.array([1, 1j])

    def plane(self, points: Array) -> Array:
        """Return w for points (…, 2)."""
        return np.asarray((points - self.centre) @ self._to_plane)

    def points(self, plane: Array) -> Array:
        """Undo `plane`."""
        return np.asarray(self.centre + np.stack([plane.real, plane.imag], axis=-1) @ self._axes)

    def beside(self, points: Array) -> Array:
        """Move each angle by whole turns to the side of the centre."""
        turns = np.round((points - self.centre) / self.mod) * np.isfinite(self._walls)
        return np.asarray(points - turns * self.mod)

    def noise(self, amplitudes: Array) -> Array:
        """Return the error, in turns, that rounding may make in one step."""
        size = np.abs(self.centre).max() + np.abs(self._drift).max()
        return np.asarray(1e-14 * (1 + size * np.abs(self._to_plane).max() / amplitudes))

    def advance(self, before: Array, after: Array) -> Array:
        """Return the angle from one w to the next, in turns, within half a turn of the tune."""
        ahead: Array = np.angle(after / before * np.exp(-1j * math.tau * self.tune))
        return self.tune + ahead / math.tau

    def winding(self, points: Array | Sequence[Sequence[arb]]) -> int:
        """Return how often a closed orbit is seen to go round."""
        plane = self.plane(np.array(points, float))
        with np.errstate(all="ignore"):
            return round(float(np.nan_to_num(self.advance(plane, np.roll(plane, -1)).sum())))

    def trajectories(self, starts: Array, steps: int) -> Array:
        """Return the points (starts, steps + 1, 2) from each w."""
        visited = [self.points(starts)]
        with np.errstate(all="ignore"):
            for _ in range(steps):
                visited.append(self._step(visited[-1]).images - self._drift)
        return np.stack(visited, axis=1)

    def turned(self, starts: Array, weights: Array) -> Array:
        """Return each trajectory's advances, summed with `weights` (steps, …); NaN if it leaves."""
        totals = np.zeros((starts.size, *weights.shape[1:]))
        staying = np.arange(starts.size)
        with np.errstate(all="ignore"):
            for weight, (staying, advances) in zip(weights, self._advances(starts), strict=False):
                totals[staying] += np.multiply.outer(advances, weight)
                if not len(staying):
                    break
        result = np.full(totals.shape, np.nan)
        result[staying] = totals[staying]
        return result.reshape(*starts.shape, *weights.shape[1:])

    def _advances(self, starts: Array) -> Iterator[tuple[Array, Array]]:
        """Yield, step by step, which trajectories are still in the island, and their advances."""
        before, staying = starts.ravel(), np.arange(starts.size)
        points, limits = self.points(before), _ESCAPE * np.abs(before)
        while True:
            points = self._step(points).images - self._drift
            after = self.plane(points)
            inside = np.abs(after) < limits
            if self.map.angles:
                inside &= (np.abs(points - self.centre) < self._walls).all(axis=1)
            if not inside.all():
                staying, points, limits, before, after = (
                    part[inside] for part in (staying, points, limits, before, after)
                )
            yield staying, self.advance(before, after)
            before = after
