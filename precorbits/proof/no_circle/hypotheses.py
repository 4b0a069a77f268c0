"""What the theorem asks of the whole map, beyond what a periodic orbit asks near its points."""

from precorbits.errors import InputError
from precorbits.maps.base import Map
from precorbits.maps.twist.hypotheses import derivative_bounds
from precorbits.maps.twist.map import TwistMap


def smooth_twist(map: Map) -> TwistMap:
    """Return the map, if it is proved a smooth twist map of the whole cylinder."""
    if not isinstance(map, TwistMap) or map.given not in ("potential", "force"):
        raise InputError(
            "A proof about invariant circles needs a twist on the whole cylinder, and that is "
            "known only for y′ = y − V′(x), x′ = x + y′.",
            "Define the map by its potential or its force, or take the estimate of `greene`.",
        )
    if map.intervals():
        raise InputError(f"{map.intervals()[0]} must have a single value here, not an interval.")
    derivative_bounds(map)
    return map
