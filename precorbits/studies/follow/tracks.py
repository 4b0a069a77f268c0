"""Turn walks into rows: start them, prove each row, and go on whatever becomes of one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from flint import arb

from precorbits.errors import NotFoundError, PrecorbitsError
from precorbits.results.orbit import Orbit
from precorbits.studies.follow.events import Event
from precorbits.studies.follow.result import Row
from precorbits.studies.follow.returns import Reoccurrence, ranges_below
from precorbits.studies.follow.tracer import Place, State, TooCostlyError, Tracer
from precorbits.studies.follow.walk import EndedError, Walk

_MOST_ENDINGS = 8  # between two rows
_ENDINGS = {"fold": "ended in a fold", "bifurcation": "ended in the fixed point"}


class Track:
    """The rows of one orbit. With a `kind` it outlives its branch; without, it ends with it."""

    def __init__(
        self, tracer: Tracer, number: int, start: State, kind: str | None, *, preferring: bool
    ) -> None:
        self.tracer, self.number, self.preferring = tracer, number, preferring
        self.walk = Walk(tracer, start, kind)
        self.ending: Event | None = None
        self.proved: list[tuple[Fraction, Row]] = []

    def row_at(self, place: Place, proof: Orbit | None = None) -> tuple[Row, Orbit | None]:
        """Move on to `place`, and return its row and its orbit, if that could be proved."""
        row = Row(rotation=str(self.tracer.rotation), orbit=self.number, value=place.text)
        try:
            proof = proof or self._proof_at(place)
        except PrecorbitsError as error:
            row = replace(row, failure=reason_for(error))
        else:
            row = replace(
                row,
                kind=proof.kind,
                stability=proof.stability,
                residue=proof.residue,
                trace=proof.trace,
                point=dict(proof.point),
                winding_proved=getattr(proof, "winding_proved", False),
            )
            self._check_against_last(place, row)
            self.proved.append((place.number, row))
        row = replace(row, events=tuple(self.walk.events))
        self.walk.events.clear()
        return row, proof

    def retrace(self, place: Place, row: Row) -> Row:
        """Move on to `place`, whose `row` an interrupted run left, and do not prove it again.

        The same substeps are taken, so that later rows and events are those of an unbroken run.
        """
        if not row.certified:  # how it failed decides how the walk goes on
            return self.row_at(place)[0]
        with suppress(PrecorbitsError):
            self._arrive(place)
        self.proved.append((place.number, row))
        self.walk.events.clear()
        return row

    def _arrive(self, place: Place) -> None:
        walk = self.walk
        if self.ending is None and walk.state.place != place:
            self.tracer.check(place)
            self._reach(place)
        if self.ending is not None:
            how = _ENDINGS.get(self.ending.type, "was lost")
            raise NotFoundError(f"The branch {how} near {self.tracer.vary}={self.ending.near}.")

    def _proof_at(self, place: Place) -> Orbit:
        self._arrive(place)
        walk = self.walk
        try:
            orbit = self.tracer.prove(walk.state)
        except PrecorbitsError:
            walk.retreat()
            raise
        if walk.kind not in (None, orbit.kind):
            raise NotFoundError(f"The orbit has Morse index {orbit.morse_index}.")
        return orbit

    def _reach(self, place: Place) -> None:
        walk = self.walk
        for _ in range(_MOST_ENDINGS):
            try:
                walk.advance(place)
            except TooCostlyError:
                break
            except EndedError as ended:
                if walk.kind is None:
                    self.ending = ended.event
                    return
                if not self._resume(ended, place):
                    break
            else:
                if walk.kind is not None and (self.preferring or walk.state.kind != walk.kind):
                    walk.keep_kind()
                return
        self._restart(place)

    def _resume(self, ended: EndedError, place: Place) -> bool:
        """Take up another orbit of the same kind, a little beyond the fold."""
        if ended.event.type != "fold":
            return False
        beyond = Place.at(ended.place + (place.number - ended.place) / 32)
        try:
            state = self.tracer.afresh(beyond, self.walk.kind)
        except PrecorbitsError:
            return False
        assert state is not None
        text = f"jump to the {self.walk.kind} orbit of another branch"
        self.walk.events.append(Event("jump", ended.event.near, text))
        self.walk.restart(state)
        return True

    def _restart(self, place: Place) -> None:
        walk = self.walk
        kind = walk.kind or walk.state.kind
        state = None if kind is None else self.tracer.afresh(place, kind)
        if state is None:
            here = walk.state.place.number
            more = "the residue is too small to follow"
            self.ending = walk.note("lost", "lost", (here, place.number), more)
            return
        text = "restart: seeded afresh, so a jump since the last row would not have been seen"
        walk.events.append(Event("restart", place.text, text))
        walk.restart(state)

    def _check_against_last(self, place: Place, row: Row) -> None:
        """Two proofs have the last word, should the substeps have missed a change."""
        if self.proved and not self.walk.events:
            number, last = self.proved[-1]
            words = last.stability, row.stability
            if words[0] != words[1] and None not in words:
                more = f"{words[0]} to {words[1]}"
                self.walk.note("stability", "change of stability", (number, place.number), more)

    def reoccurrences(self, threshold: arb) -> Iterator[Reoccurrence]:
        """Yield the ranges in which an ordered orbit had |R| below the threshold again."""
        if any(row.residue is None for _, row in self.proved):
            return
        samples = sorted(self.walk.seen.items(), key=lambda sample: sample[0].number)
        for places, start, end in ranges_below(samples, threshold):
            if any(samples[at][0] in self.walk.disordered for at in places):
                continue  # only ordered orbits approach an invariant circle
            low, high = samples[places[0]][0].number, samples[places[-1]][0].number
            inside = [row.residue for number, row in self.proved if low <= number <= high]
            yield Reoccurrence(
                rotation=str(self.tracer.rotation),
                orbit=self.number,
                start=start,
                end=end,
                start_seen=places.start > 0,
                end_seen=places.stop < len(samples),
                certified_rows=sum(r is not None and abs(r) < threshold for r in inside),
            )


def reason_for(error: PrecorbitsError) -> str:
    """The remedies speak of `orbit` and its options, so a row keeps to the cause."""
    return error.cause.removeprefix("Not proved: ")
