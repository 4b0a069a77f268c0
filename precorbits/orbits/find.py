"""`find_orbit`: check the request, have it solved, and add what the user should know."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from precorbits import limits
from precorbits.errors import InputError, NotFoundError, advising_only, suggestion
from precorbits.formulas.arguments import check_flag
from precorbits.maps.base import Map, checked_map
from precorbits.maps.rotations import Rotation, is_bare, parse_rotation
from precorbits.orbits.distance import far_note
from precorbits.orbits.faults import naming_faults
from precorbits.orbits.room import check_numpy_fits
from precorbits.orbits.saved import read_guess
from precorbits.orbits.solvers import arithmetic_of, every_orbit, solve
from precorbits.orbits.twist import Options
from precorbits.results.action import with_actions
from precorbits.results.entries import Orbits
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
        return every_orbit(map, wanted, options, search, complete, budget, action)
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
            arithmetic_of(map, options),
            advising_only(lambda option: option not in spent, "Start from another place."),
        ):
            orbits, notes = solve(map, wanted, options, start, search)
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
