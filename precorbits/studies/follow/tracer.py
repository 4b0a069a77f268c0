"""What continuation needs from a family of maps. Nothing is proved but by `Tracer.prove`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.text import exact_text
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.results.orbit import Orbit

CROSSED = 1e-9  # turns by which two points must be out of order


class Place(NamedTuple):
    """A value of the varied parameter: exactly, as text, and closely enough to steer by."""

    text: str
    number: Fraction

    @classmethod
    def at(cls, number: Fraction) -> "Place":
        return cls(exact_text(number), number)


class State(NamedTuple):
    """An unproved orbit. `residue` is det(I − DT^q)/4, which is Greene's where area is kept."""

    place: Place
    trial: Any  # in the tracer's own form
    residue: arb
    stability: str | None
    kind: str | None = None


class TooCostlyError(Exception):
    """Following the orbit between rows would take far longer than seeding it afresh."""


def overshoot(history: Sequence[State], place: Place) -> Fraction:
    """Return s such that the secant's prediction at `place` is newer + s·(newer − older)."""
    if len(history) < 2:
        return Fraction(0)
    older, newer = (state.place.number for state in history)
    return (place.number - newer) / (newer - older)


@dataclass(frozen=True, kw_only=True)
class Tracer(ABC):
    """Moves orbits of one rotation along the parameter `vary`."""

    map: Map
    vary: str
    rotation: Rotation
    digits: int

    def map_at(self, place: Place) -> Any:
        return self.map.with_parameters({self.vary: place.text})

    @abstractmethod
    def check(self, place: Place) -> None:
        """Raise if it is plain, without looking for it, that no orbit can be proved here."""

    @abstractmethod
    def step(self, history: Sequence[State], place: Place) -> State | None:
        """Predict from one or two states, and correct by Newton-Gauss.

        Returns None if Newton's method strays so far that it may have reached another orbit.
        """

    @abstractmethod
    def prove(self, state: State) -> Orbit:
        """Refine the orbit and prove it."""

    @abstractmethod
    def is_ordered(self, state: State) -> bool:
        """Estimate whether the points lie round one angle in the order of the rigid rotation."""

    def starts(self, place: Place, guess: object, search: Any) -> list[tuple[State, Orbit | None]]:
        """Return every orbit that is found here, with its proof if that is at hand."""
        raise NotImplementedError

    def are_distinct(self, first: Orbit, second: Orbit) -> bool:
        """Say whether two of the orbits from `starts` are still apart."""
        raise NotImplementedError

    def vanishes(self, older: State, newer: State, within: Fraction) -> bool:
        """Say whether the orbit is about to shrink into a fixed point."""
        return False

    def tidied(self, history: Sequence[State]) -> Sequence[State]:
        """Return the same orbits, in the form best suited to the next step."""
        return history

    def afresh(self, place: Place, kind: str | None) -> State | None:
        """Seed an orbit of this kind from nothing, if this family has kinds."""
        return None

    def preferred(self, state: State, kind: str) -> State:
        """Return the orbit of this kind that `find_orbit` would choose at the same place."""
        return state
