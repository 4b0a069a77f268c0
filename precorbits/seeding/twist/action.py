"""Compare trial orbits. These are estimates that guide a choice, never claims."""

from functools import lru_cache
from itertools import pairwise
from operator import mul, sub

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.twist.map import Bond
from precorbits.newton.twist.chain import Chain, force_in_turns
from precorbits.newton.twist.control import wavenumber

_SAME = 1e-6  # of the mean gap


def _paired_points(first: Chain, second: Chain) -> list[tuple[arb, arb]]:
    """Pair the points modulo 1 in order, turned so that the pairs are closest on average."""
    rings = [[arb(u) for u in chain.hull()] for chain in (first, second)]
    turn = round(float(sum(map(sub, *rings), arb(0))))
    places = (divmod(at + turn, first.period) for at in range(first.period))
    return [(u, rings[1][at] + laps) for u, (laps, at) in zip(rings[0], places, strict=True)]


def coincide(first: Chain, second: Chain) -> bool:
    """Guess whether two settled chains are one orbit."""
    with working_precision(64):
        close = _SAME / first.period
        if not all(abs(u - v) < close for u, v in _paired_points(first, second)):
            return False
        return abs(_kinetic(first) - _kinetic(second)) < _SAME


def _kinetic(chain: Chain) -> arb:
    points = chain.balls()
    steps = list(map(sub, [*points[1:], points[0] + chain.winding], points))
    return sum(map(mul, steps, steps), arb(0)) / 2


@lru_cache(maxsize=32)
def _gauss_legendre(count: int, bits: int) -> list[tuple[arb, arb]]:
    with working_precision(bits):
        roots = [arb.legendre_p_root(count, index, weight=True) for index in range(count)]
        return [((1 + root) / 2, weight / 2) for root, weight in roots]


def _action(chain: Chain) -> arb:
    twist, points = chain.twist, chain.balls()
    evaluate, mod = twist.bond_program().evaluator(twist.constants()), twist.period()
    ring = [u * mod for u in (*points, points[0] + chain.winding)]
    bonds = [Bond.of(evaluate(*ends)) for ends in pairwise(ring)]
    return sum((bond.value for bond in bonds), arb(0)) * (-1 if bonds[0].mixed > 0 else 1)


def action_difference(first: Chain, second: Chain) -> arb:
    """Estimate first's action less second's. A force is integrated, since V may be unknown."""
    bits = max(first.bits, second.bits) + 2 * first.period.bit_length()
    if first.twist.on_own_boxes and first.twist.given != "force":
        with working_precision(bits + first.strength().lost):
            return (_action(first) - _action(second)).mid()
    with working_precision(bits):
        force = force_in_turns(first.twist, 1).evaluator(first.twist.constants())
        rings = [sorted((u - u.floor().mid()).mid() for u in c.balls()) for c in (first, second)]
        total = _kinetic(first) - _kinetic(second)
        waves = wavenumber(first)
        for u, v in zip(*rings, strict=True):
            width = u - v
            # Each node gains about twice as many bits as the width is below a wavelength.
            ratio = max(waves * abs(float(width)), 1e-30)
            count = bits // (2 * int(1 + 2 / ratio).bit_length() + 2) + 2 + int(ratio)
            nodes = _gauss_legendre(min(count, 400), bits)
            total -= width * sum(
                (weight * force(v + width * at)[0] for at, weight in nodes), arb(0)
            )
        return total.mid()
