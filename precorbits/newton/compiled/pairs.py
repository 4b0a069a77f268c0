"""Arrays of double-double numbers, each held as one complex: its high and its low float.

numpy then moves and reshapes them as it does floats. It must not do their arithmetic.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

Array = NDArray[Any]

PAIR_BITS = 104


def pairs_of(values: Iterable[arb]) -> Array:
    """Round the midpoints to double-double, in a flat array."""
    return np.array([complex(high := float(u), float(u - high)) for u in values], complex)


def balls_of(pairs: Array) -> Array:
    """Return these numbers in Arb, at the working precision."""
    balls = [arb(z.real) + z.imag for z in pairs.ravel().tolist()]
    return np.fromiter(balls, object, len(balls)).reshape(pairs.shape)
