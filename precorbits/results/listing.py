"""The orbits that a search, a guess or a bare period led to."""

from dataclasses import dataclass
from typing import Any

from flint import arb

from precorbits.advice import in_python
from precorbits.arithmetic.text import proved_digits
from precorbits.errors import InputError
from precorbits.results.display import markup
from precorbits.results.document import heading
from precorbits.results.entries import Orbits
from precorbits.results.orbit import Orbit
from precorbits.wording import aligned, counted

_MOST_IN_FULL = 6


@dataclass(frozen=True, repr=False, eq=False)
class Listing(Orbits[Any]):
    """Proved orbits of one map and one period. If `by_period`, each has its own rotation.

    `notes` say what the user should know of how they were found. They are no claims.
    """

    by_period: bool = False
    notes: tuple[str, ...] = ()
    distinct: bool = True  # a certificate does not claim it

    def __post_init__(self) -> None:
        if not self.by_period:
            super().__post_init__()
        elif len({(orbit.map, orbit.period) for orbit in self.orbits}) != 1:
            raise InputError("A certificate holds orbits of one map and one period.")

    @property
    def searched(self) -> bool:
        """Whether these are what a search came upon, in no order that has a meaning."""
        return all(getattr(orbit, "method", None) == "search" for orbit in self.orbits)

    @property
    def flux(self) -> arb | None:
        """None after a search, whose minimax orbits need not lie between its minimizing ones."""
        return None if self.by_period or self.searched else super().flux

    def document(self, with_evidence: bool) -> dict[str, Any]:
        document = super().document(with_evidence)
        if not self.by_period:
            return document
        entries = zip(self.orbits, document.pop("orbits"), strict=True)
        del document["rotation"]
        return document | {
            "format": 2,
            "period": self.orbits[0].period,
            "orbits": [{"rotation": orbit.rotation} | entry for orbit, entry in entries],
        }

    def total(self) -> str:
        """Say in a line how many orbits there are."""
        count, first = len(self), self.orbits[0]
        named = first.map.angles and not self.by_period
        what = f"rotation {first.rotation}" if named else f"minimal period {first.period}"
        found = f"{counted(count, 'certified orbit')} of {what}"
        if not self.distinct:
            return found + ", not checked to be distinct" * (count > 1)
        return found + ". A search can miss some." * self.searched

    def report(self, digits: int = 20) -> list[str]:
        if not (self.by_period or self.searched):
            return super().report(digits)
        if self._tabulated:
            return [self._heading(), "\n".join(aligned(self._cells(digits)))]
        return [self._heading(), *(orbit.summary(digits) for orbit in self.orbits)]

    def _heading(self) -> str:
        return f"{self.total()}\n{heading(self.orbits[0].map)}"

    @property
    def _tabulated(self) -> bool:
        """Whether each orbit gets one row of a table, and no summary of its own."""
        return len(self) > _MOST_IN_FULL and isinstance(self.orbits[0], Orbit)

    def _cells(self, digits: int, most: int | None = None) -> list[list[str]]:
        records = [self._record(orbit, digits) for orbit in self.orbits[:most]]
        names = list(dict.fromkeys(name for record in records for name in record))
        return [names, *([record.get(name, "") for name in names] for record in records)]

    def _record(self, orbit: Orbit, digits: int) -> dict[str, str]:
        # No variable can have a space in its name, so these labels clash with none.
        record = {"rotation ": orbit.rotation} if self.by_period and orbit.map.angles else {}
        record["stability "] = orbit.stability or "not decided"
        if orbit.morse_index is not None:
            record["Morse index"] = str(orbit.morse_index)
        name, value = (
            ("trace ", orbit.trace) if orbit.residue is None else ("residue ", orbit.residue)
        )
        values = {name: value, **orbit.point}
        return record | {k: proved_digits(v, digits) for k, v in values.items() if v is not None}

    def __repr__(self) -> str:
        body = self.report()[1:] if self.by_period or self.searched else [super().__repr__()]
        return in_python("\n\n".join([*[self.total()] * self.searched, *body, *self.notes]))

    def _repr_html_(self) -> str:
        return markup.paragraphs([self.total()]) + self._orbits_html()

    def _orbits_html(self) -> str:
        if self._tabulated:
            header, *rows = self._cells(12, markup.MOST_ROWS)
            return markup.long_table(header, rows, len(self)) + markup.paragraphs(self.notes)
        return super()._repr_html_() + markup.paragraphs(self.notes)
