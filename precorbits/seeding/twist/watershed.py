"""The last resort for a minimax orbit: bisect for the edge of a minimum's basin.

The action's gradient flow from a point on that edge comes to rest at a saddle of index 1. This
asks nothing of the pivots, but the flow is slow, so it serves short periods and strong forces.
"""

from operator import sub

from flint import arb

from precorbits.arithmetic.precision import largest, working_precision
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain

_BISECTIONS = 40
_MOST_WORK = 40_000  # points times steps, in one flow
_AT_REST = 1e-4


def resting_places(minimum: Chain) -> list[Chain]:
    """Return where the flow paused from ever nearer the edge, the nearest first."""
    twist, period = minimum.twist, minimum.period
    start, end = minimum.balls(), minimum.neighbour().balls()
    places: list[Chain] = []
    with working_precision(96):
        flowing = ArbChain(twist, minimum.winding, start, 96)
        pace = (1 / (4 + minimum.strength().second)).mid()
        inside, outside = arb(0), arb(1)
        for _ in range(_BISECTIONS):
            share = ((inside + outside) / 2).mid()
            # Each point lags by another amount, since a symmetric path may meet a higher saddle.
            lags = (share ** (1 + arb(at) / period) for at in range(period))
            points = [(u + lag * (v - u)).mid() for u, v, lag in zip(start, end, lags, strict=True)]
            points = _flow(flowing, points, pace)
            if largest(map(sub, points, start)) < 0.01 / period:
                inside = share
            else:
                outside = share
                places.append(ArbChain(twist, minimum.winding, points, minimum.bits))
    return places[::-1]


def _flow(chain: ArbChain, points: list[arb], pace: arb) -> list[arb]:
    for _ in range(_MOST_WORK // len(points)):
        equations = chain.linear(points)
        moves = [pace * pull for pull in equations.pulls] if equations else []
        if largest(moves) < _AT_REST * pace / len(points):
            break
        points = [(u + move).mid() for u, move in zip(points, moves, strict=True)]
    return points
