"""Refuse a circle that would pass a limit, before the work."""

from precorbits.arithmetic.fourier import grid_size
from precorbits.limits import check_memory
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.room import check_mean
from precorbits.proof.circle.theorem import memory_for

_BYTES_A_POINT = 320  # of the float64 grid


def check_circle_room(twist: TwistMap, bits: int, max_modes: int, *, varied: bool) -> None:
    """A search for the breakdown ends with `max_modes` modes. One circle may need far fewer."""
    check_mean(twist, bits)
    if varied:
        needed = _BYTES_A_POINT * grid_size(max_modes)
        check_memory(needed, f"A series of {max_modes:,} modes", "Lower --max-modes.")


def check_series_room(modes: int, bits: int, jobs: int) -> None:
    """Refuse a series whose invariance error could not be found on its grid."""
    needed = memory_for(grid_size(modes), bits + 64, jobs)
    check_memory(needed, f"A series of {modes:,} modes", "Ask for fewer modes or digits.")
