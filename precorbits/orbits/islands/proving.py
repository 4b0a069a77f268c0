"""Hand a seed that goes round a fixed point to the solver and the theorem for its kind of map."""

import numpy as np
from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.general.listing import listed
from precorbits.newton.twist.arb_chain import ArbChain
from precorbits.newton.twist.control import Goal, Settled, settle
from precorbits.orbits.certify import certify
from precorbits.orbits.general.certify import first_bits, prove_seed
from precorbits.orbits.twist import Options
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.starts import Seed
from precorbits.seeding.islands.chains import RingSeed
from precorbits.seeding.twist.resolution import Resolver


def prove_ring(map: Map, turns: list[int], seed: RingSeed, options: Options) -> Orbit:
    """Refine and prove an orbit whose points are listed beside a fixed point with these turns."""
    digits, prec = options.digits, options.prec
    if isinstance(map, TwistMap):
        found = settled_ring(map, turns, seed, prec)
        rotation = Rotation((turns[0] * len(seed.points),), len(seed.points))
        return certify(
            found, rotation, digits=digits, prec=prec, method="island", jobs=options.jobs
        )
    assert isinstance(map, GeneralMap)
    rotation, points = lifted_ring(map, seed)
    return prove_seed(map, rotation, Seed(points, seed.weakness), digits, prec, "island")


def lifted_ring(map: GeneralMap, seed: RingSeed) -> tuple[Rotation, list[list[arb]]]:
    """Return the rotation of the map's own angles, and the points as a proof lists them."""
    bits = first_bits(Rotation((), len(seed.points)), 1, seed.weakness)
    return listed(map, [[arb(value) for value in z] for z in seed.points.tolist()], bits)


def settled_ring(
    twist: TwistMap, turns: list[int], seed: RingSeed, prec: int | None = None
) -> Settled:
    """Hand the orbit to the twist map's own solver, pinned where it slides fastest in x."""
    period = len(seed.points)
    places = seed.points[:, 0].astype(float)
    pin = int(np.abs(np.roll(places, -1) - np.roll(places, 1)).argmax())
    bits = first_bits(Rotation((), period), 1, seed.weakness)
    with working_precision(bits + 64):
        mod, whole = twist.period(), twist.whole_turns(turns[0], 1)
        points = [
            (arb(x) / mod + at * (turns[0] - whole)).mid()
            for at, x in enumerate(np.roll(seed.points[:, 0], -pin).tolist())
        ]
    chain = ArbChain(twist, (turns[0] - whole) * period, points, bits)
    return Resolver(period, prec).resolve(settle(chain, Goal.NEAREST), Goal.NEAREST)
