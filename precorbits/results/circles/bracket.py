"""A circle proved at one value of a parameter, and none at a larger one."""

from dataclasses import dataclass
from typing import Any

from precorbits.maps.base import Map, unset
from precorbits.results.circles.curve import ProvedCircle
from precorbits.results.circles.no_circle import NoCircle
from precorbits.results.display.records import Record, nearest_float, record
from precorbits.results.document import SummarisedDocument, heading, opening

NOTE = "Nothing is claimed of any value between these two, or beyond them: a circle can come back."


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Bracket(SummarisedDocument):
    """Two proofs about one rotation number, for maps that differ only in the parameter `vary`."""

    vary: str
    circle: ProvedCircle
    no_circle: NoCircle

    certified = True

    @property
    def map(self) -> Map:
        """The map, with no value for the parameter that varies."""
        return unset(self.no_circle.map, self.vary)

    @property
    def rotation(self) -> str:
        return self.no_circle.rotation

    @property
    def exists_at(self) -> str:
        return self.circle.map.parameters[self.vary]

    @property
    def none_at(self) -> str:
        return self.no_circle.map.parameters[self.vary]

    def document(self, with_evidence: bool) -> dict[str, Any]:
        return {
            **opening(self.map, with_evidence, 2),
            "rotation": self.rotation,
            "certified": True,
            "vary": self.vary,
            "bracket": {"exists_at": self.exists_at, "none_at": self.none_at},
            "note": NOTE,
            "curve": self.circle.document(with_evidence)["curve"],
            "barriers": self.no_circle.document(with_evidence)["barriers"],
        }

    def report(self, digits: int = 20) -> list[str]:
        halves = [(self.exists_at, self.circle), (self.none_at, self.no_circle)]
        details = [f"At {self.vary} = {value}. {half.summary(digits)}" for value, half in halves]
        return [heading(self.map), *details, self.summary(digits)]

    def to_records(self) -> list[Record]:
        """Return a record for each end: the parameter, rounded and exact, and what is proved."""
        return [
            record(
                {self.vary: nearest_float(value)},
                {"exact": value, "rotation": self.rotation, "exists": exists, "certified": True},
            )
            for value, exists in ((self.exists_at, True), (self.none_at, False))
        ]

    def title(self) -> str:
        return f"Proved: a bracket for the invariant circle of rotation {self.rotation}"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        return [
            ("exists at", f"{self.vary} = {self.exists_at}"),
            ("none at", f"{self.vary} = {self.none_at}"),
            ("note", NOTE),
        ]
