"""Refuse a continuation whose longest orbit would pass a limit, before the first row."""

from collections.abc import Sequence

from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.orbits.room import check_orbit_room
from precorbits.studies.follow.tracer import Place


def check_follow_room(
    map: Map, vary: str, places: Sequence[Place], rotations: Sequence[Rotation], digits: int
) -> None:
    """Refuse what no row of the longest orbit could meet."""
    check_orbit_room(map, max(rotations, key=lambda each: each.period), digits)
