"""`follow`: Newton-Gauss as a continuation method, with a proof for every row."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from precorbits import limits, progress
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import InputError
from precorbits.files.writing import PathLike, check_paths, may_fail
from precorbits.formulas.arguments import check_flag
from precorbits.formulas.program import constant_value
from precorbits.formulas.text.names import known_spelling
from precorbits.formulas.values import parse_value
from precorbits.maps.base import Map, checked_map, unset
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, orbit_name
from precorbits.orbits.find import kind_named
from precorbits.orbits.islands.centre import read_around, spelt, with_momentum_wrapped
from precorbits.studies.checkpoint import checkpoint_at
from precorbits.studies.follow.arithmetics import RepeatedOptions
from precorbits.studies.follow.families import Kept, general_rows, twist_rows
from precorbits.studies.follow.general import GeneralTracer
from precorbits.studies.follow.islands import IslandTracer
from precorbits.studies.follow.record import Leg, fingerprint
from precorbits.studies.follow.request import (
    STEERING_BITS,
    check_map,
    check_room,
    read_kinds,
    read_places,
    read_rotations,
    read_threshold,
)
from precorbits.studies.follow.result import Continuation, Row
from precorbits.studies.follow.returns import Reoccurrence
from precorbits.studies.follow.tracks import Track
from precorbits.studies.follow.twist import TwistTracer
from precorbits.studies.greene.threshold import THRESHOLD
from precorbits.workers import MAX_JOBS


def follow(
    map: Map,
    rotations: object,
    *,
    vary: str,
    values: str | Iterable[object],
    kind: str | None = None,
    branch: bool = False,
    residue: object = THRESHOLD,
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
    map = unset(map, vary)
    places = read_places(vary, values)
    near = None if around is None else read_around(around, map)
    if near is None:
        wanted, kinds = read_rotations(map, rotations, guess), read_kinds(map, kind, guess, search)
    elif guess is not None or search is not None:
        raise InputError("--around needs no place to start.", "Drop --guess and --search.")
    else:
        map = with_momentum_wrapped(map, near, {vary: places[0].text})
        wanted = read_rotations(map, rotations, None, round_a_point=True)
        kinds = [None if kind is None else kind_named(kind, also=("both",))]
    threshold = read_threshold(residue)
    digits = limits.check_whole_number("digits", digits, 1, limits.MAX_DIGITS)
    jobs = limits.check_whole_number("jobs", jobs, 1, MAX_JOBS)
    check_map(map, vary, places)
    check_room(map, vary, places, wanted, digits)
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
        working_precision(STEERING_BITS),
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
