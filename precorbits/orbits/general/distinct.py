"""Keep a list of orbits that are proved distinct, and put it in order."""

from flint import arb

from precorbits.arithmetic.precision import (
    working_precision,
)
from precorbits.errors import (
    NotProvedError,
)
from precorbits.maps.general.map import GeneralMap
from precorbits.proof.general.identity import distinct_orbits, same_orbit
from precorbits.results.orbit import Orbit


def add_if_new(orbits: list[Orbit], orbit: Orbit) -> None:
    """Append the orbit if it is proved distinct from the others, and drop it if it is one."""
    for known in orbits:
        if not distinct_orbits(known, orbit):
            if same_orbit(known, orbit):
                return
            raise NotProvedError(
                "Two orbits could be proved neither the same nor distinct.",
                "Raise --digits or --prec.",
            )
    orbits.append(orbit)


def listing_order(orbit: Orbit) -> list[arb | bool]:
    """List upper chains before lower ones, each by falling trace. With no angle, by the point."""
    assert isinstance(orbit.map, GeneralMap) and orbit.trace is not None
    if not orbit.map.angles:
        return [value.mid() for value in orbit.point.values()]
    actions = (value for name, value in orbit.point.items() if name not in orbit.map.angles)
    with working_precision(orbit.precision_bits):
        return [*(value < 0 for value in actions), -orbit.trace.mid()]
