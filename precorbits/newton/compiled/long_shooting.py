"""Shooting for a long orbit of a general map, with every elimination compiled."""

import math
from functools import cached_property

import numpy as np

from precorbits.maps.base import Overrides
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.compiled.blocks import solve_cyclic
from precorbits.newton.compiled.pairs import Array
from precorbits.newton.compiled.trial import TRIAL_BITS, Equations, Trial
from precorbits.newton.general.block_gauss import log_size, solve_small
from precorbits.newton.general.shooting import FLOAT_BITS, PseudoOrbit, Shooting

_MOST_LOST = 40  # bits of a correction that a free phase may cost
_MOST_SLIDES = 30


class LongShooting(Shooting):
    """Its arrays are floats at any `bits`. Those say how well the force and its slope are known.

    Points in floats fix the phase well enough, and all their other digits follow from that.
    """

    first_wide_bits = TRIAL_BITS

    def __init__(
        self, map: GeneralMap, rotation: Rotation, bits: int, overrides: Overrides | None = None
    ) -> None:
        super().__init__(map, rotation, FLOAT_BITS, overrides)
        if bits > FLOAT_BITS:
            self.bits = bits
            self.least_move = math.log2(rotation.period) + 6 - FLOAT_BITS

    @cached_property
    def _equations(self) -> Equations:
        return Equations(self)

    def correct(self, jacobians: Array, defects: Array, directions: Array) -> tuple[Array, Array]:
        held = directions.shape[-1]
        parts = jacobians, defects, directions, self.means[:held], self.cell[:held, :held]
        return solve_cyclic(*map(np.ascontiguousarray, parts))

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
        elif rough := super().settle(points, directions, force, 8 - FLOAT_BITS):
            points = rough.points
        trial, level = Trial(self._equations, points, directions), max(log_tolerance, -self.bits)
        if not trial.settle(level):
            return None
        tangents = trial.tangents.real
        if level < -TRIAL_BITS and directions.size:
            if not trial.relax(level):
                return None
            trial.sharpen(level)
        force, slope = self.array(trial.force), self.array(trial.slope)
        return PseudoOrbit(trial.pairs.real.copy(), directions, force, tangents, slope)

    def refined(self, points: Array) -> Array | None:
        """Return, in Arb, the orbit near these points, with a defect of about 2^−bits."""
        free = np.zeros((points.shape[-1], 0))
        trial = Trial(
            self._equations, points, self.force_directions(points) if self.map.angles else free
        )
        if trial.directions.size:
            if not trial.settle():
                trial = Trial(self._equations, points, free)
            elif _stiffness(trial) + 1.5 * math.log2(len(points)) < -_MOST_LOST:
                return self._closed(trial)
            trial.hold(free)
        return trial.balls if trial.settle() and trial.relax(-self.bits) else None

    def _closed(self, trial: Trial) -> Array | None:
        """Slide to the force's zero, asking of each relaxation only what the next slide needs."""
        level, size = -1.5 * TRIAL_BITS, 0.0
        for _ in range(_MOST_SLIDES):
            level = max(level, -self.bits)
            if not trial.relax(level):
                return None
            if level == -self.bits and log_size(trial.force) < 2 - self.bits:
                return trial.balls
            if size > -TRIAL_BITS:
                trial.sharpen(level)
            if (stiffness := _stiffness(trial)) < level + 30:
                if level == -self.bits:
                    return None
                level -= TRIAL_BITS
                continue
            move = solve_small(trial.slope, -trial.force[:, None])[:, 0]
            if (size := log_size(move)) > -3:
                return None
            trial.slide(move)
            following = size + max(size, -2 * TRIAL_BITS)
            level = min(level, stiffness + following + max(following, -2 * TRIAL_BITS))
        return None


def _stiffness(trial: Trial) -> float:
    """Return about log₂ of the least change of the force across a cell."""
    slope = trial.slope.astype(float)
    return -log_size(solve_small(slope, np.eye(len(slope))))
