"""`find_orbit`: check the request, and hand it to the solver for its kind of map."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from precorbits import limits
from precorbits.errors import InputError, suggestion
from precorbits.formulas.arguments import check_flag
from precorbits.maps.base import Map, checked_map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.room import check_numpy_fits
from precorbits.orbits.saved import read_guess
from precorbits.orbits.twist import Guess, Options, find_twist_orbits
from precorbits.results.orbit import Orbit, Orbits, Proved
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
    rotation: object,
    *,
    kind: str | None = None,
    all: bool = False,
    digits: int = 20,
    prec: int | None = None,
    method: str = "auto",
    arithmetic: str = "auto",
    guess: object = None,
    search: str | Mapping[str, Any] | None = None,
    jobs: int = 1,
) -> Orbits[Any]:
    """Find and prove orbits: `kind="both"`, `all` that are found, or those of a general map.

    The options are those of `precorbits orbit`. With a parameter set to an interval, each result
    is a `Branch` instead of an `Orbit`.

    >>> from precorbits import load_map
    >>> standard = load_map("standard", {"kappa": 0.9})
    >>> [orbit.kind for orbit in find_orbits(standard, "1/3", kind="both")]
    ['minimizing', 'minimax']
    """
    check_flag("all", all)
    map = checked_map(map)
    wanted = parse_rotation(rotation, len(map.angles))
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
    start = None if guess is None else read_guess(guess, map, wanted)
    if isinstance(map, GeneralMap):
        return Orbits(tuple(_find_general(map, wanted, options, start, search)))
    assert isinstance(map, TwistMap)
    if search is not None:
        raise InputError("--search is for general maps.", "For a twist map use --all, or --guess.")
    if start is not None and (options.kind == "both" or all or options.method != "auto"):
        raise InputError(
            "A guess leads to one orbit by itself.", "Drop --kind both, --all and --method."
        )
    if map.intervals():
        from precorbits.orbits.branches import find_branches

        return Orbits(tuple(find_branches(map, wanted, options, start)))
    return Orbits(tuple(find_twist_orbits(map, wanted, options, start)))


def _find_general(
    map: GeneralMap, rotation: Rotation, options: Options, guess: Guess | None, search: Any
) -> Sequence[Proved]:
    check_numpy_fits()
    from precorbits.orbits.general import find_general_orbits

    if options.kind is not None or options.method != "auto" or options.arithmetic != "auto":
        raise InputError(
            "--kind, --method and --arithmetic are for maps given by a potential or a force.",
            "Drop them: every orbit found is listed, with its stability.",
        )
    assert not isinstance(guess, Orbit)
    rows = None if guess is None else [dict(row) for row in guess]
    find = partial(
        find_general_orbits, rotation=rotation, prec=options.prec, guess=rows, search=search
    )
    if map.intervals():
        from precorbits.orbits.general_branches import find_general_branches

        return find_general_branches(map, partial(find, digits=min(options.digits, 10)))
    return find(map, digits=options.digits)


def find_orbit(
    map: Map,
    rotation: object,
    *,
    kind: str | None = None,
    digits: int = 20,
    prec: int | None = None,
    method: str = "auto",
    arithmetic: str = "auto",
    guess: object = None,
    search: str | Mapping[str, Any] | None = None,
    jobs: int = 1,
) -> Any:
    """Find and prove one orbit: by default the minimizing one, or the first of a general map.

    Returns an `Orbit`, or a `Branch` if a parameter is an interval.

    >>> from precorbits import load_map
    >>> find_orbit(load_map("standard", {"kappa": "0.96"}), "5/8").residue.str(10, radius=False)
    '-0.2361857168'
    """
    if str(kind).lower() == "both":
        raise InputError("find_orbit returns one orbit.", 'Call find_orbits for kind="both".')
    return find_orbits(
        map,
        rotation,
        kind=kind,
        digits=digits,
        prec=prec,
        method=method,
        arithmetic=arithmetic,
        guess=guess,
        search=search,
        jobs=jobs,
    )[0]


def refine(orbit: Orbit, *, digits: int, jobs: int = 1) -> Orbit:
    """Prove an orbit again to more digits, starting from its centres."""
    if not isinstance(orbit, Orbit):
        raise InputError("refine takes one Orbit.", "Load a saved one with verify(path)[0].")
    refined: Orbit = find_orbit(orbit.map, orbit.rotation, digits=digits, guess=orbit, jobs=jobs)
    return refined
