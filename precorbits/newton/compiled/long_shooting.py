"""Shooting for a long orbit of a general map, with every elimination compiled."""

import math
from functools import cached_property

import numpy as np

from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.compiled.blocks import solve_cyclic
from precorbits.newton.compiled.equations import Equations
from precorbits.newton.compiled.pairs import Array
from precorbits.newton.compiled.trial import TRIAL_BITS, Trial
from precorbits.newton.general.along_phase import log_stiffness
from precorbits.newton.general.block_gauss import log_size, rounded, solve_small
from precorbits.newton.general.shooting import FLOAT_BITS, PseudoOrbit, Shooting

_MOST_LOST = 40  # bits of a correction that a free phase may cost
_LEAST_MOVE = -16  # log₂ of cells: refinement does the rest for less


class LongShooting(Shooting):
    """Its points are floats at any `bits`. Above 53, the force and its slope are in Arb.

    Points in floats fix the phase well enough, and all their other digits follow from that.
    """

    first_wide_bits = TRIAL_BITS

    def __init__(
        self, map: GeneralMap, rotation: Rotation, bits: int, overrides: Overrides | None = None
    ) -> None:
        super().__init__(map, rotation, FLOAT_BITS, overrides)
        if bits > FLOAT_BITS:
            self.bits = bits
            self.least_move = _LEAST_MOVE

    @cached_property
    def _equations(self) -> Equations:
        return Equations(self)

    def correct(self, jacobians: Array, defects: Array, directions: Array) -> tuple[Array, Array]:
        held = directions.shape[-1]
        parts = jacobians, defects, directions, self.means[:held], self.cell[:held, :held]
        moves, forces = solve_cyclic(*parts, defects.shape[1])
        return moves.real, forces.real

    def settle(
        self,
        points: Array,
        directions: Array | None = None,
        force: Array | None = None,
        log_tolerance: float = -math.inf,
    ) -> PseudoOrbit | None:
        if self.bits == FLOAT_BITS:
            return super().settle(points, directions, force, log_tolerance)
        if directions is None:
            directions = np.zeros((points.shape[-1], 0))
        trial, level = self._trial(points, directions), max(log_tolerance, -self.bits)
        if not trial.settle(level):
            return None
        if level < -TRIAL_BITS and directions.size:
            if not trial.relax(level):
                return None
            trial.sharpen(level)
        size = points.shape[1]
        points, tangents = (part[:, :size].real.copy() for part in (trial.pairs, trial.tangents))
        return PseudoOrbit(points, directions, rounded(trial.force), tangents, rounded(trial.slope))

    def refined(self, points: Array) -> Array | None:
        """Return, in Arb, the lifted rows of the orbit near these points, good to 2^−bits."""
        free = np.zeros((points.shape[-1], 0))
        trial = self._trial(points, self.force_directions(points) if self.map.angles else free)
        if trial.directions.size:
            if not trial.settle():
                trial = self._trial(points, free)
            elif log_stiffness(trial.slope) + 1.5 * math.log2(len(points)) < -_MOST_LOST:
                return self._equations.lifted(trial.balls) if self._close(trial) else None
            trial.hold(free)
        done = trial.settle() and trial.relax(-self.bits)
        return self._equations.lifted(trial.balls) if done else None

    def _trial(self, points: Array, directions: Array) -> Trial:
        if self.map.is_implicit:
            points = np.concatenate([points, self._stepper(points).unknowns], axis=1)
        return Trial(self._equations, points, directions)

    def _close(self, trial: Trial) -> bool:
        """Slide to the force's zero, asking of each relaxation only what the next slide needs."""
        level, size = -1.5 * TRIAL_BITS, 0.0
        for _ in range(30 + self.bits // TRIAL_BITS):
            level = max(level, -self.bits)
            if not trial.relax(level):
                return False
            if level == -self.bits and log_size(trial.force) < 2 - self.bits:
                return True
            if size > -TRIAL_BITS:
                trial.sharpen(level)
            if (stiffness := log_stiffness(trial.slope)) < level + 30:
                if level == -self.bits:
                    return False
                level *= 1.5
                continue
            move = solve_small(trial.slope, -trial.force[:, None])[:, 0]
            if (size := log_size(move)) > -3:
                return False
            trial.slide(move)
            following = size + max(size, -2 * TRIAL_BITS)
            level = min(level, stiffness + following + max(following, -2 * TRIAL_BITS))
        return False
