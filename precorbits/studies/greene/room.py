"""Refuse a study whose last convergent would pass a limit, before the first is begun."""

from precorbits.arithmetic.precision import bits_for
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.room import check_mean, check_orbit_room, check_twist_room
from precorbits.studies.greene.twist import POLISHED_BITS, WORTH_NUMBA

_COPIES = 1.8  # a search holds chains at several values, and the two convergents before


def check_crossings_room(map: Map, last: Rotation, digits: int) -> int:
    """Refuse a search for crossings that would not fit in memory, or return its bytes."""
    if not isinstance(map, TwistMap):
        return check_orbit_room(map, last, digits)
    bits = bits_for(digits)
    # The residue is about q times as sensitive as the parameter, and a proof loses about q³.
    size = last.period.bit_length()
    in_arb = bits - size > max(POLISHED_BITS, 3 * size + 8)
    compiled = last.period >= WORTH_NUMBA and not in_arb
    return check_twist_room(last.period, bits, _COPIES, compiled=compiled)


def check_residues_room(map: Map, last: Rotation, digits: int) -> None:
    """Refuse a table of residues that would pass a limit."""
    if not map.intervals():
        check_mean(map, bits_for(digits))
    check_orbit_room(map, last, digits)
