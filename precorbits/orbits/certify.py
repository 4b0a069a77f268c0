"""Refine a settled chain and prove it, raising the precision until the digits are there."""

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import (
    bits_for,
    magnitude,
    midpoint,
    power_of_two,
    working_precision,
)
from precorbits.arithmetic.text import decimal_above, decimal_ball, decimal_exponent
from precorbits.errors import BudgetError, NotProvedError
from precorbits.limits import MAX_BITS
from precorbits.maps.rotations import Rotation
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Settled, inverse_norm
from precorbits.newton.twist.units import Units
from precorbits.newton.twist.widths import can_widen, is_wide, widened
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.elimination import PivotError
from precorbits.proof.twist.theorem import sweep_ball
from precorbits.results.orbit import Orbit
from precorbits.results.proving import twist_orbit
from precorbits.seeding.twist.candidates import COMPILED_BITS
from precorbits.seeding.twist.resolution import check_arb_memory, check_wide_memory

_SPARE_BITS = 8  # written enclosures are wider than computed ones
_ROOM = 16  # between Y and the radius, for verifiers whose bounds differ from ours
_ATTEMPTS = 4
_ORDER_BUDGET = 4_000_000  # period times the extra bits that may go to proving the order


def refined_centres(
    found: Settled, rotation: Rotation, places: int, tie: arb
) -> tuple[Centres, int]:
    """Return x_j with a defect of about 2^−places, from the point nearest 0; and the pin."""
    chain = found.chain
    with working_precision(64):
        bits = places + max(magnitude(chain.twist.period()), 0)
    if bits > MAX_BITS:
        raise BudgetError(
            f"A proof would need more than {MAX_BITS:,} bits.", "Ask for fewer digits."
        )
    if isinstance(chain, ArbChain) or is_wide(chain) or not chain.bits < bits <= COMPILED_BITS:
        chain = _for_refinement(chain, bits)
    with working_precision(bits + abs(rotation.windings[0]).bit_length() + 40):
        mod = midpoint(chain.twist.period())
    units = Units((rotation.windings[0] - chain.winding) // chain.period, *mod, places)
    return chain.refined_centres(bits, found.step, tie, units)


def _for_refinement(chain: Chain, bits: int) -> Chain:
    """Return a copy in an arithmetic that can be raised to `bits`."""
    if can_widen(chain, chain.period, bits):
        check_wide_memory(chain.period, bits)
    if wide := widened(chain, chain.bits, heading_for=bits):
        return wide
    check_arb_memory(chain.period, bits)
    return ArbChain(chain.twist, chain.winding, chain.balls(), chain.bits)


def _plan(found: Settled, digits: int, extra: int) -> tuple[str, int]:
    """Return a radius that should give the digits, and the binary places that should prove it."""
    chain, step = found.chain, found.step
    bounds = chain.strength()
    norm = max(magnitude(inverse_norm(chain, step)), 0) + extra
    # The residue's relative error is about norm·sup|V‴|·radius.
    smallness = bits_for(digits) + _SPARE_BITS + max(norm + magnitude(bounds.third), 0)
    if bounds.lost:  # a direct enclosure of H is wider than its true range
        smallness = max(smallness, bits_for(digits) + _SPARE_BITS + norm + bounds.lost)
    crowding = magnitude(step.residue) + 40  # past breakup, gaps are no smaller than about 1/|R|
    if crowding * chain.period <= _ORDER_BUDGET and crowding <= 5000:
        smallness = max(smallness, crowding)
    smallness += max(-magnitude(chain.twist.period()), 0)
    exponent = decimal_exponent(power_of_two(-smallness))
    places = bits_for(-exponent) + norm + magnitude(_ROOM * 16 * (4 + bounds.second))
    return f"1e{exponent}", places


def _whole_bits(found: Settled, rotation: Rotation) -> int:
    """Return the bits of precision that give no binary places."""
    lap = (abs(rotation.windings[0]) + 2) * found.chain.twist.period()
    return max(magnitude(lap), 0) + found.chain.strength().lost


def certify(
    found: Settled,
    rotation: Rotation,
    *,
    digits: int = 20,
    prec: int | None = None,
    method: str,
    jobs: int = 1,
) -> Orbit:
    """Prove the orbit near a resolved chain, to `digits` digits or at `prec` bits."""
    twist = found.chain.twist
    with working_precision(64):
        if prec is not None:
            return _at_fixed_precision(found, rotation, prec, method, jobs)
        extra = 0
        for attempt in range(_ATTEMPTS):
            radius, places = _plan(found, digits, extra)
            centres, pin = refined_centres(found, rotation, places, 4 * decimal_ball(radius))
            bits = places + _whole_bits(found, rotation) + 2
            # A pin that makes a pivot vanish is bad luck, and another will do.
            pin = (pin + attempt // 2) % rotation.period
            try:
                orbit = twist_orbit(
                    twist, rotation, centres, radius, bits, method, pin=pin, jobs=jobs
                )
            except (PivotError, InequalityError):
                if attempt == _ATTEMPTS - 1:
                    raise
            else:
                assert orbit.residue is not None
                if orbit.residue.rel_accuracy_bits() >= bits_for(digits) + 5:
                    return orbit
            extra = 2 * extra + max(48, places // 4)
    raise NotProvedError(
        f"Not proved to {digits} digits: the residue's enclosure stayed too wide.",
        "Fix a high precision with --prec. At a bifurcation, move a parameter a little.",
    )


def _at_fixed_precision(
    found: Settled, rotation: Rotation, bits: int, method: str, jobs: int
) -> Orbit:
    twist = found.chain.twist
    places = max(bits - _whole_bits(found, rotation), 1)
    least = power_of_two(-places)
    tie = least * inverse_norm(found.chain, found.step)
    centres, pin = refined_centres(found, rotation, places, tie.min(arb(1e-3) / rotation.period))
    try:
        with working_precision(bits):
            bounds, _ = sweep_ball(twist, rotation, centres, arb(0), pin, jobs)
        if not bounds.Y.is_finite():
            raise InequalityError("Y is finite", bounds)
        radius = decimal_above(_ROOM * bounds.Y.abs_upper() + least)
        return twist_orbit(twist, rotation, centres, radius, bits, method, pin=pin, jobs=jobs)
    except (PivotError, InequalityError) as error:
        needed = _plan(found, 1, 0)[1] + _whole_bits(found, rotation)
        raise NotProvedError(
            f"Not proved at {bits} bits: the residue is estimated at "
            f"{found.step.residue.str(2, radius=False)}, and this orbit needs about "
            f"{max(needed, bits + 16)}.",
            "Drop --prec, or raise it.",
        ) from error
