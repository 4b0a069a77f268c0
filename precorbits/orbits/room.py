"""Refuse, before any work, a request whose longest orbit would pass a limit."""

from precorbits.arithmetic.precision import bits_for
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.seeding.twist import candidates
from precorbits.seeding.twist.resolution import check_arb_memory


def check_orbit_room(map: Map, rotation: Rotation, digits: int, *, copies: float = 1) -> None:
    """Refuse an orbit that cannot fit in memory, `copies` times over."""
    bits = bits_for(digits)
    if isinstance(map, GeneralMap):
        from precorbits.proof.general.theorem import check_room

        check_room(map, rotation, bits)
    elif bits > candidates.COMPILED_BITS:
        check_arb_memory(rotation.period, bits)
    elif rotation.period >= candidates.COMPILED_FROM:
        candidates.check_compiled_memory(rotation.period, copies)
