"""Hand a checked request to the solver for its kind of map, loading only that one."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from precorbits.errors import InputError
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.room import check_numpy_fits
from precorbits.orbits.twist import Guess, Options, find_twist_orbits
from precorbits.results.entries import Orbits, Proved
from precorbits.results.orbit import Orbit


def solve(
    map: Map, wanted: Rotation | int, options: Options, start: Guess | None, search: Any
) -> tuple[Sequence[Proved], tuple[str, ...]]:
    """Return the orbits or branches, and what a search has to say."""
    assert isinstance(map, GeneralMap | TwistMap)
    _check_options(map, options, start is not None, search is not None)
    if isinstance(map, GeneralMap) or search is not None or isinstance(wanted, int):
        check_numpy_fits()
    if isinstance(map, GeneralMap) and map.intervals():
        from precorbits.orbits.general_branches import find_general_branches

        rough = replace(options, digits=min(options.digits, 10))

        def at_one_value(here: GeneralMap) -> list[Any]:
            return list(solve(here, wanted, rough, start, search)[0])

        return find_general_branches(map, at_one_value)
    if search is not None:
        from precorbits.orbits.search import search_orbits

        listing = search_orbits(map, wanted, search, options)
        return listing.orbits, listing.notes
    if isinstance(map, TwistMap):
        return _find_twist(map, wanted, options, start), ()
    from precorbits.orbits.general.find import find_general_orbits

    assert not isinstance(start, Orbit)
    return find_general_orbits(
        map, wanted, digits=options.digits, prec=options.prec, guess=start, jobs=options.jobs
    ), ()


def _find_twist(
    twist: TwistMap, wanted: Rotation | int, options: Options, start: Guess | None
) -> Sequence[Proved]:
    if isinstance(start, Orbit):
        wanted = parse_rotation(start.rotation)
    elif isinstance(wanted, int):
        from precorbits.seeding.general.steps import twist_rotation

        assert start is not None
        ends = {name: twist.parameters[name].partition("..")[0] for name in twist.intervals()}
        wanted = twist_rotation(twist.with_parameters(ends), wanted, start)
    if twist.intervals():
        from precorbits.orbits.branches import find_branches

        return find_branches(twist, wanted, options, start)
    return find_twist_orbits(twist, wanted, options, start)


def every_orbit(
    map: Map,
    wanted: Rotation | int,
    options: Options,
    search: object,
    complete: bool,
    budget: int | None,
    action: bool | None,
) -> Orbits[Any]:
    """Answer a request with --complete or --budget."""
    if not complete:
        raise InputError("--budget is the time that --complete may take.", "Add that, or drop it.")
    if search is None:
        box = ",".join(f"{name}=0..1" for name in map.variables)
        raise InputError("--complete needs a box.", f'Give one, as in --search "{box}".')
    assert isinstance(map, GeneralMap | TwistMap)
    _check_options(map, options, False, True)
    check_numpy_fits()
    from precorbits.orbits.complete.find import find_every_orbit

    return find_every_orbit(map, wanted, search, options, budget=budget, action=action)


def arithmetic_of(map: Map, options: Options) -> AbstractContextManager[None]:
    """Keep a general map's solver in Arb inside the block, if that was asked for."""
    if options.arithmetic == "auto" or not isinstance(map, GeneralMap):
        return nullcontext()
    check_numpy_fits()
    from precorbits.newton.general.shooting import only_in_arb

    return only_in_arb(True)


def _check_options(map: Map, options: Options, guess: bool, search: bool) -> None:
    chooses = options.kind is not None or options.method != "auto"
    if isinstance(map, GeneralMap):
        if chooses:
            raise InputError(
                "--kind and --method are for maps given by a potential, a force or a "
                "generating function.",
                "Drop them: every orbit found is listed, with its stability.",
            )
    elif guess and (options.kind == "both" or options.everything or options.method != "auto"):
        raise InputError(
            "A guess leads to one orbit by itself.", "Drop --kind both, --all and --method."
        )
    elif search and chooses:
        raise InputError("A search lists orbits of every kind.", "Drop --kind and --method.")
    elif search and map.intervals():
        raise InputError(
            f"A twist map is searched at one value of {map.intervals()[0]}, not over an interval.",
            "Search at one end, and give an orbit that is found as the --guess.",
        )
