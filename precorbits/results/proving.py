"""Apply the theorem for a kind of map, and return what it proves as an `Orbit`."""

from contextlib import suppress

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.general.streamed import is_streamed, prove_streamed
from precorbits.proof.general.theorem import prove_general
from precorbits.proof.radii import InequalityError
from precorbits.proof.twist.theorem import prove_twist
from precorbits.results.orbit import Orbit


def twist_orbit(
    twist: TwistMap,
    rotation: Rotation,
    centres: Centres,
    radius: str,
    bits: int,
    method: str,
    *,
    pin: int = 0,
    jobs: int = 1,
) -> Orbit:
    """Return the one orbit that is proved to lie within `radius` of the centres."""
    with working_precision(bits):
        facts = prove_twist(twist, rotation, centres, decimal_ball(radius), pin, jobs)
    return Orbit(
        map=twist,
        rotation=str(rotation),
        centres=centres,
        radius=radius,
        precision_bits=bits,
        method=method,
        pin=pin,
        **facts._asdict(),
    )


def general_orbit(
    map: GeneralMap,
    rotation: Rotation,
    centres: Centres,
    radius: str | None,
    bits: int,
    method: str,
    *,
    jobs: int = 1,
    insist: bool = True,
) -> Orbit:
    """Return the one orbit that is proved to lie within `radius`. None has one chosen.

    A long orbit's streamed proof has a coarser K. To `insist` is to try the sharp one after it.
    """
    facts = None
    if radius is not None and is_streamed(rotation):
        with suppress(*[InequalityError] * insist):
            facts = prove_streamed(map, rotation, centres, radius, bits, jobs)
    facts = facts or prove_general(map, rotation, centres, radius, bits)
    return Orbit(
        map=map,
        rotation=str(rotation),
        centres=centres,
        radius=facts.radius,
        point=facts.point,
        precision_bits=bits,
        method=method,
        **facts.spectrum._asdict(),
    )
