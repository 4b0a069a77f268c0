"""The defect F_j = 2x_j − x_{j+1} − x_{j−1} − V′(x_j) of a twist map's trial orbit."""

from collections.abc import Iterator, Sequence
from operator import sub

from flint import arb


def steps_between(before: arb, points: Sequence[arb], after: arb) -> list[arb]:
    """Return x_j − x_{j−1} for each of these consecutive points, and for the one `after` them."""
    return list(map(sub, [*points, after], [before, *points]))


def steps_round(points: Sequence[arb], lap: arb) -> list[arb]:
    """Return `steps_between` for a whole orbit, which has x_q = x_0 + `lap`."""
    return steps_between(points[-1] - lap, points, points[0] + lap)


def defects_of(steps: Sequence[arb], forces: Sequence[arb]) -> Iterator[arb]:
    """Yield F_j at each point, from these steps and V′(x_j)."""
    return map(sub, map(sub, steps, steps[1:]), forces)
