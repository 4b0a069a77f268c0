"""Refuse, before any work, a request that would pass a limit. Estimates are returned, in bytes."""

import sys

from precorbits.arithmetic.precision import bits_for, working_precision
from precorbits.errors import BudgetError
from precorbits.formulas.mean import trapezoid_plan
from precorbits.formulas.program import program
from precorbits.limits import MAX_ZERO_MEAN_DIGITS, available_memory
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.seeding.twist import candidates
from precorbits.seeding.twist.resolution import check_arb_memory

WITH_SADDLES = 1.3  # memory, relative to that of the minimizing orbit alone
_LEAST_IN_ARB = 120  # bits
_GUARD_BITS = 64  # that any refinement adds to those asked for


def check_orbit_room(map: Map, rotation: Rotation, digits: int, *, copies: float = 1) -> int:
    """Refuse an orbit of either kind of map that cannot fit in memory."""
    if isinstance(map, GeneralMap):
        check_numpy_fits()
        from precorbits.orbits.general.certify import first_bits
        from precorbits.proof.general.theorem import check_room

        return check_room(map, rotation, first_bits(rotation, digits, 0))
    compiled = rotation.period >= candidates.COMPILED_FROM
    return check_twist_room(rotation.period, bits_for(digits), copies, compiled=compiled)


def check_twist_room(period: int, bits: int, copies: float, *, compiled: bool) -> int:
    """`copies` scales the compiled estimate, for work that holds several chains."""
    if compiled and bits <= candidates.COMPILED_BITS and candidates.can_compile():
        return candidates.check_compiled_memory(period, copies, bits)
    return check_arb_memory(period, max(bits, _LEAST_IN_ARB))


def check_numpy_fits() -> None:
    """Call this before importing numpy, whose BLAS ends the process if it cannot have memory."""
    if "numpy" not in sys.modules and not available_memory("numpy"):
        raise BudgetError("There is too little memory to load numpy.", "Raise the cap.")


def check_mean(map: Map, bits: int) -> None:
    """Refuse a precision at which the mean for --zero-mean would take too long to enclose."""
    if isinstance(map, TwistMap) and map.zero_mean:
        force_bounds(map)  # a broken hypothesis is the better explanation
        if bits > bits_for(MAX_ZERO_MEAN_DIGITS):
            raise BudgetError(
                f"Enclosing the force's mean to more than {MAX_ZERO_MEAN_DIGITS:,} digits would "
                "take too long.",
                "Ask for fewer, or subtract the mean in the formula, in place of --zero-mean.",
            )
        force = program((map.typed_derivative(1),), ("x",))
        with working_precision(128):
            trapezoid_plan(force, Map.constants(map), map.period(), bits + _GUARD_BITS)
