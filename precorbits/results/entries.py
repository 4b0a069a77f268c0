"""What an orbit and a branch of orbits share, and the list in which either is saved."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, overload

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import proved_digits
from precorbits.errors import InputError
from precorbits.files.writing import PathLike
from precorbits.maps.base import Map
from precorbits.maps.rotations import parse_rotation
from precorbits.results.display import markup
from precorbits.results.display.records import Record, record
from precorbits.results.display.summary import Result, Summarised
from precorbits.results.document import (
    FORMAT,
    Document,
    as_json,
    heading,
    opening,
)

UNDECIDED_STABILITY = "stability not decided"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Proved(Summarised, ABC):
    """One entry of a certificate's list of orbits."""

    map: Map
    rotation: str
    action: arb | None = None
    kind: str | None = None
    negated: bool | None = None  # of a generating function: whether the claims are for −h

    @property
    def certified(self) -> bool:
        """Always true: what is not proved raises an error instead."""
        return True

    @property
    def period(self) -> int:
        """The number of points, which is proved to be the minimal period."""
        return parse_rotation(self.rotation, len(self.map.angles)).period

    @property
    def windings(self) -> tuple[int, ...]:
        """How often each angle goes round in a period."""
        return parse_rotation(self.rotation, len(self.map.angles)).windings

    @property
    def of_force(self) -> bool:
        """Whether the action is not part of the proof, but an integral of the force."""
        return False

    @property
    def format(self) -> int:
        """The earliest format of certificate that can hold these claims."""
        return FORMAT

    @abstractmethod
    def claims(self) -> dict[str, Any]:
        """Return what is proved, by its name in JSON: words, and balls in lists and tables."""

    @abstractmethod
    def hints(self) -> dict[str, Any]:
        """Return the other fields of the JSON entry."""

    @abstractmethod
    def evidence(self) -> dict[str, Any]:
        """Return the fields that a certificate adds."""

    def to_json(self) -> dict[str, Any]:
        """Return the document that `precorbits orbit --json` prints."""
        return Orbits((self,)).to_json()

    def save(self, path: PathLike) -> None:
        """Write the certificate, gzipped if the name ends in .gz."""
        Orbits((self,)).save(path)

    def record(self) -> Record:
        """Return the words and numbers that are claimed, and the first point, as one record."""
        claims = self.claims()
        point, multipliers = claims.pop("point"), claims.pop("multipliers", ())
        parts = {
            f"multiplier_{number}_{part}": value
            for number, multiplier in enumerate(multipliers, 1)
            for part, value in multiplier.items()
        }
        for name, vector in claims.pop("eigenvectors", {}).items():
            parts |= {f"{name}_vector_{part}": value for part, value in vector.items()}
        return record({"rotation": self.rotation, "period": self.period}, claims, parts, point)

    def _sign_row(self) -> list[tuple[str, str]]:
        return [("sign", "-h is used, since h12 > 0")] if self.negated else []


Entry = TypeVar("Entry", bound=Proved, covariant=True)


@dataclass(frozen=True, repr=False, eq=False)
class Orbits(Sequence[Entry], Document, Result, Generic[Entry]):
    """Proved orbits of one map and one rotation: a sequence that can be saved as one file."""

    orbits: tuple[Entry, ...]

    def __post_init__(self) -> None:
        if len({(orbit.map, orbit.rotation) for orbit in self.orbits}) != 1:
            raise InputError("A certificate holds orbits of one map and one rotation.")

    @overload
    def __getitem__(self, index: int) -> Entry: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Entry]: ...
    def __getitem__(self, index: int | slice) -> Entry | Sequence[Entry]:
        return self.orbits[index]

    def __len__(self) -> int:
        return len(self.orbits)

    @property
    def flux(self) -> arb | None:
        """The action of the last minimax orbit less that of the first minimizing one."""
        minima = [orbit for orbit in self.orbits if orbit.kind == "minimizing"]
        saddles = [orbit for orbit in self.orbits if orbit.kind == "minimax"]
        # An action of h and one of −h cannot be compared.
        if not minima or not saddles or minima[0].negated != saddles[-1].negated:
            return None
        low, high = minima[0].action, saddles[-1].action
        if low is None or high is None:
            return None
        with working_precision(max(low.bits(), high.bits(), 64) + 64):
            return high - low

    def to_records(self) -> list[Record]:
        """Return a record for each orbit: its words, its numbers, and its first point."""
        return [orbit.record() for orbit in self.orbits]

    def document(self, with_evidence: bool) -> dict[str, Any]:
        first = self.orbits[0]
        entries = [
            as_json(orbit.claims()) | orbit.hints() | (orbit.evidence() if with_evidence else {})
            for orbit in self.orbits
        ]
        flux, format = self.flux, max(orbit.format for orbit in self.orbits)
        # A force's action needs format 2, and is worth that only beside another one.
        if first.of_force and len(self) > 1 and any("action" in entry for entry in entries):
            format = max(format, 2)
        elif first.of_force and with_evidence:
            entries[0].pop("action", None)
        return {
            **opening(first.map, with_evidence, format),
            "rotation": first.rotation,
            **({} if flux is None else {"flux": as_json(flux)}),
            "orbits": entries,
        }

    def report(self, digits: int = 20) -> list[str]:
        first, flux = self.orbits[0], self._flux_lines(digits)
        if first.of_force and not flux and {"minimizing", "minimax"} <= {o.kind for o in self}:
            flux = ["flux  not computed; --action integrates the force for it"]
        return [heading(first.map), *(orbit.summary(digits) for orbit in self.orbits), *flux]

    def _flux_lines(self, digits: int) -> list[str]:
        return [] if self.flux is None else [f"flux  {proved_digits(self.flux, digits)}"]

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.orbits))

    def _repr_html_(self) -> str:
        tables = "".join(orbit._repr_html_() for orbit in self.orbits)
        return tables + markup.paragraphs(self._flux_lines(20))
