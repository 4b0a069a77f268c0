"""`follow`: Newton-Gauss as a continuation method, with a proof for every row."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

from precorbits import limits, progress
from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError
from precorbits.files.writing import PathLike, check_paths, may_fail
from precorbits.formulas.arguments import check_flag, check_not_bytes_or_table
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import rational_value
from precorbits.formulas.text.names import known_spelling
from precorbits.formulas.values import about, parse_grid, parse_value, value_text
from precorbits.maps.base import Map, checked_map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, is_pair, orbit_name, parse_rotation, require_reduced
from precorbits.newton.twist.strength import check_hypotheses
from precorbits.orbits.find import kind_named
from precorbits.orbits.islands.centre import read_around, spelt, with_momentum_wrapped
from precorbits.orbits.islands.find import read_winding
from precorbits.studies.checkpoint import checkpoint_at
from precorbits.studies.follow.chains import RepeatedOptions
from precorbits.studies.follow.families import Kept, general_rows, twist_rows
from precorbits.studies.follow.general import GeneralTracer
from precorbits.studies.follow.islands import IslandTracer
from precorbits.studies.follow.record import Leg, fingerprint
from precorbits.studies.follow.result import Continuation, Row
from precorbits.studies.follow.returns import Reoccurrence
from precorbits.studies.follow.room import check_follow_room
from precorbits.studies.follow.tracer import Place
from precorbits.studies.follow.tracks import Track
from precorbits.studies.follow.twist import TwistTracer
from precorbits.workers import MAX_JOBS

_STEERING_BITS = 128


def follow(
    map: Map,
    rotations: object,
    *,
    vary: str,
    values: str | Iterable[object],
    kind: str | None = None,
    branch: bool = False,
    residue: object = "-0.255426",
    digits: int = 20,
    guess: object = None,
    search: str | Mapping[str, Any] | None = None,
    around: object = None,
    jobs: int = 1,
    out: PathLike | None = None,
) -> Continuation:
    """Follow orbits of one rotation, or of a list of them, as the parameter `vary` changes.

    `values` is "A:B:N", or a rising or falling sequence. A twist map's orbit keeps to its `kind`,
    or with `branch` to its branch. A general map's orbits are all those found at the first value.
    A row that cannot be proved says why, and raises nothing. The size of `residue` is the
    threshold for reoccurrence. Rows go to the CSV file `out` as they finish, and the same call
    resumes from it after an interruption. With `around`, the rotations are about the elliptic
    fixed point near that point, and every orbit of each chain is followed.

    >>> from precorbits import load_map
    >>> run = follow(load_map("standard"), "1/2", vary="kappa", values="1:3:3", kind="minimax")
    >>> [row.residue.str(3, radius=False) for row in run.table]
    ['0.250', '1.00', '2.25']
    """
    check_flag("branch", branch)
    map = checked_map(map)
    vary = known_spelling(str(vary), map.parameter_names)
    map.check_parameter_name(vary)
    map = replace(map, settings=tuple(pair for pair in map.settings if pair[0] != vary))
    places = _places(vary, values)
    near = None if around is None else read_around(around, map)
    if near is None:
        wanted, kinds = _rotations(map, rotations, guess), _kinds(map, kind, guess, search)
    elif guess is not None or search is not None:
        raise InputError("--around needs no place to start.", "Drop --guess and --search.")
    else:
        map = with_momentum_wrapped(map, near, {vary: places[0].text})
        wanted = _rotations(map, rotations, None, about=True)
        kinds = [None if kind is None else kind_named(kind, also=("both",))]
    threshold = _threshold(residue)
    digits = limits.check_whole_number("digits", digits, 1, limits.MAX_DIGITS)
    jobs = limits.check_whole_number("jobs", jobs, 1, MAX_JOBS)
    _check_map(map, vary, places)
    check_follow_room(map, vary, places, wanted, digits)
    check_paths({"out": out}, {"guess": guess})

    def rows_of(rotation: Rotation, number: int, tracks: list[Track], kept: Kept) -> Iterator[Row]:
        shared: Any = {"map": map, "vary": vary, "rotation": rotation, "digits": digits}
        if near is not None:
            island = IslandTracer(**shared, near=dict(near), kind=kinds[0])
            return general_rows(island, places, tracks, kept, None, None)
        if isinstance(map, GeneralMap):
            general = GeneralTracer(**shared, symplectic=map.is_symplectic())
            return general_rows(general, places, tracks, kept, guess, search)
        twist = TwistTracer(**shared, options=RepeatedOptions(jobs=jobs, rows=len(places)))
        each = kinds[number - 1]
        return twist_rows(
            twist, places, tracks, kept, number=number, kind=each, branch=branch, guess=guess
        )

    empty = Continuation(
        map=map,
        vary=vary,
        branch=bool(branch) or isinstance(map, GeneralMap) or near is not None,
        around=None if near is None else spelt(near),
        threshold=threshold.text,
        table=(),
        reoccurrences=(),
    )
    texts = [place.text for place in places]
    starts = [] if out is None else [fingerprint(guess), fingerprint(search)]
    starts += [] if near is None else [repr(near)]
    request = (wanted, texts, kinds, empty.branch, threshold.text, digits, starts)
    table: list[Row] = []
    returns: list[Reoccurrence] = []
    with (
        working_precision(_STEERING_BITS),
        checkpoint_at(out, empty.csv_header(), map, *request) as checkpoint,
    ):
        bound = constant_value(parse_value(threshold.text))
        for rotation, number in product(wanted, range(1, len(kinds) + 1)):
            leg = Leg(f"{rotation} {number}", checkpoint, empty)
            if leg.reoccurrences is None:
                tracks: list[Track] = []
                with progress.task(f"Following the {orbit_name(rotation)}", len(places)) as advance:
                    for row in rows_of(rotation, number, tracks, dict(leg.rows)):
                        leg.add(row)
                        advance(row.orbit == number)
                leg.finish(found for track in tracks for found in track.reoccurrences(bound))
            table += leg.table(texts)
            returns += leg.reoccurrences or []
        run = replace(empty, table=tuple(table), reoccurrences=tuple(returns))
        if out is not None:
            with may_fail():
                run.write_csv(out)
    return run


def _place(name: str, value: object) -> Place:
    text = value_text(name, value)
    if ".." in text:
        raise InputError(
            f"{name} needs single values here, not an interval.",
            "For a proof over an interval, use the command orbit.",
        )
    node = parse_value(text)
    if (exact := rational_value(node)) is not None:
        return Place(exact_text(exact), exact)
    with working_precision(_STEERING_BITS):
        return Place(str(node), fraction(constant_value(node)))


def _places(vary: str, values: object) -> list[Place]:
    check_not_bytes_or_table("values", values)
    if isinstance(values, str):
        with about(f"The values of {vary}"):
            values = parse_grid(values)
    places = [_place(vary, value) for value in values] if isinstance(values, Iterable) else []
    if not places:
        raise InputError(f"{vary} is given no values.", 'Pass "A:B:N", or a list of numbers.')
    steps = [after.number - before.number for before, after in pairwise(places)]
    if not (all(step > 0 for step in steps) or all(step < 0 for step in steps)):
        raise InputError(f"The values of {vary} neither rise nor fall throughout.", "Sort them.")
    return places


def _rotations(map: Map, rotations: object, guess: object, about: bool = False) -> list[Rotation]:
    check_not_bytes_or_table("rotations", rotations)
    single = isinstance(rotations, str | Rotation) or not isinstance(rotations, Iterable)
    single |= about and is_pair(rotations)  # else (0, 1) is two rotations, as it was released
    listed: Any = [rotations] if single else rotations
    if about:
        listed = [str(read_winding(each)) for each in listed]
    angles = 1 if about else len(map.angles)
    wanted = list(dict.fromkeys(parse_rotation(each, angles) for each in listed))
    if not wanted:
        raise InputError("Give at least one rotation number.", "For example: 21/34.")
    if guess is not None and len(wanted) > 1:
        raise InputError("A guess belongs to one orbit.", "Give one rotation number with it.")
    for rotation in wanted if guess is None and not isinstance(map, GeneralMap) else ():
        require_reduced(rotation)
    return wanted


def _kinds(map: Map, kind: str | None, guess: object, search: object) -> list[str | None]:
    if isinstance(map, GeneralMap):
        if kind is not None:
            raise InputError(
                "--kind is for twist maps, given by a potential, a force or a generating function.",
                "Drop it: every orbit found is followed.",
            )
        return [None]
    if search is not None:
        raise InputError("--search is for general maps.", "For a twist map use --guess.")
    if kind is None:
        return ["minimizing" if guess is None else None]
    if (word := kind_named(kind, also=("both",))) != "both":
        return [word]
    if guess is not None:
        raise InputError("A guess leads to one orbit by itself.", "Drop --kind both.")
    return ["minimizing", "minimax"]


def _threshold(residue: object) -> Place:
    size = _place("residue", residue)
    if size.number < 0:
        size = _place("residue", f"-({size.text})")
    if not size.number:
        raise InputError("The threshold residue cannot be 0.", "The usual one is -0.255426.")
    return size


def _check_map(map: Map, vary: str, places: Sequence[Place]) -> None:
    """Refuse a map that is wrong throughout. One that is wrong at some values fails those rows."""
    errors = []
    for place in (places[0], places[len(places) // 2], places[-1]):
        chosen: Any = map.with_parameters({vary: place.text})
        try:
            with working_precision(_STEERING_BITS):
                Map.constants(chosen)
                chosen.check_hypotheses() if isinstance(map, GeneralMap) else check_hypotheses(
                    chosen
                )
        except InputError as error:
            errors.append(error)
        else:
            return
    raise errors[0]
