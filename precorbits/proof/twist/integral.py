"""The lemma on the action of a force in docs/proofs/twist.md, for an orbit already proved.

V(x) is the integral of the force from 0 to x. One period is cut into cells, and on each the force
is its Taylor polynomial, but for a remainder that Cauchy's estimate bounds.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly, arb_series

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import (
    around,
    magnitude,
    power_of_two,
    series_terms,
    working_precision,
)
from precorbits.errors import BudgetError
from precorbits.formulas.mean import analytic_strip
from precorbits.formulas.program import Program, program
from precorbits.limits import check_memory
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import derivative_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.maps.twist.multiple import as_multiple

_BLOCK = 4096
_MOST_KEPT = 100_000  # work, whose polynomials are kept for the next multiple of the force
_MOST_WORK = 3_600_000_000


class Plan(NamedTuple):
    """How to come within `tolerance` of the action. `work` is roughly in microseconds."""

    work: int
    cells: int
    terms: int
    bits: int
    tolerance: arb


def plan_action(twist: TwistMap, rotation: Rotation, radius: arb, bits: int) -> Plan:
    """Choose the cheapest cells. Raises BudgetError if the force is too near a singularity."""
    (winding,), period = rotation
    height, bound = _strip(twist)
    with working_precision(64):
        mod = twist.period()
        # The radius shrinks with the orbit's stiffness, as the flux does.
        tolerance = (radius.max(power_of_two(-bits)) * mod / 2**16).abs_upper()
        length = period * (abs(winding) + 2) * mod  # of all the paths of integration
        wanted = max(magnitude(length * bound.max(mod) / tolerance), 0) + 4
    words, steps = wanted // 64 + 2, len(_force(twist).steps)

    def plan(gain: int) -> Plan:
        """Each term gains this many bits, since a cell's half-width is 2^−gain of the height."""
        cells, terms = 2 ** (gain - magnitude(height)), wanted // gain + 1
        series = cells * steps * (5 + terms * words * (words + 16) // 256)
        work = series + period * (5 + terms * words * (words + 16) // 512)
        return Plan(work, cells, terms, wanted + 32, tolerance)

    return min(map(plan, range(2, 14)), key=lambda each: each.work)


def force_action(
    twist: TwistMap, rotation: Rotation, centres: Centres, radius: arb, plan: Plan
) -> arb:
    """Enclose the action of the orbit that is proved to lie within `radius` of the centres."""
    if plan.work > _MOST_WORK:
        raise BudgetError(
            f"Integrating the force to {plan.bits:,} bits would take too long.",
            "Ask for fewer digits, or give the map by its potential.",
        )
    check_memory(plan.cells * plan.terms * (plan.bits // 8 + 64), "Integrating the force")
    with working_precision(plan.bits):
        potential = _potential(twist, plan)
        before = centres.ball(-1) - rotation.windings[0] * twist.period()
        kinetic = total = arb(0)
        for start in range(0, len(centres), _BLOCK):
            for x in centres.part(start, start + _BLOCK).balls():
                step, before = x - before, x
                kinetic += step * step
                total += potential(x)
        # The action is stationary at the orbit, and its Hessian is at most 4 + sup|V″|.
        slack = len(centres) * (4 + derivative_bounds(twist).second) * radius * radius / 2
        return around(kinetic / 2 - total, slack + plan.tolerance)


def _force(twist: TwistMap) -> Program:
    return program((twist.typed_derivative(1),), ("x",))


@lru_cache(maxsize=64)
def _strip(twist: TwistMap) -> tuple[arb, arb]:
    """Return a and M: the force as typed is analytic, and at most M, on |Im x| ≤ a·mod."""
    derivative_bounds(twist)  # proves it periodic
    with working_precision(128):
        if multiple := as_multiple(twist):
            height, bound = _strip(multiple.model)
            return height, (bound * multiple.factor()).abs_upper()
        return analytic_strip(_force(twist).checked(Map.constants(twist)), twist.period())


def _potential(twist: TwistMap, plan: Plan) -> Callable[[arb], arb]:
    """Return V, with V(0) = 0. Cell k reaches half a `width` to each side of k·width."""
    height, bound = _strip(twist)
    width, half = twist.period() / plan.cells, arb(1) / 2
    ratio = 1 / (2 * plan.cells * height)
    remainder = around(0, width * bound * ratio**plan.terms / (1 - ratio))
    integrals = [(series * width).integral() for series in _polynomials(twist, plan)]
    at_centres = [arb(0)]
    for here, ahead in zip(integrals, integrals[1:] + integrals[:1], strict=True):
        at_centres.append(at_centres[-1] + here(half) - ahead(-half) + remainder)
    whole = at_centres.pop()  # mod times the mean, which need not be 0
    mean = whole / plan.cells if twist.zero_mean else arb(0)
    pieces = [
        integral + (base + remainder) for integral, base in zip(integrals, at_centres, strict=True)
    ]
    # A ball that straddles two cells is a little outside one, so its radius is counted apart.
    slope, cells = bound * width, plan.cells

    def potential(x: arb) -> arb:
        place = x / width
        middle = place.mid()
        cell = (middle + half).floor().unique_fmpz()
        if cell is None:
            return arb.nan()
        laps, at = divmod(int(cell), cells)
        value: arb = pieces[at](middle - cell) + laps * whole - mean * place
        return value + slope * (place - middle)

    return potential


def _polynomials(twist: TwistMap, plan: Plan) -> list[arb_poly]:
    """Return `_taylor`, with at least the plan's terms. More only shrink the remainder."""
    multiple = as_multiple(twist)
    if multiple is None or plan.work > _MOST_KEPT:
        return _taylor(twist, plan.cells, plan.terms, plan.bits)
    factor = multiple.factor()
    kept = _kept_taylor(multiple.model, plan.cells, plan.terms | 7, plan.bits | 63)
    return [polynomial * factor for polynomial in kept]


def _taylor(twist: TwistMap, cells: int, terms: int, bits: int) -> list[arb_poly]:
    """Return the Taylor polynomial of u ↦ f((k + u)·mod/cells), for each cell k."""

    def polynomial(cell: int) -> arb_poly:
        with suppress(ValueError, ZeroDivisionError):  # a divisor that may be 0
            series = force(arb_series([cell * width, width]))[0] + arb_series([])
            if series.prec >= terms:
                return arb_poly(series.coeffs())
        return arb_poly([arb.nan()])

    with working_precision(bits), series_terms(terms):
        force = _force(twist).evaluator(Map.constants(twist), "series")
        width = twist.period() / cells
        return list(map(polynomial, range(cells)))


_kept_taylor = lru_cache(maxsize=8)(_taylor)
