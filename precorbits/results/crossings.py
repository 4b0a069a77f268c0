"""The certificate of Greene's criterion: values of a parameter at which residues are known."""

from dataclasses import dataclass
from typing import Any

from precorbits.arithmetic.text import enclosure, proved_digits
from precorbits.maps.base import Map
from precorbits.proof.crossing.twist import End, Link
from precorbits.results.display.records import Record, record
from precorbits.results.document import (
    CentreList,
    SummarisedDocument,
    centre_dimension,
    opening,
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Crossings(SummarisedDocument):
    """For each rotation, a link whose `span` holds a value of `vary` with residue `threshold`."""

    map: Map
    vary: str
    threshold: str
    links: tuple[tuple[str, Link], ...]

    certified = True

    def document(self, with_evidence: bool) -> dict[str, Any]:
        entries = [
            {"rotation": rotation, "certified": True, "parameter": enclosure(link.span, widened=2)}
            | (self._evidence(link) if with_evidence else {})
            for rotation, link in self.links
        ]
        claims = {"vary": self.vary, "threshold": self.threshold, "crossings": entries}
        return opening(self.map, with_evidence, 2) | claims

    def _evidence(self, link: Link) -> dict[str, Any]:
        def written(end: End) -> dict[str, Any]:
            hints = {"value": end.value, "radius": end.radius, "pin": end.pin}
            return hints | {"centres": CentreList(end.centres, centre_dimension(self.map))}

        return {"precision_bits": link.bits, "ends": list(map(written, link.ends))}

    def to_records(self) -> list[Record]:
        """Return a record for each crossing."""
        return [record({"rotation": name}, {self.vary: link.span}) for name, link in self.links]

    def title(self) -> str:
        return f"Proved values of {self.vary} at which an orbit's residue is {self.threshold}"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        return [(rotation, proved_digits(link.span, digits)) for rotation, link in self.links]
