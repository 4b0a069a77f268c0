"""A trial orbit of a general map whose corrections are all solved in compiled double-double.

Its rows start in double-double too. Past that they are held in Arb, which supplies the defect, and
what each correction leaves of it. A correction gains up to a hundred bits, and the formulas are
evaluated again only when the digits have doubled. With the phase held the system is well
conditioned, so this resolves a residue of any size.
"""

import math
from operator import add

import numpy as np
from flint import ctx

from precorbits.arithmetic.precision import power_of_two, working_precision
from precorbits.formulas.columns import dot
from precorbits.newton.compiled.blocks import added, solve_cyclic
from precorbits.newton.compiled.equations import Equations, Factors
from precorbits.newton.compiled.pairs import Array, balls_of
from precorbits.newton.compiled.runs import Table
from precorbits.newton.general.block_gauss import log_size, rounded

TRIAL_BITS = 100  # what double-double leaves of the defect
_MOST_STEPS = 40
_GUARD_BITS = 30


class Trial:
    """Rows, and a constant force along `directions` (n, d) that holds their phase if d > 0.

    Use it inside `with system.active()`. Levels and sizes are logarithms to base 2.
    """

    def __init__(self, equations: Equations, rows: Array, directions: Array) -> None:
        self.equations, self.pairs = equations, rows.astype(complex)
        self.hold(directions)
        self.balls: Table = []
        self._wide_tangents: list[Table] = []
        self.level = 0.0  # of the defect

    def hold(self, directions: Array) -> None:
        """Choose the force's directions. With none, the phase is free."""
        equations, held = self.equations, directions.shape[1]
        self.directions, self.force = equations.widened(directions.T).T.real, np.zeros(held, object)
        self._means = equations.widened(equations.system.means[:held]).real
        self._cell = equations.system.cell[:held, :held]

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
        self.balls, last = self.balls or self.equations.runs.table(self.pairs), math.inf
        while self.level > level:
            goal = max(level, min(2 * self.level, self.level - TRIAL_BITS))
            with working_precision(min(ctx.prec, round(_GUARD_BITS - goal))):
                order = int(goal < self.level - 1.2 * TRIAL_BITS)
                defects, factors = self.equations.in_arb(self.balls, order)
                defects = self._forced(defects, self.force)
            step, left, self.force = self._correct(self.balls, self.force, defects, factors, goal)
            if not step < last - 4:  # a formula that cancels digits stalls early
                return step < 0.75 * level
            self._moved(step)
            self.level, last = max(2 * step, left), max(step, self.level)  # a step may be 0
        return True

    def sharpen(self, level: float) -> None:
        """Correct a relaxed trial's tangents and slope, until their defect is below `level`."""
        equations = self.equations
        self._wide_tangents = self._wide_tangents or [
            equations.runs.table(self.tangents[..., side]) for side in range(len(self.slope))
        ]
        with working_precision(min(ctx.prec, round(_GUARD_BITS - level))):
            factors = equations.in_arb(self.balls, 1)[1]
            for side, tangent in enumerate(self._wide_tangents):
                slope = self.slope[:, side]
                defects = self._forced(list(equations.applied(factors, tangent)), slope)
                slope[:] = self._correct(tangent, slope, defects, factors, level, linear=True)[2]

    def slide(self, move: Array) -> None:
        """Move a sharpened trial's phase by `move` cells, where its force should vanish."""
        shares = [self.equations.runs.spread(share) for share in rounded(move)]
        for row, *tangents in zip(self.balls, *self._wide_tangents, strict=True):
            row[:] = (value + dot(shares, own) for value, *own in zip(row, *tangents, strict=True))
        size, self.force = log_size(move) + log_size(self.tangents.real), self.force * 0
        self._moved(size)
        self.level = max(self.level, size + max(log_size(move), -2 * TRIAL_BITS))

    def _solve(self, defects: Array, sides: int = 0) -> tuple[Array, Array]:
        fixed = self.directions, self._means, self._cell[:, :sides]
        return solve_cyclic(self._jacobians, defects, *fixed, self.equations.size)

    def _correct(
        self,
        values: Table,
        force: Array,
        defects: Table,
        factors: Factors,
        goal: float,
        *,
        linear: bool = False,
    ) -> tuple[float, float, Array]:
        """Move the values so as to cancel the defects to first order, down to `goal`.

        Return the size of the move, the level of what it leaves, and the new force.
        """
        runs, first, last = self.equations.runs, None, math.inf
        while True:
            pairs, exponent = runs.pairs(defects)
            moves, changes = self._solve(pairs)
            step = log_size(moves.real) + exponent
            first = step if first is None else first
            if not step < last - 4:
                return first, max(step - TRIAL_BITS, goal), force
            # Rounding what is left matters only down to the goal.
            with working_precision(round(max(step - goal, TRIAL_BITS)) + _GUARD_BITS):
                steps, changes = runs.table(moves[..., 0], exponent), balls_of(changes[:, 0])
                changes = changes * power_of_two(exponent)
                wanted = goal if linear else max(goal, 2 * first)
                if more := step - TRIAL_BITS > wanted and bool(factors[0]):
                    changed = self.equations.applied(factors, steps)
                    rows = zip(defects, changed, strict=True)
                    defects = self._forced([list(map(add, *pair)) for pair in rows], changes)
            for row, own in zip(values, steps, strict=True):
                row[:] = map(add, row, own)
            force, last = rounded(force + changes), step
            if not more:
                return first, max(step - TRIAL_BITS, goal), force

    def _forced(self, defects: Table, force: Array) -> Table:
        if len(force):
            pushes = list(map(self.equations.runs.spread, self.directions @ force))
            for row in defects:
                row[:] = map(add, row, pushes)
        return defects

    def _moved(self, size: float) -> None:
        """A correction is only as good as the Jacobians, which must follow a move that shows."""
        if size > -TRIAL_BITS:
            pairs, exponent = self.equations.runs.pairs(self.balls)
            self.pairs = pairs * np.ldexp(1.0, exponent)
            self._jacobians = self.equations.linearise(self.pairs)[1]
