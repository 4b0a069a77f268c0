"""The lemma on the action of a force in docs/proofs/twist.md, for an orbit already proved.

V(x) is the integral of the force from 0 to x. On each cell of one period, the force is replaced by
the polynomial through evenly spaced values.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import chain, pairwise
from math import factorial
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval, largest, power, total
from precorbits.independent.failures import UndefinedError, UnprovedError
from precorbits.independent.theorems.twist.hypotheses import strip_bound
from precorbits.independent.theorems.twist.orbit import TwistMap

_MOST_HALVINGS = 20


def force_action(owner: TwistMap, entry: dict[str, Any]) -> Interval:
    """Enclose the action of an orbit that is proved to lie within the entry's radius."""
    bits, q = read.working_bits(entry), owner.period
    radius, mod = read.decimal(entry["radius"], "radius", bits), owner.mod(bits)
    strips, bound = _strip(_in_turns(owner, bits), bits)
    tolerance = largest([radius, Interval.of(1, bits, -bits)]) * mod / 2**18
    length = mod * (q * (abs(owner.winding) + 2))
    wanted = max((length * largest([bound, mod]) / tolerance).magnitude(), 0) + 4
    gain = max(2, (q // (64 * strips)).bit_length())
    cells, degree = strips << gain, 5 * wanted // (5 * gain + 7) + 2  # n!/nⁿ is near 2^(−1.44·n)

    bits = wanted + 5 * degree + 32
    mod, centres = owner.mod(bits), read.centres(entry["centres"], bits, q)
    integral = _integral(_in_turns(owner, bits), cells, degree, strips, bound.at(bits))
    mean = integral(Interval.of(1, bits)) * int(owner.has_mean)
    potentials = total(mod * integral(x / mod) - mean * x for x in centres)
    steps = (b - a for a, b in pairwise(chain(centres, [centres[0] + mod * owner.winding])))
    action: Interval = total(step * step for step in steps) / 2 - potentials
    curvature = owner.evaluator(bits, owner.curvature)
    hessian_norm = largest(curvature(x.around(radius))[0].size() for x in centres) + 4
    return action.around(q * hessian_norm * radius * radius / 2)


def _in_turns(owner: TwistMap, bits: int) -> Callable[[Any], Any]:
    force, mod = owner.evaluator(bits, owner.force), owner.mod(bits)
    return lambda share: force(share * mod)[0]


def _strip(function: Callable[[Any], Any], bits: int) -> tuple[int, Interval]:
    """Return n and M such that the function is analytic, and at most M, on |Im t| ≤ 1/n."""
    for halvings in range(2, _MOST_HALVINGS):
        try:
            bound = strip_bound(function, Fraction(1, 2**halvings), bits)
        except UndefinedError:
            continue
        if bound.magnitude() <= bits or halvings > 12:
            return 2**halvings, bound
    raise UnprovedError("action", "the force is too near a pole to be integrated")


def _integral(
    function: Callable[[Interval], Interval], cells: int, degree: int, strips: int, bound: Interval
) -> Callable[[Interval], Interval]:
    """Return t ↦ the integral from 0 to t of a function of period 1, for any real t."""
    bits, nodes = bound.bits, cells * degree
    values = [function(Interval.of(Fraction(k, nodes), bits)) for k in range(nodes + 1)]
    miss = bound * factorial(degree) * power(Interval.of(Fraction(strips, nodes), bits), degree + 1)
    pieces = [_antiderivative(values[at : at + degree + 1]) for at in range(0, nodes, degree)]

    def part(cell: int, steps: Interval) -> Interval:
        value = steps * 0
        for coefficient in reversed(pieces[cell]):
            value = (value + coefficient) * steps
        return value.around(miss * degree) / nodes

    before = [bound * 0]
    for cell in range(cells):
        before.append(before[-1] + part(cell, Interval.of(degree, bits)))

    def integral(t: Interval) -> Interval:
        # Integrate up to one number of a cell, and bound the rest of the way by M.
        place = t * cells
        whole = ((2 * place - 1) / 2).rounded()
        share = largest([(place - whole).middle(), place * 0]).lower()
        share = share if share <= 1 else Interval.of(1, bits)
        laps, cell = divmod(whole, cells)
        value = before[-1] * laps + before[cell] + part(cell, share * degree)
        return value.around(bound * (place - whole - share).size() / cells)

    return integral


def _antiderivative(values: list[Interval]) -> list[Interval]:
    """Interpolate the values at s = 0, 1, …, integrate, and return the coefficients of s, s², …."""
    differences = []
    while values:
        differences.append(values[0])
        values = [after - first for first, after in pairwise(values)]
    # Newton's form, from the inside: p = Δ^k + p·(s − k)/(k + 1).
    zero, polynomial = differences[0] * 0, differences[-1:]
    for k in reversed(range(len(differences) - 1)):
        pairs = pairwise([zero, *polynomial, zero])
        polynomial = [(lower - same * k) / (k + 1) for lower, same in pairs]
        polynomial[0] += differences[k]
    return [coefficient / (at + 1) for at, coefficient in enumerate(polynomial)]
