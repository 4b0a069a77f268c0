"""From a parent orbit to a guess at its double. It is found in floats, and proves nothing.

The double is born along the eigenvector of the multiplier −1, at a distance that is not known.
So Newton's method starts from many distances at once, and the nearest new orbit is taken.
"""

from fractions import Fraction
from itertools import accumulate

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.maps.base import Map
from precorbits.maps.iteration import Array, stepping
from precorbits.results.orbit import Orbit

_LONGEST_PARENT = 5000
_STAGES = 28  # on the way from the parent's map to the new one
_NEWTON_STEPS = 16
# These are relative to the size of the orbit.
_DISTANCES = np.geomspace(1e-9, 1, 46)
_NUDGE = 1e-6
_NOISE = 1e-7


def guess_at_double(parent: Orbit, target: Map) -> list[dict[str, Fraction]]:
    """Return the points of an orbit of `target` that is near the parent, with twice its period."""
    period = parent.period
    if period > _LONGEST_PARENT:
        raise NotFoundError(
            f"A parent can have a period of at most {_LONGEST_PARENT:,}.", "Give a table of points."
        )
    lower = {name: target.parameters[name].partition("..")[0] for name in target.intervals()}
    target = target.with_parameters(lower)
    with np.errstate(all="ignore"):  # trials may escape
        shooting = _Shooting(parent, target)
        points = shooting.double(shooting.moved_parent())
    if points is None:
        raise NotFoundError(
            f"No orbit of period {2 * period} was found beside the guess, of period {period}.",
            "Move a parameter to just past the period doubling, or give a point as the guess.",
        )
    return [dict(zip(target.variables, map(Fraction, row), strict=True)) for row in points.tolist()]


class _Shooting:
    """Newton's method on Tⁿ(z) = z + lap, for rows z. T is a `share` of the way to the target."""

    def __init__(self, parent: Orbit, target: Map) -> None:
        self.old, self.new, self.share = stepping(parent.map), stepping(target), 0.0
        self.period, self.start = parent.period, parent.to_numpy()[:1]
        with working_precision(128):
            self.mod = float(target.period())
        self.is_angle = np.array([name in target.angles for name in target.variables])
        size = float(np.abs(parent.to_numpy()).max())
        self.size = self.mod if target.angles else size if size > _NUDGE else 1.0

    def advance(self, points: Array) -> Array:
        if self.share == 1:
            return self.new(points)
        return (1 - self.share) * self.old(points) + self.share * self.new(points)

    def trajectory(self, points: Array, steps: int) -> Array:
        visited = accumulate(range(steps), lambda z, _: self.advance(z), initial=points)
        return np.array(list(visited))

    def turns_in(self, moves: Array) -> Array:
        return np.asarray(np.round(moves / self.mod) * self.mod * self.is_angle)

    def lap(self, point: Array, steps: int) -> Array:
        """Return the whole turns by which a periodic point's angles advance."""
        return self.turns_in(self.trajectory(point, steps)[-1] - point)

    def flow(self, points: Array, steps: int) -> tuple[Array, Array]:
        """Return Tⁿ and its derivative, a product of central differences of single steps."""
        count, nudge = points.shape[1], _NUDGE * self.size
        unit = np.eye(count)
        offsets, slopes = nudge * np.concatenate([0 * unit[:1], unit, -unit]), unit
        for _ in range(steps):
            images = self.advance(points[:, None] + offsets)
            rows = (images[:, 1 : count + 1] - images[:, count + 1 :]) / (2 * nudge)
            points, slopes = images[:, 0], rows.transpose(0, 2, 1) @ slopes
        return points, slopes

    def newton_step(self, points: Array, steps: int, lap: Array) -> Array:
        """Return the move of each point; NaN where there is none."""
        unit = np.eye(points.shape[1])
        images, slopes = self.flow(points, steps)
        regular = np.abs(np.linalg.det(slopes - unit)) > 0
        matrices = np.where(regular[:, None, None], slopes - unit, unit)
        moves = np.linalg.solve(matrices, (points + lap - images)[..., None])[..., 0]
        return np.where(regular[:, None], moves, np.nan)

    def moved_parent(self) -> Array:
        """Carry the parent's first point over to the target."""
        point, lap = self.start, self.lap(self.start, self.period)
        for stage in range(1, _STAGES + 5):
            self.share = min(stage / _STAGES, 1)
            point = point + self.newton_step(point, self.period, lap)
        return point

    def double(self, parent: Array) -> Array | None:
        """Return the orbit of twice the period that is found nearest the parent's point."""
        period, monodromy = self.period, self.flow(parent, self.period)[1][0]
        if not np.isfinite(monodromy).all():
            return None
        multipliers, vectors = np.linalg.eig(monodromy)
        order = np.lexsort((np.abs(multipliers + 1), multipliers.real > 0))
        directions = vectors[:, order[:2]].T.real
        if len(directions) == 2:  # −1 splits into a pair, and the double lies between their vectors
            directions = np.array([[1, 0], [0, 1], [0.5, 0.5], [0.5, -0.5]]) @ directions
        distances = self.size * np.concatenate([_DISTANCES, -_DISTANCES])
        points = parent + np.concatenate([np.outer(distances, each) for each in directions])
        lap = self.lap(parent, 2 * period)
        for _ in range(_NEWTON_STEPS):
            points = points + (moves := self.newton_step(points, 2 * period, lap))
        orbits = self.trajectory(points, 2 * period - 1)
        halfway = orbits[period:] - orbits[:period]
        gaps = np.abs(halfway - self.turns_in(halfway)).max(axis=(0, 2))
        new = orbits[:, (gaps > _NOISE * self.size) & (np.abs(moves).max(axis=1) < 1e-4 * gaps)]
        apart = np.abs(new - self.trajectory(parent, 2 * period - 1)).max(axis=(0, 2), initial=0)
        return new[:, np.argmin(apart)] if len(apart) else None
