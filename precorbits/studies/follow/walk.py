"""Step control between two rows: keep to one branch, and notice what happens to it.

A substep is accepted when the orbit lands near the secant's prediction, and so does its residue,
on a linear scale or a logarithmic one. So steps shorten wherever the residue turns or dips, which
is where orbits fold, merge or exchange stability.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from math import inf
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import ball
from precorbits.errors import NotFoundError, PrecorbitsError
from precorbits.studies.follow.events import Event, EventType, rounded_between
from precorbits.studies.follow.tracer import Place, State, TooCostlyError, Tracer, overshoot

TICKS = 4096  # the shortest substep is the way to the next row, divided by this
_MOST_SUBSTEPS = 600  # to one row
_LONG_PERIOD = 3000  # from here on, an event is located more roughly


class EndedError(Exception):
    """The branch could not be followed beyond `place`. `event` says why."""

    def __init__(self, event: Event, place: Fraction) -> None:
        super().__init__(event.text)
        self.event, self.place = event, place


class _Surprise(NamedTuple):
    """How far a residue is from each prediction, in units of what is tolerated."""

    linear: float
    logarithmic: float


class Walk:
    """One orbit on its way. If `kind` is set, it changes branch to stay of that kind."""

    def __init__(self, tracer: Tracer, start: State, kind: str | None) -> None:
        self.tracer, self.kind = tracer, kind
        self.events: list[Event] = []
        self.seen: dict[Place, arb] = {}  # the residue at each accepted step
        self.disordered: set[Place] = set()
        self.restart(start)

    @property
    def state(self) -> State:
        return self._history[-1]

    def restart(self, state: State) -> None:
        """Go on from an orbit that does not continue the ones before it."""
        self._history = self._before = self.tracer.tidied([state])
        self._stride: Fraction | None = None
        self._linear = False  # whether the residue last moved more like a line than a power
        self._see(state)

    def _see(self, state: State) -> None:
        self.seen[state.place] = state.residue
        self.disordered.discard(state.place)
        if not self.tracer.is_ordered(state):
            self.disordered.add(state.place)

    def retreat(self) -> None:
        """Undo the last substep, which led to an orbit that may be degenerate."""
        self._history = self._before

    def note(self, type: EventType, what: str, bracket: Sequence[Fraction], more: str) -> Event:
        """Record an event that lies between two values of the parameter."""
        near = rounded_between(*bracket)
        self.events.append(Event(type, near, f"{what} near {self.tracer.vary}={near}: {more}"))
        return self.events[-1]

    def advance(self, target: Place) -> None:
        """Move to `target`. Raises EndedError, or NotFoundError if it is degenerate there."""
        origin = self.state.place.number
        tick = (target.number - origin) / TICKS
        size = max(round(self._stride / tick), 1) if self._stride else TICKS // 8
        done, stalls = 0, 0
        for _ in range(_MOST_SUBSTEPS):
            left = TICKS - done
            taken = left if 4 * left <= 5 * size else min(size, (left + 1) // 2)
            taken = min(taken + 2 * stalls, left)  # leap over a single degenerate value
            place = target if taken == left else Place.at(origin + (done + taken) * tick)
            state = self._attempt(self._history, place)
            surprise = self._surprise(state) if state else _Surprise(inf, inf)
            if state and (min(surprise) <= 1 or size == 1):
                self._accept(state, surprise)
                done, stalls = done + taken, 0
                if min(surprise) <= 1:
                    size = max(size, 3 * taken if min(surprise) < 0.15 else (5 * taken + 3) // 4)
                self._stride = size * tick if len(self._history) > 1 else None
                if done == TICKS:
                    return
            elif size > 1:
                blind = state is not None and len(self._history) == 1  # no secant to go by
                size = max(taken // (8 if blind and min(surprise) > 4 else 2), 1)
            elif taken == left:
                raise NotFoundError(
                    "The orbit is degenerate at this value, or very near it.",
                    "Move the value a little.",
                )
            elif (stalls := stalls + 1) > 1:
                raise self._ended(tick)
        here = self.state.place.number
        more = f"the orbit changes too fast to follow in {_MOST_SUBSTEPS} substeps"
        raise EndedError(self.note("lost", "lost", (here, here + tick), more), here)

    def _attempt(self, history: Sequence[State], place: Place) -> State | None:
        with suppress(PrecorbitsError):
            state = self.tracer.step(history, place)
            return state if state and abs(state.residue) > 0 else None
        return None

    def _surprise(self, state: State) -> _Surprise:
        older, newer, residue = self._history[0].residue, self.state.residue, state.residue
        share = ball(overshoot(self._history, state.place))
        line = newer + share * (newer - older)
        linear = logarithmic = inf
        if line * residue > 0:
            linear = float(abs(residue - line) / abs(residue).max(abs(newer))) / 0.25
        # A line that heads through zero must be followed there, or a touch of zero would pass.
        if older * newer > 0 and newer * residue > 0 and not (self._linear and line * newer < 0):
            change = float(share * (newer / older).log())
            miss = abs(float((residue / newer).log()) - change)
            logarithmic = miss / (0.25 + 0.1 * abs(change))
        return _Surprise(linear, logarithmic)

    def _accept(self, state: State, surprise: _Surprise) -> None:
        older, newer = self._history[0], self.state
        sizes = [abs(each.residue) for each in (older, newer, state)]
        rebounds = sizes[0] > sizes[1] <= sizes[2] and newer.residue * state.residue > 0
        if min(surprise) > 1 and rebounds:
            bracket = (older.place.number, state.place.number)
            self.note("bifurcation", "bifurcation", bracket, "the residue touches 0")
        self._note_changes(newer, state)
        self._see(state)
        self._before, self._history = self._history, self.tracer.tidied([newer, state])
        self._linear = surprise.linear < surprise.logarithmic
        if self.kind is not None and state.kind != self.kind:
            with suppress(PrecorbitsError):  # it may be easier further from the bifurcation
                self.keep_kind()

    def keep_kind(self) -> None:
        """Change to the preferred orbit of the walk's kind, if this is not it."""
        assert self.kind is not None
        state = self.state
        chosen = self.tracer.preferred(state, self.kind)
        if chosen is state:
            return
        reason = "less action" if self.kind == "minimizing" else "the higher pass"
        text = f"jump to the {self.kind} orbit of another branch"
        text += f", which has {reason}" if state.kind == self.kind else ""
        near = self.events[-1].near if state.kind != self.kind and self.events else state.place.text
        self.events.append(Event("jump", near, text))
        self.restart(chosen)

    def _note_changes(self, first: State, last: State) -> None:
        for lower, upper in self._changes(first, last):
            bracket = (lower.place.number, upper.place.number)
            words = f"{lower.stability or 'undecided'} to {upper.stability or 'undecided'}"
            if lower.residue * upper.residue < 0:
                self.note("exchange", "exchange of stability", bracket, words)
            else:
                self.note("stability", "change of stability", bracket, words)

    def _changes(self, first: State, last: State) -> Iterator[tuple[State, State]]:
        """Bisect for each change of stability, and yield the orbits on either side of it."""
        while _differ(first, last):
            lower, upper = first, last
            for _ in range(3 if self.tracer.rotation.period >= _LONG_PERIOD else 11):
                # Off centre, since bifurcations like round numbers.
                place = Place.at((15 * lower.place.number + 17 * upper.place.number) / 32)
                middle = None
                with suppress(TooCostlyError):
                    middle = self._attempt([lower, upper], place)
                if middle is None:
                    break
                lower, upper = (lower, middle) if _differ(lower, middle) else (middle, upper)
            yield lower, upper
            first = upper

    def _ended(self, tick: Fraction) -> EndedError:
        """At a fold the residue vanishes like a square root, so its square points at the fold."""
        older, newer = self._history[0], self.state
        here, behind = newer.place.number, newer.place.number - older.place.number
        ratio = older.residue / newer.residue
        if self.tracer.vanishes(older, newer, 32 * abs(tick)):
            more = "the chain shrinks into the fixed point"
            event = self.note("bifurcation", "bifurcation", (here, here + 32 * tick), more)
        elif ratio > 1 and abs(ball(behind / tick)) / (ratio * ratio - 1) < 16:
            more = "the orbit collides with another, and its branch ends"
            event = self.note("fold", "fold", (here, here + 2 * tick), more)
        else:
            more = "Newton's method does not converge beyond"
            event = self.note("lost", "lost", (here, here + tick), more)
        return EndedError(event, here)


def _differ(first: State, second: State) -> bool:
    words = {first.stability, second.stability}
    return first.residue * second.residue < 0 or (len(words) > 1 and None not in words)
