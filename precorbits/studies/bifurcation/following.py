"""Follow one orbit across the interval, keep what it meets, and change branch in a cascade."""

from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb

from precorbits.arithmetic.precision import bits_for, largest, power_of_two, working_precision
from precorbits.maps.base import Map
from precorbits.progress import Advance
from precorbits.proof.bifurcation.relations import Relations
from precorbits.proof.bifurcation.theorem import DOUBLING, FOLD, check_room
from precorbits.proof.branch.interval import parameter_at
from precorbits.results.bifurcations import Bifurcation, Track
from precorbits.results.orbit import Orbit
from precorbits.studies.bifurcation import switching
from precorbits.studies.bifurcation.enclosing import certified, observed
from precorbits.studies.bifurcation.solving import Curve, Sample, column
from precorbits.studies.bifurcation.walking import (
    LONGEST_STEP,
    LostError,
    Place,
    RunawayError,
    at_value,
    walk,
)
from precorbits.studies.bifurcation.watching import (
    CROSSING,
    LEAVING,
    MERGING,
    Event,
    events,
    narrowed,
)

_MARGIN = Fraction(1, 2**40)  # beyond each end, so that a bifurcation just at one is seen
_NEAR_AN_END = power_of_two(-20)
_VERTICAL = power_of_two(-30)  # a branch that stays at one value, as in an integrable limit
_MOST_OBSERVED_DIGITS = 40
_LEAVING_BITS = 28
_POINTS_DRAWN = 64

Start = tuple[Curve, Sample, arb]  # with the first step


@dataclass
class Following:
    """What has been met so far. It stays usable if the following is cut short."""

    map: Map
    digits: int
    doublings: int | None
    advance: Advance
    found: list[Bifurcation] = field(default_factory=list)
    cascade: list[Bifurcation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    _arcs: list[arb] = field(default_factory=list)  # of the last track's samples

    @property
    def finished(self) -> bool:
        return self.doublings is not None and len(self.cascade) >= self.doublings

    def follow(self, orbit: Orbit, end: int) -> None:
        """Follow an orbit from the lower end (0) or the upper one (1). Raises LostError."""
        bits = 256 + 2 * orbit.precision_bits
        with working_precision(bits):
            self._ends = parameter_at(self.map, Fraction(0)), parameter_at(self.map, Fraction(1))
            low, high = (parameter_at(self.map, at).mid() for at in (-_MARGIN, 1 + _MARGIN))
            start: Start | None = self._first(orbit, end, (low, high)[end])
        self._met: list[Bifurcation] = []
        self._chain: list[Bifurcation] = []
        self._amplitude = LONGEST_STEP / 4
        while start is not None:
            curve, sample, _ = start
            check_room(curve.relations.size, len(curve.turns) * curve.relations.steps, sample.bits)
            try:
                start = self._along(curve, self._drawn(curve, walk(*start, (low, high))))
            except RunawayError as error:
                place = error.value.str(3, radius=False)
                self.notes.append(f"The orbit runs away to infinity, and is left at {place}.")
                return
            except LostError as error:
                # Orbits often cease to be isolated at an end, as in an integrable limit.
                near = any(abs(error.value - at) < _NEAR_AN_END * curve.span for at in self._ends)
                if not near or not abs(error.value - sample.value) > _NEAR_AN_END * curve.span:
                    raise
                return

    def _first(self, orbit: Orbit, end: int, beyond: arb) -> Start:
        rows, turns = switching.listing(orbit)
        relations, flat = Relations(self.map, tangents=False), [z for row in rows for z in row]
        size = largest(flat)
        scale = self.map.period() if self.map.angles else size if size > 1e-9 else arb(1)
        curve = Curve(relations, turns, scale.mid(), (self._ends[1] - self._ends[0]).mid())
        for value in (beyond, self._ends[end]):
            state = column([*flat, value])
            if sample := at_value(curve, state, value, 1 - 2 * end, _NEAR_AN_END, soft=True):
                return curve, sample, LONGEST_STEP / 4
        raise LostError(self._ends[end], "the map is not smooth in the parameter there")

    def _drawn(self, curve: Curve, places: Iterator[Place]) -> Iterator[Place]:
        self.tracks.append(Track(len(curve.turns), []))
        self._arcs.clear()
        for place in places:
            self._draw(curve, place)
            yield place

    def _draw(self, curve: Curve, place: Place) -> None:
        track, at, sample = self.tracks[-1], bisect(self._arcs, place.arc), place.sample
        firsts = sample.state.entries()[: -1 : curve.relations.size * curve.relations.steps]
        row = float(sample.value), list(map(float, firsts[:_POINTS_DRAWN])), not sample.outside
        track.samples.insert(at, row)
        self._arcs.insert(at, place.arc)

    def _along(self, curve: Curve, places: Iterator[Place]) -> Start | None:
        """Keep the events of one branch. Return the branch to go on along, if there is one."""
        for event in events(curve, places):
            with working_precision(max(event.left.sample.bits, event.right.sample.bits)):
                for place in (event.left, event.right):
                    self._draw(curve, place)
                met, onward = self._examined(curve, event)
                if met.parameter < self._ends[0] or met.parameter > self._ends[1]:
                    continue
                if any(_same(met, other) for other in self._met):
                    self._note(met, "the branch meets the same bifurcation again")
                    return None
                self._met.append(met)
                met = next((other for other in self.found if _same(met, other)), met)
                if met not in self.found:
                    self.found.append(met)
                if met.period < len(curve.turns):
                    self._note(met, f"the orbit merges with one of period {met.period}")
                    return None
                if self.doublings is not None and met.type == DOUBLING:
                    return self._doubled(curve, event, met)
                if self.doublings is not None and onward and event.destabilising:
                    return onward
        return None

    def _doubled(self, curve: Curve, event: Event, met: Bifurcation) -> Start | None:
        if met.evidence is None:
            raise LostError(
                met.parameter, "the doubling there is not proved, and may be degenerate"
            )
        self._chain.append(met)
        if len(self._chain) > len(self.cascade):
            self.cascade = list(self._chain)
            self.advance(met.period)
        if self.finished:
            return None
        start = switching.doubled(curve, event.left.sample, met.evidence, self._amplitude)
        self._amplitude = start[2]
        return start

    def _examined(self, curve: Curve, event: Event) -> tuple[Bifurcation, Start | None]:
        """Return the bifurcation, and the start of another branch that crosses there."""
        kind, chord = event.kind, event.right.sample.state - event.left.sample.state
        if kind in (FOLD, DOUBLING):
            reach = 4 * curve.length(chord)
            if met := certified(curve, event.left.sample, kind, reach, self.digits):
                return met, None
        bits = bits_for(min(self.digits, _MOST_OBSERVED_DIGITS))
        event = narrowed(curve, event, _LEAVING_BITS if kind == LEAVING else max(bits, 64))
        sample, onward = event.left.sample, None
        if kind == LEAVING:
            kind = _how_it_leaves(sample, event.right.sample)
        elif kind == MERGING and (half := switching.halved(curve, sample)):
            met = certified(*half, DOUBLING, _NEAR_AN_END, self.digits)
            return met or observed(half[0], event, DOUBLING), None
        elif kind == MERGING:
            kind = "pitchfork"
        elif kind == CROSSING:
            with suppress(LostError):
                halves = switching.across(curve, sample, chord, self._amplitude)
                way = chord[chord.nrows() - 1, 0]
                moves = [first.value - sample.value for first, _ in halves]
                ahead = [bool(move * way > 0) for move in moves]
                if largest(moves) > _VERTICAL * curve.span * halves[0][1] ** 2:
                    kind = "pitchfork" if ahead[0] == ahead[1] else "transcritical"
                    onward = (curve, *halves[ahead[1] and not ahead[0]])
        return observed(curve, event, kind), onward

    def _note(self, met: Bifurcation, what: str) -> None:
        place = met.parameter.str(10, radius=False)
        self.notes.append(f"At {place} {what}, so the following ends there.")


def _how_it_leaves(first: Sample, second: Sample) -> str:
    """Name the passage of two or more multipliers across the unit circle at once."""
    inner, outer = sorted((first, second), key=lambda sample: sample.outside)
    beyond = sorted(outer.multipliers, key=lambda root: -abs(root).mid())
    if abs(beyond[outer.outside - 1].imag) < 1e-5:
        return "double-crossing"
    return "krein-collision" if inner.on_circle - outer.on_circle >= 4 else "neimark-sacker"


def _same(first: Bifurcation, second: Bifurcation) -> bool:
    alike = (first.type, first.period) == (second.type, second.period)
    return alike and first.parameter.overlaps(second.parameter)
