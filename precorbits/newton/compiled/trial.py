"""A trial orbit of a general map whose corrections are all solved in compiled double-double.

Its points start in double-double too. Past that they are held in Arb, which then supplies only the
defect, and each correction gains up to a hundred bits. With the phase held the system is well
conditioned, so this resolves a residue of any size.
"""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from flint import arb, ctx

from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.program import Evaluator
from precorbits.newton.compiled.blocks import added, composed, solve_cyclic
from precorbits.newton.compiled.machine import Machine
from precorbits.newton.compiled.pairs import Array, balls_of, pairs_of
from precorbits.newton.general.block_gauss import log_size, rounded
from precorbits.newton.general.shooting import Shooting
from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError

TRIAL_BITS = 100  # what double-double leaves of the defect
_MOST_STEPS = 40


def _pairs(balls: Array) -> Array:
    return pairs_of(balls.flat).reshape(balls.shape)


class Equations:
    """A system's defects and Jacobians in double-double, and in Arb at the working precision."""

    def __init__(self, system: Shooting) -> None:
        self.system, map = system, system.map
        self._machines: list[Machine] = []
        self._values: list[Evaluator] = []
        with working_precision(max(system.bits, 128) + 32):
            self.steppers = [map.stepper("ball", order, system.overrides) for order in (0, 1)]
            if not map.is_implicit:
                constants = map.constants(system.overrides)
                self._values = [step.evaluator(constants) for step in map.programs(0)]
                with suppress(UnsuitedError):
                    self._machines = [Machine(step, constants) for step in map.programs(1)]
            counts, places = np.unique(np.diff(system.rigid_turns(), axis=0), return_inverse=True)
            drifts, places = (
                counts.astype(object) * map.period(),
                places.reshape(-1, len(map.variables)),
            )
            self._drift, self._paired_drift = drifts[places], _pairs(drifts)[places]

    def defects(self, balls: Array) -> Array:
        """Return the defects in Arb."""
        if self._values:
            columns: Iterable[Iterable[arb]] = balls.T.tolist()
            for evaluate in self._values:
                columns = zip(*map(evaluate, *columns), strict=True)
            images = np.stack([np.fromiter(column, object) for column in columns], axis=1)
        else:
            images = self.steppers[0](balls).images
        images -= np.roll(balls, -1, axis=0)
        np.subtract(images, self._drift, out=images, where=self._paired_drift != 0)
        return images

    def linearise(self, pairs: Array) -> tuple[Array, Array]:
        """Return the defects and the Jacobians, both in double-double."""
        size, images, jacobians = pairs.shape[1], pairs, None
        for machine in self._machines:
            outputs = machine(images)
            images, factors = outputs[:, :size], outputs[:, size:].reshape(-1, size, size).copy()
            jacobians = factors if jacobians is None else composed(factors, jacobians)
        if jacobians is None:
            with working_precision(128):
                images, jacobians = map(_pairs, self.steppers[1](balls_of(pairs))[:2])
        return added(images, -self._paired_drift, -np.roll(pairs, -1, axis=0)), jacobians


class Trial:
    """Points, and a constant force along `directions` (n, d) that holds their phase if d > 0.

    Use it inside `with system.active()`. Levels and sizes are logarithms to base 2.
    """

    def __init__(self, equations: Equations, points: Array, directions: Array) -> None:
        self.equations, self.pairs = equations, points.astype(complex)
        self.hold(directions)
        self.balls: Array | None = None
        self.level = 0.0  # of the defect

    def hold(self, directions: Array) -> None:
        """Choose the force's directions. With none, the phase is free."""
        system, held = self.equations.system, directions.shape[1]
        self.directions, self.force = directions, np.zeros(held, object)
        fixed = directions, system.means[:held], system.cell[:held, :held]
        self._directions, self._means, self._cell = (np.array(a, complex, order="C") for a in fixed)

    def _solve(self, defects: Array, sides: int = 0) -> tuple[Array, Array]:
        cell = self._cell[:, :sides].copy()
        return solve_cyclic(self._jacobians, defects, self._directions, self._means, cell)

    def settle(self, level: float = -math.inf) -> bool:
        """Converge in double-double, and find the `tangents`, and the `slope` to `level`."""
        scale = max(log_size(self.pairs.real), 0)
        noise, last = scale + 1.5 * math.log2(len(self.pairs)) - TRIAL_BITS, math.inf
        for _ in range(_MOST_STEPS):
            defects, self._jacobians = self.equations.linearise(self.pairs)
            moves, forces = self._solve(defects, len(self._cell))
            step = log_size(moves[..., 0].real)
            stalled = not step < last - (step < scale - 50)
            if stalled and not step < scale - 50:
                return False
            self.pairs = added(self.pairs, moves[..., 0])
            if stalled or step <= max(level + math.log2(len(self.pairs)), noise):
                self.tangents, self.slope = moves[..., 1:], balls_of(forces[:, 1:])
                self.force, self.level = balls_of(forces[:, 0]), max(2 * step, scale - TRIAL_BITS)
                return True
            last = step
        return False

    def relax(self, level: float) -> bool:
        """Take a settled trial's defect down to `level`, in Arb."""
        balls = balls_of(self.pairs) if self.balls is None else self.balls
        equations, last = self.equations, math.inf
        while self.level > level:
            # The defect is wanted only to the digits that one correction can remove.
            with working_precision(min(ctx.prec, round(TRIAL_BITS + 30 - self.level))):
                defects = equations.defects(balls)
                if len(self.force):
                    defects += self.directions @ self.force
                moves, changes = self._solve(_pairs(defects))
            step = log_size(moves.real)
            if not step < last - 4:  # a formula that cancels digits stalls early
                self.balls = balls
                return step < 0.75 * level
            balls, self.force = balls + moves.real[..., 0], self.force + balls_of(changes[:, 0])
            balls += moves.imag[..., 0]
            # The Jacobians are those of the points as they settled, and are as far out.
            if step > -TRIAL_BITS:
                self.pairs = added(self.pairs, moves[..., 0])
                self._jacobians = equations.linearise(self.pairs)[1]
            self.level, last = max(2 * step, step - TRIAL_BITS), step
        self.balls = balls
        return True

    def sharpen(self, level: float) -> None:
        """Correct a relaxed trial's tangents and slope, until their defect is below `level`."""
        assert self.balls is not None
        jacobians = self.equations.steppers[1](self.balls).jacobians
        if self.tangents.dtype != object:
            self.tangents = balls_of(self.tangents)
        for side in range(len(self.slope)):
            tangent, slope = self.tangents[..., side], self.slope[:, side]
            for _ in range(_MOST_STEPS):
                defects = (jacobians @ tangent[..., None])[..., 0] - np.roll(tangent, -1, axis=0)
                moves, changes = self._solve(_pairs(defects + self.directions @ slope))
                tangent += balls_of(moves[..., 0])
                slope += balls_of(changes[:, 0])
                if not log_size(moves.real) - TRIAL_BITS > level:
                    break

    def slide(self, move: Array) -> None:
        """Move a sharpened trial's phase by `move` cells, where its force should vanish."""
        assert self.balls is not None
        steps = self.tangents @ rounded(move)
        self.balls, self.force = rounded(self.balls + steps), self.force * 0
        if (size := log_size(steps)) > -TRIAL_BITS:
            self.pairs = added(self.pairs, _pairs(steps))
            self._jacobians = self.equations.linearise(self.pairs)[1]
        self.level = max(self.level, size + max(log_size(move), -2 * TRIAL_BITS))
