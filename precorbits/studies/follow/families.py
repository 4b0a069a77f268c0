"""The rows of one rotation, value by value, for each family of maps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from math import gcd
from typing import Any, TypeVar

from precorbits.errors import InputError, NotFoundError, PrecorbitsError
from precorbits.orbits.saved import read_guess
from precorbits.results.orbit import Orbit
from precorbits.studies.follow.events import Event
from precorbits.studies.follow.result import Row
from precorbits.studies.follow.tracer import Place, State, Tracer
from precorbits.studies.follow.tracks import Track, reason_for
from precorbits.studies.follow.twist import TwistTracer

Start = TypeVar("Start")
Kept = Mapping[tuple[int, str], Row]  # from an interrupted run, by orbit number and value


def twist_rows(
    tracer: TwistTracer,
    places: Sequence[Place],
    tracks: list[Track],
    kept: Kept,
    *,
    number: int,
    kind: str | None,
    branch: bool,
    guess: object,
) -> Iterator[Row]:
    """Yield a row for each place. The track is added to `tracks` once an orbit is found."""
    first = tracer.map_at(places[0])
    start = None if guess is None else read_guess(guess, first, tracer.rotation)
    # Only an ordered orbit has neighbours of the other kind to change to.
    branch = branch or gcd(tracer.rotation.period, *tracer.rotation.windings) > 1

    def first_state(place: Place) -> State:
        state = tracer.afresh(place, kind) if start is None else tracer.guessed(place, start)
        if kind not in (None, state.kind):
            raise NotFoundError(f"The orbit that was found is not {kind}.")
        return state

    track = None
    for place in places:
        if track is None:
            state = _started(tracer, number, place, first_state)
            if isinstance(state, Row):
                yield state
                continue
            held = None if branch else state.kind
            tracks.append(track := Track(tracer, number, state, held, preferring=start is None))
        row = kept.get((number, place.text))
        yield track.row_at(place)[0] if row is None else track.retrace(place, row)


def general_rows(
    tracer: Tracer,
    places: Sequence[Place],
    tracks: list[Track],
    kept: Kept,
    guess: object,
    search: Any,
) -> Iterator[Row]:
    """Yield a row for each place and each orbit found at the first place that has any."""
    ours: list[Track] = []
    for place in places:
        found: Sequence[Orbit | None] = [None] * len(ours)
        if not ours:
            starts = _started(tracer, 1, place, lambda at: tracer.starts(at, guess, search))
            if isinstance(starts, Row):
                yield starts
                continue
            found = [orbit for _, orbit in starts]
            for number, (state, _) in enumerate(starts, 1):
                ours.append(Track(tracer, number, state, None, preferring=False))
            tracks.extend(ours)
        elif all((track.number, place.text) in kept for track in ours):  # meetings need them all
            yield from (track.retrace(place, kept[track.number, place.text]) for track in ours)
            continue
        earlier: dict[int, Orbit] = {}
        for track, known in zip(ours, found, strict=True):
            row, proof = track.row_at(place, known)
            if proof is not None:
                row = _with_meetings(tracer, row, proof, earlier)
                earlier[row.orbit] = proof
            yield row


def _started(
    tracer: Tracer, number: int, place: Place, start: Callable[[Place], Start]
) -> Start | Row:
    """Return what `start` finds, or the row that says why it fails. A bad guess is raised."""
    try:
        tracer.check(place)
    except PrecorbitsError as error:
        return _failed(tracer, number, place, error)
    try:
        return start(place)
    except InputError:
        raise
    except PrecorbitsError as error:
        return _failed(tracer, number, place, error)


def _with_meetings(tracer: Tracer, row: Row, orbit: Orbit, earlier: dict[int, Orbit]) -> Row:
    for number, other in earlier.items():
        if not tracer.are_distinct(orbit, other):
            text = f"jump: this orbit has joined orbit {number}, or is too close to tell from it"
            return replace(row, events=(*row.events, Event("jump", row.value, text)))
    return row


def _failed(tracer: Tracer, number: int, place: Place, error: PrecorbitsError) -> Row:
    rotation = str(tracer.rotation)
    return Row(rotation=rotation, orbit=number, value=place.text, failure=reason_for(error))
