"""Damped Newton from many rough starts at once, and the seeds that come of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from precorbits.newton.general.block_gauss import Array
from precorbits.newton.general.shooting import Shooting

_MOST_ITERATIONS = 60


class Seed(NamedTuple):
    """Lifted points near an orbit. `weakness` is how many bits its near-degeneracy costs."""

    points: Sequence[list[arb]]
    weakness: int = 0


def wander(
    system: Shooting, starts: Array, longest: Array, directions: Array | None = None
) -> Array:
    """Return the ends of those `starts` (count, q, n) from which Newton's method converges.

    No step moves a variable further than `longest`. With `directions` (count, n, d) the phase is
    held, and a constant force closes each orbit. The system must be in floats.
    """
    points, arrived = starts, [starts[:0]]
    if directions is None:
        directions = np.zeros((len(starts), starts.shape[-1], 0))
    for _ in range(_MOST_ITERATIONS):
        if not len(points):
            break
        defects, jacobians = system.linearise(points)
        moves = system.correct(jacobians, defects, directions)[0][..., 0]
        length = np.abs(moves / longest).max(axis=(1, 2))
        points = points + moves / np.maximum(length, 1)[:, None, None]
        done = length < 1e-10
        arrived.append(points[done])
        going = np.isfinite(length) & ~done
        points, directions = points[going], directions[going]
    return np.concatenate(arrived)
