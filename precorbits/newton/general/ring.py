"""The shooting equations of an orbit that goes round a fixed point, and so has no angle to hold.

Its first harmonic is an ellipse, which stands in for the angle. The phase is the mean advance along
that ellipse, and the force that closes a pseudo-orbit points out of it.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.block_gauss import Array, solve_cyclic
from precorbits.newton.general.shooting import PseudoOrbit, Shooting


class Ring(Shooting):
    """T(z_j) = z_{j+1} + mod·turns in the plane, where `turns` are those of the fixed point.

    The points go round it `winding` times a step, and stay beside it: they are not lifted.
    """

    def __init__(self, map: GeneralMap, turns: Sequence[int], winding: Fraction, bits: int) -> None:
        laps, period = winding.as_integer_ratio()
        super().__init__(map, Rotation((0,) * len(map.angles), period), bits)
        self.turns, self.winding = turns, winding
        self._circle = np.exp(1j * math.tau * (np.arange(period) * laps % period) / period)
        with self.active():
            self.drift = self.array(np.tile(np.array(turns, object), (period, 1))) * self.mod
            self.cell = self.array(np.eye(1))

    def at(self, bits: int) -> "Ring":
        """Return the same equations at another precision."""
        return Ring(self.map, self.turns, self.winding, bits)

    def hold(
        self, points: Array, force: Array | None = None, log_tolerance: float = -math.inf
    ) -> PseudoOrbit | None:
        """Settle the points at their own phase. The period must be 3 or more."""
        harmonic = 2 * self._circle.conj() @ points.astype(float) / len(points)
        (a, b), (c, d) = ellipse = np.stack([harmonic.real, -harmonic.imag], axis=1)
        if not abs(area := a * d - b * c) > 0:
            return None
        cos, sin = self._circle.real, self._circle.imag
        outwards = np.roll(np.stack([cos, sin], axis=1) @ ellipse.T, -1, axis=0)
        along = np.stack([-sin, cos], axis=1) @ np.array([[d, -b], [-c, a]]) / area
        self.means = along[:, None, :] / math.tau
        directions = self.array(outwards[..., None] / np.abs(outwards).max())
        return super().settle(points, directions, force, log_tolerance)

    def settle(
        self,
        points: Array,
        directions: Array | None = None,
        force: Array | None = None,
        log_tolerance: float = -math.inf,
    ) -> PseudoOrbit | None:
        """The directions turn with the points, so any that are given only ask for a force."""
        if directions is None:
            return super().settle(points, None, force, log_tolerance)
        return self.hold(points, force, log_tolerance)

    def correct(self, jacobians: Array, defects: Array, directions: Array) -> tuple[Array, Array]:
        held = directions.shape[-1]
        means = self.means if held else np.zeros((0, 2))
        return solve_cyclic(
            jacobians, defects, directions, self.array(means), self.cell[:held, :held]
        )
