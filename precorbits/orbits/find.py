"""`find_orbit`: check the request, and hand it to the solver for its kind of map."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

from precorbits import limits
from precorbits.errors import InputError, NotFoundError, advising_only, suggestion
from precorbits.formulas.arguments import check_flag
from precorbits.maps.base import Map, checked_map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, is_bare, parse_rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.distance import far_note
from precorbits.orbits.faults import naming_faults
from precorbits.orbits.room import check_numpy_fits
from precorbits.orbits.saved import read_guess
from precorbits.orbits.twist import Guess, Options, find_twist_orbits
from precorbits.results.action import with_actions
from precorbits.results.entries import Orbits, Proved
from precorbits.results.listing import Listing
from precorbits.results.orbit import Orbit
from precorbits.workers import MAX_JOBS

_KIND_SYNONYMS = {"hyperbolic": "minimizing", "elliptic": "minimax", "minimising": "minimizing"}


def choice(name: str, value: object, known: Sequence[str]) -> str:
    """Return the option's value in lower case, if it is one of `known`."""
    word = str(value).lower()
    if word not in known:
        raise InputError(
            f"The {name} cannot be {value!r}.", f"{suggestion(word, known)}Use {', '.join(known)}."
        )
    return word


def kind_named(kind: object, also: Sequence[str] = ()) -> str:
    """Return "minimizing" or "minimax", for these words or the paper's; or one of `also`."""
    word = _KIND_SYNONYMS.get(str(kind).lower(), kind)
    return choice("kind", word, ("minimizing", "minimax", *also))


def find_orbits(
    map: Map,
    rotation: object = None,
    *,
    period: int | None = None,
    kind: str | None = None,
    all: bool = False,
    digits: int = 20,
    prec: int | None = None,
    method: str = "auto",
    arithmetic: str = "auto",
    guess: object = None,
    search: str | Mapping[str, Any] | None = None,
    around: object = None,
    complete: bool = False,
    budget: int | None = None,
    action: bool | None = None,
    jobs: int = 1,
) -> Orbits[Orbit | Any]:
    """Find and prove orbits: `kind="both"`, `all` that are found, or those of a general map.

    The options are those of `precorbits orbit`. With a parameter set to an interval, each result
    is a `Branch` instead of an `Orbit`. After a `guess` or a `search`, the result's `notes` say if
    the guess was left far behind, or the search cut short. With `complete`, the orbits are those
    that stay in the box, and the result's `complete` says if it is proved that there is no other.
    With `around`, the rotation is about the elliptic fixed point near that point.

    >>> from precorbits import load_map
    >>> standard = load_map("standard", {"kappa": 0.9})
    >>> [orbit.kind for orbit in find_orbits(standard, "1/3", kind="both")]
    ['minimizing', 'minimax']
    """
    check_flag("all", all)
    check_flag("complete", complete)
    check_flag("action", False if action is None else action)
    map = checked_map(map)
    options = Options(
        kind=None if kind is None else kind_named(kind, also=("both",)),
        everything=all,
        digits=limits.check_whole_number("digits", digits, 1, limits.MAX_DIGITS),
        prec=prec
        if prec is None
        else limits.check_whole_number("prec", prec, limits.MIN_BITS, limits.MAX_BITS),
        method=choice("method", method, ("auto", "compound", "ladder")),
        arithmetic=choice("arithmetic", arithmetic, ("auto", "arb")),
        jobs=limits.check_whole_number("jobs", jobs, 1, MAX_JOBS),
    )
    if around is not None:
        others = {"--period": period, "--guess": guess, "--search": search, "--budget": budget}
        others |= {"--complete": complete or None, "--method": method != "auto" or None}
        check_numpy_fits()
        from precorbits.orbits.islands.find import find_around

        given = [flag for flag, value in others.items() if value is not None]
        return find_around(map, rotation, around, options, action, given)
    wanted = _wanted(map, rotation, period)
    if guess is not None and search is not None:
        raise InputError("Give --guess or --search, not both.")
    if complete or budget is not None:
        return _every_orbit(map, wanted, options, search, complete, budget, action)
    if period is not None and guess is None and search is None:
        raise InputError(
            "A period alone does not say which orbit to find.",
            "Add --guess or --search" + ", or give the rotation P/Q." * bool(map.angles),
        )
    # People who type `orbit 2` with a guess often mean the period.
    placed = guess is not None or search is not None
    bare = map.angles and period is None and placed and is_bare(rotation)
    hint = _period_hint(wanted) if bare else None
    spent = ("--method", "--search" if guess is None else "--guess") if placed else ()
    try:
        start = None if guess is None else read_guess(guess, map, wanted)
        with (
            naming_faults(map, start),
            _arithmetic_of(map, options),
            advising_only(lambda option: option not in spent, "Start from another place."),
        ):
            orbits, notes = _found(map, wanted, options, start, search)
    except (InputError, NotFoundError) as error:
        if hint is not None:
            error.remedy = f"{error.remedy} {hint}".strip()
        raise
    orbits = with_actions(orbits, action)
    if start is None and search is None and not notes:
        return Orbits(orbits)
    if isinstance(orbits[0], Orbit) and not isinstance(start, Orbit | None):
        notes = tuple(filter(None, [far_note(orbits[0], start[0])]))
    if hint is not None and (notes or search is not None):
        notes += (hint,)
    return Listing(orbits, by_period=period is not None, notes=notes)


def _arithmetic_of(map: Map, options: Options) -> AbstractContextManager[None]:
    if options.arithmetic == "auto" or not isinstance(map, GeneralMap):
        return nullcontext()
    check_numpy_fits()
    from precorbits.newton.general.shooting import only_in_arb

    return only_in_arb(True)


def _every_orbit(
    map: Map,
    wanted: Rotation | int,
    options: Options,
    search: object,
    complete: bool,
    budget: int | None,
    action: bool | None,
) -> Orbits[Any]:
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


def _wanted(map: Map, rotation: object, period: object) -> Rotation | int:
    if (rotation is None) == (period is None):
        raise InputError(
            "Give a rotation number or a period, and not both.",
            "For example: 2/5, or --period 5 with --guess or --search.",
        )
    if period is None:
        return parse_rotation(rotation, len(map.angles))
    return limits.check_whole_number("period", period, 1, limits.MAX_PERIOD)


def _period_hint(wanted: Rotation | int) -> str | None:
    assert isinstance(wanted, Rotation)
    if (count := wanted.windings[0]) < 1:
        return None
    return (
        f"A bare {count} is the rotation {wanted}, of period 1. For period {count} with any "
        f"winding, write --period {count}."
    )


def _found(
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
            return list(_found(here, wanted, rough, start, search)[0])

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


def find_orbit(
    map: Map,
    rotation: object = None,
    *,
    period: int | None = None,
    kind: str | None = None,
    digits: int = 20,
    prec: int | None = None,
    method: str = "auto",
    arithmetic: str = "auto",
    guess: object = None,
    search: str | Mapping[str, Any] | None = None,
    around: object = None,
    action: bool | None = None,
    jobs: int = 1,
) -> Orbit | Any:  # the rare Branch is Any, so that an Orbit needs no isinstance
    """Find and prove one orbit: by default the minimizing one, or the first of a general map.

    Returns an `Orbit`, or a `Branch` if a parameter is an interval.

    >>> from precorbits import load_map
    >>> find_orbit(load_map("standard", {"kappa": "0.96"}), "5/8").residue.str(10, radius=False)
    '-0.2361857168'
    """
    if str(kind).lower() == "both":
        raise InputError("find_orbit returns one orbit.", 'Call find_orbits for kind="both".')
    orbits = find_orbits(
        map,
        rotation,
        period=period,
        kind=kind,
        digits=digits,
        prec=prec,
        method=method,
        arithmetic=arithmetic,
        guess=guess,
        search=search,
        around=around,
        action=action,
        jobs=jobs,
    )
    if isinstance(orbits, Listing) and isinstance(orbits[0], Orbit):
        return replace(orbits[0], notes=orbits.notes)
    return orbits[0]


def refine(orbit: Orbit, *, digits: int, jobs: int = 1) -> Orbit:
    """Prove an orbit again to more digits, starting from its centres."""
    if not isinstance(orbit, Orbit):
        raise InputError("refine takes one Orbit.", "Load a saved one with verify(path)[0].")
    return find_orbit(orbit.map, orbit.rotation, digits=digits, guess=orbit, jobs=jobs)
