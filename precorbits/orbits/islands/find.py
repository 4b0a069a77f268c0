"""Find the orbits that go round an elliptic fixed point, and prove them and their winding."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb

from precorbits.calls import warn
from precorbits.errors import (
    InputError,
    NotFoundError,
    NotProvedError,
    PrecorbitsError,
)
from precorbits.files.columns import Point
from precorbits.formulas.values import parse_interval
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.distance import far_note
from precorbits.orbits.general.distinct import add_if_new
from precorbits.orbits.islands.centre import (
    find_centre,
    island_of,
    read_around,
    with_momentum_wrapped,
)
from precorbits.orbits.islands.proving import prove_ring
from precorbits.orbits.room import check_orbit_room
from precorbits.orbits.search import add_twist_orbit
from precorbits.orbits.twist import Options
from precorbits.progress import task
from precorbits.results.action import with_actions
from precorbits.results.entries import Orbits, Proved
from precorbits.results.island import SENSES, IslandChain, about
from precorbits.results.listing import Listing
from precorbits.results.orbit import Orbit
from precorbits.seeding.islands.chains import island_seeds

_SIGNS = {"minimizing": False, "minimax": True}  # whether the residue is positive


def find_around(
    map: Map,
    rotation: object,
    around: object,
    options: Options,
    action: bool | None,
    others: Sequence[str],
) -> Orbits[Any]:
    """Do as `find_orbits` with `around`. `others` are any options given that do not go with it."""
    if others or rotation is None:
        raise InputError(
            "--around finds the orbits from their rotation P/Q about the fixed point alone.",
            f"Give that, and drop {' and '.join(others)}." if others else "Give that.",
        )
    near, winding = read_around(around, map), read_winding(rotation)
    if map.intervals():
        return _branches(map, winding, near, options)
    chain = find_island_chain(map, winding, near, options)
    return replace(chain, orbits=with_actions(chain.orbits, action))


def _branches(map: Map, winding: Fraction, near: Point, options: Options) -> Listing:
    from precorbits.orbits.branches import find_branches
    from precorbits.orbits.general_branches import find_general_branches

    name, options = map.intervals()[0], replace(options, digits=min(options.digits, 10))
    first = map.with_parameters({name: str(parse_interval(map.parameters[name])[0])})
    chain = find_island_chain(first, winding, near, options)
    map = replace(chain[0].map, settings=map.settings)
    branches: list[Proved] = []
    lost: tuple[str, ...] = ()
    if isinstance(map, TwistMap):
        for orbit in chain:
            rotation = parse_rotation(orbit.rotation)
            branches += find_branches(map, rotation, replace(options, kind=None), orbit)
    else:
        assert isinstance(map, GeneralMap)
        lasting, lost = find_general_branches(map, lambda _: list(chain))
        branches += lasting
    note = (
        f"The winding {winding} is {chain[0].winding_status} at {name} = {first.parameters[name]}, "
        "and is not among the claims for the interval."
    )
    return Listing(tuple(branches), by_period=True, notes=(*chain.notes, *lost, note))


def read_winding(rotation: object) -> Fraction:
    """Read P/Q about a fixed point."""
    (laps,), period = parse_rotation(rotation)
    winding = Fraction(laps, period)
    if not 0 < winding < 1:
        part = abs(winding) % 1
        raise InputError(
            "With --around, the rotation is a fraction between 0 and 1, counted in the sense in "
            f"which the map turns, and {laps}/{period} is not.",
            f"Ask for {part}." if part else "Write P/Q, for P turns in Q steps.",
        )
    if winding.denominator != period:
        raise InputError(
            f"The rotation number {laps}/{period} is not in lowest terms.", f"Ask for {winding}."
        )
    return winding


def find_island_chain(
    map: Map, winding: Fraction, near: Point, options: Options, *, innermost: bool = False
) -> IslandChain:
    """Return the proved orbits: chain by chain from the centre outwards, by rising residue."""
    notes = []
    if (wrapped := with_momentum_wrapped(map, near)) is not map:
        map = wrapped
        notes.append("The point is an accelerator mode, so y is taken modulo the period of x too.")
    check_orbit_room(map, Rotation((0,) * len(map.angles), winding.denominator), options.digits)
    centre = find_centre(map, near, options.digits)
    if note := far_note(centre, near):
        notes.append(note.replace("the guess: the orbit's nearest", "--around: the fixed"))
    island = island_of(centre)
    seeds, clockwise = island_seeds(island, winding, innermost=innermost)
    orbits: list[Any] = []
    add = add_twist_orbit if isinstance(map, TwistMap) else add_if_new  # if proved distinct
    failures: list[PrecorbitsError] = []
    with task("Proving orbits", len(seeds)) as advance:
        for seed in seeds:
            try:
                orbit = prove_ring(map, island.turns, seed, options)
            except (NotFoundError, NotProvedError) as error:
                failures.append(error)
            else:
                add(orbits, about(orbit, centre, winding, SENSES[clockwise], seed.chain))
            advance(1)
    if not orbits:
        raise failures[-1]
    if failures:
        warn(f"{len(failures)} of {len(seeds)} seeds gave no proved orbit. {failures[-1].cause}")
    orbits.sort(key=lambda orbit: (orbit.chain, (orbit.residue or arb(0)).mid()))
    if options.kind in _SIGNS:
        orbits = [orbit for orbit in orbits if _is_positive(orbit) == _SIGNS[options.kind]]
        if not orbits:
            raise NotFoundError(
                f"Only {winding} orbits of the other kind were found.", "Drop --kind."
            )
    elif not failures and len({_is_positive(orbit) for orbit in orbits}) == 1:
        notes.append(_one_sided(winding, _is_positive(orbits[0])))
    if seeds[0].broken:
        notes.append(
            f"The {winding} chain lies on no closed curve, as after a breakup. These are the most "
            "nearly ordered orbits that were found, and there may be many others."
        )
    return IslandChain(tuple(orbits), notes=tuple(notes))


def _is_positive(orbit: Orbit) -> bool:
    """Say whether the orbit is of the kind that lies in the middle of the small islands."""
    return orbit.residue is not None and orbit.residue > 0


def _one_sided(winding: Fraction, positive: bool) -> str:
    missing = (
        f"No {winding} orbit with a {'negative' if positive else 'positive'} residue was found"
    )
    if winding.denominator <= 4:
        return f"{missing}. At this strong resonance, one chain can bound the island by itself."
    return f"{missing}. Try --period with --search."
