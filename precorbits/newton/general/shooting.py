"""The multiple-shooting equations of a general map, in floats or in Arb, and Newton's method."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpz_mat

from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array, log_size, rounded, solve_cyclic

FLOAT_BITS = 53
_FLOAT_REACH = 200  # bits of the defect that are cheaper to remove by corrections in floats
_LIFT_BITS = 128

ONLY_ARB = ContextVar("only_arb", default=False)


@contextmanager
def only_in_arb(wanted: bool) -> Iterator[None]:
    """If `wanted`, continue, track and refine orbits in Arb alone inside the block."""
    token = ONLY_ARB.set(wanted)
    try:
        yield
    finally:
        ONLY_ARB.reset(token)


class PseudoOrbit(NamedTuple):
    """Points with T(z_j) + D·ν = z_{j+1}: an orbit under the constant force ν along `directions`.

    `tangents` (q, n, d) and `slope` (d, d) are the derivatives of the points and of ν with respect
    to the phase, in cells. With no directions, d = 0 and this is an orbit.
    """

    points: Array
    directions: Array
    force: Array
    tangents: Array
    slope: Array


class Unlifted(Sequence[list[arb]]):
    """A lifted orbit that is kept as a system holds it, in floats, until its points are read."""

    def __init__(self, points: Array, turns: Array, mod: arb) -> None:
        self.points, self.turns, self._mod = points, turns, mod

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, at: Any) -> Any:
        return self._lifted(at).tolist()

    def __array__(self, *_: Any, **__: Any) -> Array:
        return self._lifted(slice(None))

    def _lifted(self, at: Any) -> Array:
        with working_precision(_LIFT_BITS):
            return rounded(self.turns[at].astype(object) * self._mod + self.points[at])


class Shooting:
    """T(z_j) = z_{j+1} for one rotation, in float64 up to 53 bits and in Arb above.

    Points have the shape (…, q, n). The whole turns of the rigid rotation are taken out of their
    angles, so that floats keep their accuracy. Use a system inside `with system.active()`.
    """

    first_wide_bits = 128  # what to try when floats do not resolve the force
    least_move = -math.inf  # log₂ of the shortest move of the phase that the points can show

    def __init__(
        self, map: GeneralMap, rotation: Rotation, bits: int, overrides: Overrides | None = None
    ) -> None:
        self.map, self.rotation, self.overrides = map, rotation, overrides
        self.in_floats = bits <= FLOAT_BITS
        self.bits = max(bits, FLOAT_BITS)
        self.means = np.eye(len(map.variables))[list(map.angle_places)]
        plain = zip(map.angle_places, map.shifts().plain, strict=True)
        self._feeding = [place for place, is_plain in plain if not is_plain]
        with self.active():
            self._stepper = map.stepper("numpy" if self.in_floats else "ball", 1, overrides)
            self.mod = self.array([map.period()])[0]
            self.step_turns = np.diff(self.rigid_turns(), axis=0)
            self.drift = self.array(self.step_turns) * self.mod
            self.cell = self.array(_cell_sums(rotation)) * self.mod

    @contextmanager
    def active(self) -> Iterator[None]:
        """Set the precision, and let a diverging proposal overflow quietly."""
        with working_precision(self.bits + 11 * self.in_floats), np.errstate(all="ignore"):
            yield

    def add_turns(self, turns: Array) -> None:
        """Let each image pass the next point by these whole turns (q, n) more."""
        with self.active():
            self.step_turns = self.step_turns + turns
            self.drift = self.array(self.array(self.step_turns) * self.mod)

    def array(self, values: Any) -> Array:
        """Return numbers of any kind in this system's arithmetic."""
        return np.array(values, float) if self.in_floats else rounded(np.array(values, object))

    def reduced(self, lifted: Sequence[Sequence[arb]] | Array) -> Array:
        """Return the points of a lifted orbit, as this system holds them."""
        if isinstance(lifted, Unlifted) and np.array_equal(lifted.turns, self.rigid_turns()[:-1]):
            return self.array(lifted.points)
        with working_precision(self.bits + 64):
            return self.array(np.array(lifted, object) - self._lift())

    def lifted(self, points: Array) -> list[list[arb]]:
        """Undo `reduced`."""
        with working_precision(self.bits + 64):
            values = list(map(arb.mid, (points.astype(object) + self._lift()).flat))
        size = points.shape[-1]
        return [values[at : at + size] for at in range(0, len(values), size)]

    def as_seed(self, points: Array) -> Sequence[list[arb]]:
        """Return what `lifted` does, but leave floats as they are until they are read."""
        if not self.in_floats:
            return self.lifted(points)
        with working_precision(_LIFT_BITS):
            return Unlifted(points, self.rigid_turns()[:-1], self.map.period())

    def advance(self, points: Array) -> tuple[Array, Array]:
        """Return T and DT at each point."""
        return self._stepper(points)[:2]

    def linearise(self, points: Array) -> tuple[Array, Array]:
        """Return the defects T(z_j) − z_{j+1}, and DT(z_j)."""
        images, jacobians = self.advance(points)
        return rounded(images - self.drift - np.roll(points, -1, axis=-2)), jacobians

    def correct(self, jacobians: Array, defects: Array, directions: Array) -> tuple[Array, Array]:
        """Solve for Newton's correction, at a fixed phase if there are `directions` for a force."""
        held = directions.shape[-1]
        means, cell = self.array(self.means[:held]), self.cell[:held, :held]
        return solve_cyclic(jacobians, defects, directions, means, cell)

    def force_directions(self, points: Array) -> Array:
        """Return the directions in which no change of the points can cancel a constant defect."""
        mean = np.nan_to_num(
            self.advance(points)[1].astype(float).mean(axis=-3), posinf=0, neginf=0
        )
        size = points.shape[-1]
        return self.array(np.linalg.svd(mean - np.eye(size))[0][..., size - len(self.means) :])

    def settle(
        self,
        points: Array,
        directions: Array | None = None,
        force: Array | None = None,
        log_tolerance: float = -math.inf,
    ) -> PseudoOrbit | None:
        """Run Newton's method while it contracts; return None if it does not converge.

        It stops when the defect is at the level of rounding, or below 2^`log_tolerance`.
        """
        if directions is None:
            directions = self.array(np.zeros((points.shape[-1], 0)))
        if force is None:
            force = self.array(np.zeros(directions.shape[-1]))
        scale = max(log_size(points), log_size(self.drift), 0)
        target, last_step = max(scale + 5 - self.bits, log_tolerance), math.inf
        for _ in range(16 + self.bits.bit_length()):
            defects, jacobians = self.linearise(points)
            if len(force):
                defects = defects + directions @ force
            defect = log_size(defects)
            converged = defect <= target
            if converged and not len(force):
                return PseudoOrbit(points, directions, force, force, force)
            roughly = len(force) and not self.in_floats and not ONLY_ARB.get()
            if roughly and target < defect < target + _FLOAT_REACH:
                moves, changes = self._correct_roughly(jacobians, defects, directions, defect)
            else:
                moves, changes = self.correct(jacobians, defects, directions)
            step = log_size(moves[..., 0])
            if not converged and not step < last_step:
                # A formula that cancels digits stalls above the usual level of rounding.
                converged = defect < scale - 0.75 * self.bits
                if not converged:
                    return None
                moves, changes = self.correct(jacobians, defects, directions)
            if step < last_step:
                points, force = rounded(points + moves[..., 0]), rounded(force + changes[:, 0])
            if converged:
                return PseudoOrbit(points, directions, force, moves[..., 1:], changes[:, 1:])
            last_step = step
        return None

    def resettle(self, pseudo: PseudoOrbit) -> PseudoOrbit | None:
        """Settle a pseudo-orbit that comes from another precision, or from other parameters."""
        return self.settle(
            self.array(pseudo.points), self.array(pseudo.directions), self.array(pseudo.force)
        )

    def _correct_roughly(
        self, jacobians: Array, defects: Array, directions: Array, log_defect: float
    ) -> tuple[Array, Array]:
        """Solve for the correction alone, in floats. A fixed phase keeps that well conditioned."""
        unit = power_of_two(round(log_defect))
        parts = (part.astype(float) for part in (jacobians, defects / unit, directions))
        jacobians, defects, directions = parts
        no_targets = np.zeros((directions.shape[-1], 0))
        moves, changes = solve_cyclic(jacobians, defects, directions, self.means, no_targets)
        return moves.astype(object) * unit, changes.astype(object) * unit

    def rigid_turns(self) -> Array:
        """Return ⌊j·p/q⌋ for j = 0 … q, in each angle's place."""
        period = self.rotation.period
        fits = all(abs(winding) * period < 1 << 62 for winding in self.rotation.windings)
        turns = np.zeros((period + 1, len(self.map.variables)), np.int64 if fits else object)
        for place, winding in zip(self.map.angle_places, self.rotation.windings, strict=True):
            turns[:, place] = np.arange(period + 1, dtype=turns.dtype) * winding // period
        turns[:-1, self._feeding] = 0  # a turn of such an angle would move others
        return turns

    def _lift(self) -> Array:
        turns = self.rigid_turns()[:-1]
        lift = np.full(turns.shape, arb(0))
        lift[turns != 0] = turns[turns != 0].astype(object) * self.map.period()
        return lift


def _cell_sums(rotation: Rotation) -> Array:
    """Return, as columns, short changes of Σ_j angles/mod that carry an orbit onto itself.

    Starting one point later adds the windings, and a whole turn adds q. The phase is the mean of
    the angles, and a cell of this lattice holds each orbit's phase once.
    """
    count = len(rotation.windings)
    if not count:
        return np.zeros((0, 0))
    turns = [[rotation.period * (i == k) for k in range(count)] for i in range(count)]
    basis = fmpz_mat(fmpz_mat([*turns, list(rotation.windings)]).hnf().tolist()[:count]).lll()
    return np.array(basis.transpose().tolist(), object)
