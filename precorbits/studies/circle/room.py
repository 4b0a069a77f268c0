"""Refuse a circle that would pass a limit, before the work."""

from precorbits.maps.twist.map import TwistMap


def check_circle_room(twist: TwistMap, bits: int, max_modes: int, *, varied: bool) -> None:
    """A search for the breakdown ends with `max_modes` modes. One circle may need far fewer."""
