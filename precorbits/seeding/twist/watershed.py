"""The last resort for a minimax orbit: bisect for the edge of a minimum's basin.

The action's gradient flow from a point on that edge comes to rest at a saddle of index 1. This
asks nothing of the pivots, but the flow is slow, so it serves short periods and strong forces.
"""

from operator import sub

from flint import arb

from precorbits.arithmetic.precision import largest, working_precision
from precorbits.formulas.program import Evaluator
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain, force_in_turns

_BISECTIONS = 40
_MOST_WORK = 40_000  # points times steps, in one flow
_AT_REST = 1e-4


def resting_places(minimum: Chain) -> list[Chain]:
    """Return where the flow paused from ever nearer the edge, the nearest first."""
    twist, period = minimum.twist, minimum.period
    start, end = minimum.balls(), minimum.neighbour().balls()
    places: list[Chain] = []
    with working_precision(96):
        force = force_in_turns(twist, 1).evaluator(twist.constants())
        pace = (1 / (4 + force_bounds(twist).second)).mid()
        inside, outside = arb(0), arb(1)
        for _ in range(_BISECTIONS):
            share = ((inside + outside) / 2).mid()
            # Each point lags by another amount, since a symmetric path may meet a higher saddle.
            lags = (share ** (1 + arb(at) / period) for at in range(period))
            points = [(u + lag * (v - u)).mid() for u, v, lag in zip(start, end, lags, strict=True)]
            points = _flow(points, minimum.winding, force, pace)
            if largest(map(sub, points, start)) < 0.01 / period:
                inside = share
            else:
                outside = share
                places.append(ArbChain(twist, minimum.winding, points, minimum.bits))
    return places[::-1]


def _flow(points: list[arb], winding: int, force: Evaluator, pace: arb) -> list[arb]:
    for _ in range(_MOST_WORK // len(points)):
        ring = [points[-1] - winding, *points, points[0] + winding]
        moves = [
            pace * (before + after - 2 * u + force(u)[0])
            for before, u, after in zip(ring, points, ring[2:], strict=False)
        ]
        if largest(moves) < _AT_REST * pace / len(points):
            break
        points = [(u + move).mid() for u, move in zip(points, moves, strict=True)]
    return points
