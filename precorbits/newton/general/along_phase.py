"""Newton's method along the phase, for orbits that are nearly degenerate.

Near an integrable map a whole torus of points almost closes up, and plain Newton converges only
from extremely close. So hold the phase fixed and let a constant force close the orbit, which is
well conditioned. Then move the phase until the force vanishes.
"""

import math

import numpy as np

from precorbits.arithmetic.precision import power_of_two
from precorbits.newton.general.block_gauss import Array, log_size, rounded, solve_small
from precorbits.newton.general.shooting import PseudoOrbit, Shooting

_LONGEST_MOVE = 1 / 6  # of a cell
_MOST_FAILED_STRIDES = 6
_MOST_MOVES = 24


def converge(system: Shooting, points: Array) -> PseudoOrbit | None:
    """Find the orbit near these points: by plain Newton, or failing that along the phase."""
    orbit = system.settle(points)
    if orbit is None and system.map.angles:
        pseudo = system.settle(points, system.force_directions(points))
        return pseudo and slide_to_orbit(system, pseudo)
    return orbit


def phase_step(pseudo: PseudoOrbit) -> Array:
    """Return Newton's move of the phase, in cells, towards a zero of the force."""
    return rounded(solve_small(pseudo.slope, -pseudo.force[:, None])[:, 0])


def log_stiffness(slope: Array) -> float:
    """Return about log₂ of the least change of the force across a cell; −inf if it is singular."""
    size = log_size(slope)
    if not -1e9 < size < math.inf:
        return -math.inf
    if slope.dtype != object:
        return -log_size(solve_small(slope, np.eye(len(slope))))
    unit = power_of_two(round(size))  # keeps the inverse in the range of floats
    return size - log_size(solve_small(slope / unit, rounded(np.eye(len(slope), dtype=object))))


def slide(
    system: Shooting, pseudo: PseudoOrbit, move: Array, log_tolerance: float = -math.inf
) -> PseudoOrbit | None:
    """Move the phase by `move` cells, in shorter strides where one does not converge."""
    remaining, stride, failures = 1.0, 1.0, 0
    while remaining:
        stride = min(stride, remaining)
        points = rounded(pseudo.points + pseudo.tangents @ system.array(move * stride))
        moved = system.settle(points, pseudo.directions, pseudo.force, log_tolerance)
        if moved is not None:
            pseudo, remaining = moved, remaining - stride
        elif (failures := failures + 1) > _MOST_FAILED_STRIDES:
            return None
        else:
            stride /= 2
    return pseudo


def slide_to_orbit(system: Shooting, pseudo: PseudoOrbit) -> PseudoOrbit | None:
    """Move the phase until the force is 0 to within rounding; None if that does not happen."""
    noise = max(log_size(pseudo.points), 0) + 4 - system.bits
    last_size, setbacks = math.inf, 0
    for _ in range(_MOST_MOVES + system.bits.bit_length()):
        move = phase_step(pseudo)
        size = log_size(move)
        setbacks += not size < last_size
        closed = log_size(pseudo.force) <= noise and (setbacks or size < -16)
        if closed or size < system.least_move:
            return pseudo
        if size == math.inf or setbacks > 2:
            return None
        if size > math.log2(_LONGEST_MOVE):
            move = move * (_LONGEST_MOVE / 2**size)
        # The next move is about the square of this one, and the force need be no better than that.
        needed = log_stiffness(pseudo.slope) + 4 * min(size, 0) - 20
        moved = slide(system, pseudo, move, needed)
        if moved is None:
            return None
        pseudo, last_size = moved, size
    return None
