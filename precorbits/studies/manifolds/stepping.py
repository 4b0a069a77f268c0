"""A planar map and its inverse in floats, on offsets from the points of an orbit.

Offsets need no lift, and the orbit itself stays exactly at 0 however unstable it is.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.iteration import Array, stepping
from precorbits.maps.rotations import parse_rotation
from precorbits.maps.twist.float_step import FloatStep
from precorbits.maps.twist.map import Bond, TwistMap
from precorbits.results.orbit import Orbit

Indices = NDArray[np.intp]
# Takes offsets (n, 2) from the points of these indices to offsets from their neighbours.
Step = Callable[[Indices, Array], Array]

_MOST_ITERATIONS = 10
_SETTLED = 1e-7  # relative size of a Newton step whose square is near rounding
_STAGES = (1, 8, 40)  # of the way out from the orbit, tried in turn


def steps_about(orbit: Orbit, points: Array) -> tuple[Step, Step, Array]:
    """Return the map, its inverse, and the images of the points. NaN stands for no answer."""
    owner = orbit.map
    if isinstance(owner, GeneralMap):
        forward = stepping(owner)
        return _on_offsets(forward, points), _Inverse(owner, points), forward(points)
    assert isinstance(owner, TwistMap)
    if owner.given == "generating":
        turning = parse_rotation(orbit.rotation).windings[0] / orbit.period
        forward, mirrored = FloatStep(owner, turning).images, _Mirrored(owner, turning).images

        def backward(images: Array) -> Array:
            return mirrored(images * [-1, 1]) * [-1, 1]
    else:
        forward = stepping(owner)
        with working_precision(128):
            force = owner.evaluator(1, arithmetic="numpy")

        def backward(images: Array) -> Array:
            x = images[:, 0] - images[:, 1]
            return np.column_stack([x, images[:, 1] + force(x)[0]])

    return _on_offsets(forward, points), _on_offsets(backward, points), forward(points)


def _on_offsets(advance: Callable[[Array], Array], points: Array) -> Step:
    images = advance(points)
    return lambda at, offsets: advance(points[at] + offsets) - images[at]


class _Mirrored(FloatStep):
    """The map of h(−X, −x), which is the inverse seen in the mirror x ↦ −x."""

    def bond(self, x: Array, step: Array) -> Bond:
        by_start, by_end, first, mixed, last, value = super().bond(-x - step, step)
        return Bond(-by_end, -by_start, last, mixed, first, value)


class _Inverse:
    """Solves T(z) = w by Newton's method, with det DT of the sign that it has on the orbit."""

    def __init__(self, owner: GeneralMap, points: Array) -> None:
        with working_precision(128):
            self.stepper = owner.stepper()
        self.points = points
        self.images, jacobians, _ = self.stepper(points)
        self.signs = np.sign(np.linalg.det(jacobians))
        self.size = np.abs(points).max()

    def __call__(self, at: Indices, offsets: Array) -> Array:
        before, found = (at - 1) % len(self.points), np.full(offsets.shape, np.nan)
        for stages in _STAGES:
            left = np.flatnonzero(np.isnan(found[:, 0]) & np.isfinite(offsets).all(axis=1))
            guess = np.zeros((len(left), 2))
            for stage in range(1, stages + 1):
                guess = self._solved(before[left], offsets[left] * (stage / stages), guess)
            found[left] = guess
        return found

    def _solved(self, at: Indices, targets: Array, guess: Array) -> Array:
        found, going = np.full(guess.shape, np.nan), np.arange(len(guess))
        for _ in range(_MOST_ITERATIONS):
            if not len(going):
                break
            images, jacobians, _ = self.stepper(self.points[at] + guess)
            (a, b), (c, d) = jacobians.transpose(1, 2, 0)
            x, y = (targets - (images - self.images[at])).T
            determinant = a * d - b * c
            moves = np.column_stack([d * x - b * y, a * y - c * x]) / determinant[:, None]
            guess = guess + moves
            room = _SETTLED * np.abs(guess).max(axis=1, keepdims=True) + 1e-12 * (self.size or 1)
            done = (np.abs(moves) <= room).all(axis=1)
            good = done & (np.sign(determinant) == self.signs[at])
            found[going[good]] = guess[good]
            keep = ~done & np.isfinite(guess).all(axis=1)
            going, at, targets, guess = going[keep], at[keep], targets[keep], guess[keep]
        return found
