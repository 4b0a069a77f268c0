"""Refuse a study whose last convergent would not fit in memory, before the first is begun."""

from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.orbits.room import check_orbit_room


def check_crossings_room(map: Map, last: Rotation, digits: int) -> None:
    """Refuse a search for crossings that would not fit."""
    check_orbit_room(map, last, digits)


def check_residues_room(map: Map, last: Rotation, digits: int) -> None:
    """Refuse a table of residues that would not fit."""
    check_orbit_room(map, last, digits)
