"""From a chain's points u_j to the map's own x_j = (u_j + j·turns)·mod."""

from typing import NamedTuple

from precorbits.arithmetic.centres import Centres


class Units(NamedTuple):
    """`mod` is mantissa·2^exponent. The x_j are wanted to at least `places` binary places."""

    turns: int  # a step, which the chain left out
    mantissa: int
    exponent: int
    places: int

    def of(self, centres: Centres) -> Centres:
        """Return the x_j, from the u_j."""
        turns, mantissa, exponent, places = self
        excess = centres.shift - exponent - places
        if (turns, mantissa, exponent) == (0, 1, 0) and excess < 32:
            return centres
        stride, drop = turns << centres.shift, max(excess, 0)
        shift = places + excess - drop
        return centres.mapped(lambda j, n: (n + j * stride) * mantissa >> drop, shift)
