"""The inner loops of Newton-Gauss for a generating function, as `twist/bonds.py` has in Arb."""

import math

import numpy as np

from precorbits.newton.twist.compiled.double_double import (
    Pair,
    add,
    inlined,
    kernel,
    multiply,
    reciprocal,
    subtract,
)
from precorbits.newton.twist.compiled.sweeps import Array, get, put

_NEGLIGIBLE = 1e-280  # subnormal floats are slow


@inlined
def _pair(value: complex) -> Pair:
    return value.real, value.imag


@kernel
def ends(start: int, stop: int, points: Array, turns: Array, winding: int, mod: complex) -> Array:
    """Return x and X of each bond that touches these points, less the whole turns of x."""
    period = len(turns)
    bonds = np.empty((stop - start + 1, 2), np.complex128)
    for row in range(len(bonds)):
        at = start + row - 1 if start + row else period - 1
        after = at + 1 if at + 1 < period else 0
        whole = turns[after] - turns[at] + (0 if after else winding)
        x = multiply(get(points, at), _pair(mod))
        onward = multiply(add(get(points, after), (float(whole), 0.0)), _pair(mod))
        bonds[row, 0], bonds[row, 1] = complex(x[0], x[1]), complex(onward[0], onward[1])
    return bonds


@kernel
def assemble(
    start: int,
    bonds: Array,
    scale: complex,
    pull: complex,
    pulls: Array,
    diagonal: Array,
    couplings: Array,
) -> bool:
    """Fill in −F, H_jj and −H_{j,j+1}. Say whether h is defined, with a twist of the right sign."""
    sound = True
    for row in range(1, len(bonds)):
        force = multiply(add(_pair(bonds[row - 1, 1]), _pair(bonds[row, 0])), _pair(pull))
        own = multiply(add(_pair(bonds[row - 1, 4]), _pair(bonds[row, 2])), _pair(-scale))
        coupling = multiply(_pair(bonds[row, 3]), _pair(scale))
        sound &= coupling[0] > 0 and abs(force[0] + own[0] + coupling[0]) < math.inf
        put(pulls, start + row - 1, force)
        put(diagonal, start + row - 1, own)
        put(couplings, start + row - 1, coupling)
    return sound


@kernel
def solve(
    pulls: Array, diagonal: Array, couplings: Array, following: Array, convex: bool
) -> tuple[float, ...]:
    """Eliminate, leaving s in `pulls` and t in `following`. Returns what `Linearised` holds."""
    last = pulls.shape[1] - 1
    ratio = relax = (0.0, 0.0)
    follow = (1.0, 0.0)
    defect, minor, exponent, negatives = 0.0, 1 / couplings[0, 0], 0, 0
    for at in range(1, last + 1):
        behind, ahead = get(couplings, at - 1), get(couplings, at)
        pivot = subtract(get(diagonal, at), multiply(behind, ratio))
        if not pivot[0] > 0:
            negatives += 1
            if convex:
                pivot = (max(ahead[0], -pivot[0]), 0.0)
            elif pivot[0] == 0:
                pivot = (-1e-16, 0.0)
        minor *= pivot[0] / ahead[0]
        if not 1e-100 < abs(minor) < 1e100:
            minor, scale = math.frexp(minor)
            exponent += scale
        defect = max(defect, abs(pulls[0, at]))
        inverse = reciprocal(pivot)
        ratio = multiply(ahead, inverse)
        relax = multiply(add(get(pulls, at), multiply(behind, relax)), inverse)
        follow = multiply(follow, multiply(behind, inverse))
        if abs(follow[0]) < _NEGLIGIBLE:
            follow = (0.0, 0.0)
        put(diagonal, at, ratio)
        put(pulls, at, relax)
        put(following, at, follow)
    relax, follow = (0.0, 0.0), (1.0, 0.0)
    size, mass, sway = 0.0, 1.0, 1.0
    for at in range(last, 0, -1):
        relax = add(get(pulls, at), multiply(get(diagonal, at), relax))
        follow = add(get(following, at), multiply(get(diagonal, at), follow))
        if abs(follow[0]) < _NEGLIGIBLE:
            follow = (0.0, 0.0)
        put(pulls, at, relax)
        put(following, at, follow)
        size, sway = max(size, abs(relax[0])), max(sway, abs(follow[0]))
        mass += abs(follow[0])
    pull, out, back = get(pulls, 0), get(couplings, 0), get(couplings, last)
    put(pulls, 0, (0.0, 0.0))
    put(following, 0, (1.0, 0.0))
    pull = add(pull, add(multiply(out, relax), multiply(back, get(pulls, last))))
    held = add(multiply(out, follow), multiply(back, get(following, last)))
    schur = subtract(get(diagonal, 0), held)
    return defect, size, *pull, *schur, mass, sway, minor, float(exponent), float(negatives)


@kernel
def move(
    start: int, stop: int, points: Array, steps: Array, following: Array, share: float, by: complex
) -> None:
    """Add share·s + by·t to the points, and leave that in `steps`."""
    for at in range(start, stop):
        step = add(multiply(get(steps, at), (share, 0.0)), multiply(get(following, at), _pair(by)))
        put(steps, at, step)
        put(points, at, add(get(points, at), step))
