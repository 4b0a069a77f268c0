"""Follow one orbit of a twist map across a parameter interval, without proof."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from precorbits import progress
from precorbits.arithmetic.precision import ball, magnitude, working_precision
from precorbits.arithmetic.text import decimal_exponent, exact_text, proved_digits
from precorbits.errors import NotFoundError, NotProvedError, about
from precorbits.formulas.syntax import number, product_of, rational_value, sum_of
from precorbits.formulas.values import parse_interval
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.control import Goal, Settled, settle
from precorbits.newton.twist.strength import strength
from precorbits.proof.branch.tube import value_at, varied_parameter
from precorbits.seeding.twist.resolution import Resolver

SHORTEST = Fraction(1, 2**30)  # of the interval
_LONGEST = Fraction(1, 16)
_MOST_CHANGE = 16  # of the residue in one stride, as a factor
_MOST_FALL = 160  # bits by which the residue may fall before it is taken to be vanishing


class Station(NamedTuple):
    """An orbit at an exact share of the interval."""

    share: Fraction
    found: Settled


@lru_cache(maxsize=64)
def map_at(twist: TwistMap, share: Fraction) -> TwistMap:
    """Return the map at the parameter A + share·(B − A)."""
    name = varied_parameter(twist)
    lower, upper = parse_interval(twist.parameters[name])
    start, stop = rational_value(lower), rational_value(upper)
    if start is not None and stop is not None:
        return twist.with_parameters({name: exact_text(start + share * (stop - start))})
    value = sum_of(product_of(number(1 - share), lower), product_of(number(share), upper))
    return twist.with_parameters({name: value})


def continued(twist: TwistMap, behind: list[Station], share: Fraction, prec: int | None) -> Station:
    """Go on from the last of these stations. Raise NotFoundError if that is another orbit."""
    last = behind[-1]
    seed = last.found.chain
    if len(behind) > 1:
        with working_precision(seed.bits):
            back = ball((share - last.share) / (behind[-2].share - last.share))
            seed = seed.blend(behind[-2].found.chain, back)
    moved = map_at(twist, share)
    with about(f"At {place(twist, share, SHORTEST)}"):
        if strength(moved, seed.winding, seed.period).second.is_zero():
            raise NotFoundError("The map is integrable.")
    found = settle(seed.on(moved), Goal.NEAREST)
    found = Resolver(seed.period, prec).resolve(found, Goal.NEAREST)
    if found.step.morse_index != last.found.step.morse_index:
        raise NotFoundError("The Morse index has changed.")
    return Station(share, found)


def scout(twist: TwistMap, start: Settled, prec: int | None) -> list[arb]:
    """Return estimates of the residue across the interval, or say where the branch ends."""
    behind, stride = [Station(Fraction(0), start)], _LONGEST
    residues = [start.step.residue]
    with working_precision(64), progress.task("Following the branch", 1000) as advance:
        while (here := behind[-1].share) < 1:
            stride = min(stride, 1 - here)
            try:
                station = continued(twist, behind, here + stride, prec)
                ratio = station.found.step.residue / residues[-1]
                smooth = 1 / _MOST_CHANGE < ratio < _MOST_CHANGE
            except NotFoundError:
                smooth = False
            if not smooth:
                if stride < SHORTEST:
                    raise obstacle(twist, behind[-1], stride)
                stride /= 2
                continue
            behind = [behind[-1], station]
            residues.append(station.found.step.residue)
            if magnitude(residues[-1]) < magnitude(residues[0]) - _MOST_FALL:
                raise obstacle(twist, station, 64 * stride)
            advance(int(1000 * station.share) - int(1000 * here))
            stride = min(2 * stride, _LONGEST)
    return residues


def place(twist: TwistMap, share: Fraction, within: Fraction) -> str:
    """Spell the parameter at a share, to the digits that `within` leaves."""
    with working_precision(256):
        value = value_at(twist, share)
        error = value_at(twist, share + within) - value
        digits = decimal_exponent(value) - decimal_exponent(error) if abs(value) > 8 * error else 0
        text = proved_digits(value, digits) if digits > 0 else "0"
    text = text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
    return f"{varied_parameter(twist)} = {text}"


def obstacle(twist: TwistMap, last: Station, stride: Fraction) -> NotProvedError:
    """Return the error for a branch that could be followed no further than `last`."""
    where, residue = place(twist, last.share, 8 * stride), last.found.step.residue
    return NotProvedError(
        f"Not proved: the branch could not be continued past {where} (an estimate), where its "
        f"residue is about {residue.str(2, radius=False)}. The residue is 0 at a bifurcation, and "
        "for an integrable map.",
        "End the interval before that value, and prove what lies beyond it separately.",
    )
