"""The bifurcations that an orbit met along a parameter: proved ones, and observed ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

from flint import arb

from precorbits.advice import in_python
from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.text import decimal_ball, enclosure, proved_digits
from precorbits.errors import NotProvedError
from precorbits.maps.base import Map
from precorbits.maps.rotations import Rotation
from precorbits.proof.bifurcation.relations import Turns
from precorbits.proof.bifurcation.theorem import Evidence
from precorbits.proof.branch.interval import varied_name
from precorbits.results.display import markup
from precorbits.results.display.records import Record, record
from precorbits.results.document import (
    CentreList,
    SummarisedDocument,
    as_json,
    opening,
)
from precorbits.wording import aligned


def rotation_of(turns: Turns) -> Rotation:
    """Add up the turns of each angle."""
    return Rotation(tuple(map(sum, zip(*turns, strict=True))), len(turns))


def plain_turns(rotation: Rotation) -> Turns:
    """Return the turns of a lifted orbit: all of them come as it closes."""
    return ((0,) * len(rotation.windings),) * (rotation.period - 1) + (rotation.windings,)


def claimed_point(map: Map, point: Sequence[arb]) -> dict[str, arb]:
    """Name the coordinates. A generating function's y is left out: it depends on h's sign."""
    names = map.variables[:1] if getattr(map, "given", "") == "generating" else map.variables
    return dict(zip(names, point, strict=False))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Bifurcation:
    """One bifurcation of an orbit of this `period`.

    If it is `certified`, the balls hold the true values. If not, their radii are estimates.
    """

    type: str
    period: int
    rotation: str
    parameter: arb
    point: Mapping[str, arb]
    evidence: Evidence | None = None

    @classmethod
    def proved(cls, map: Map, type: str, evidence: Evidence) -> "Bifurcation":
        """Describe what `prove_bifurcation` has accepted, with the room that its radius gives."""
        with working_precision(evidence.bits):
            radius = decimal_ball(evidence.radius)
            first = evidence.centres.part(0, len(map.variables)).balls()
            return cls(
                type=type,
                period=len(evidence.turns),
                rotation=str(rotation_of(evidence.turns)),
                parameter=around(evidence.value.ball(0), radius),
                point=claimed_point(map, [around(z, radius) for z in first]),
                evidence=evidence,
            )

    @property
    def certified(self) -> bool:
        return self.evidence is not None

    def entry(self, size: int, with_evidence: bool) -> dict[str, Any]:
        """Return this bifurcation's part of the JSON document, for a map in `size` variables."""
        entry = {"type": self.type, "period": self.period, "rotation": self.rotation}
        entry |= {"certified": self.certified, "parameter": enclosure(self.parameter)}
        entry["point"] = as_json(dict(self.point))
        if (evidence := self.evidence) is None or not with_evidence:
            return entry
        if evidence.turns != plain_turns(rotation_of(evidence.turns)):
            entry["turns"] = list(map(list, evidence.turns))
        return entry | {
            "radius": evidence.radius,
            "precision_bits": evidence.bits,
            "pin": evidence.pin,
            "parameter_centre": evidence.value.texts()[0],
            "centres": CentreList(evidence.centres, 2 * size),
        }

    def __repr__(self) -> str:
        status = "proved" if self.certified else "observed"
        return (
            f"<{status} {self.type} of period {self.period} at {proved_digits(self.parameter, 20)}>"
        )


class Track(NamedTuple):
    """Unproved samples of one branch: λ, the points' first coordinates, and if stable."""

    period: int
    samples: list[tuple[float, list[float], bool]]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Bifurcations(SummarisedDocument, Sequence[Bifurcation]):
    """The bifurcations in the order met. That none was missed is not proved.

    `cascade` lists those doublings of which each was met on the orbit born in the one before.
    `notes` say where the following ended, and `failure` why it is unfinished, if it is.
    """

    map: Map
    bifurcations: tuple[Bifurcation, ...]
    cascade: tuple[Bifurcation, ...] = ()
    notes: tuple[str, ...] = ()
    failure: str | None = None
    tracks: tuple[Track, ...] = ()
    digits: int = 20

    @overload
    def __getitem__(self, index: int) -> Bifurcation: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Bifurcation]: ...
    def __getitem__(self, index: int | slice) -> Bifurcation | Sequence[Bifurcation]:
        return self.bifurcations[index]

    def __len__(self) -> int:
        return len(self.bifurcations)

    @property
    def vary(self) -> str:
        """The name of the parameter."""
        return varied_name(self.map)

    @property
    def ratios(self) -> list[arb]:
        """(λ₂ − λ₁)/(λ₃ − λ₂) for each three doublings in a row of the cascade."""
        values = [each.parameter for each in self.cascade]
        with working_precision(max((value.bits() for value in values), default=0) + 64):
            triples = zip(values, values[1:], values[2:], strict=False)
            return [(b - a) / (c - b) for a, b, c in triples]

    def _with_ratios(self) -> Iterator[tuple[Bifurcation, arb | None]]:
        ratios = dict(zip(self.cascade[2:], self.ratios, strict=True))
        for each in self:
            ratio = ratios.get(each)
            yield each, ratio if ratio is not None and ratio.is_finite() else None

    def document(self, with_evidence: bool) -> dict[str, Any]:
        """A certificate holds only what is proved."""
        listed = [each for each in self if each.certified or not with_evidence]
        if with_evidence and not listed:
            raise NotProvedError("No bifurcation was proved, so there is no certificate to save.")
        entries = [each.entry(len(self.map.variables), with_evidence) for each in listed]
        document = opening(self.map, with_evidence, 2) | {"bifurcations": entries}
        if with_evidence:
            return document
        ratios = [enclosure(ratio) for _, ratio in self._with_ratios() if ratio is not None]
        rest = {"ratios": ratios, "notes": list(self.notes), "failure": self.failure}
        return document | {"vary": self.vary} | rest

    def to_records(self) -> list[Record]:
        """Return a record for each bifurcation. Unless it is `certified`, radii are estimates."""
        return [
            record(
                {"type": each.type, "period": each.period, "rotation": each.rotation},
                {"certified": each.certified, "parameter": each.parameter},
                {"ratio": None if ratio is None else float(ratio)},
                each.point,
            )
            for each, ratio in self._with_ratios()
        ]

    def title(self) -> str:
        proved = sum(each.certified for each in self)
        observed = f", {len(self) - proved} observed" * (proved < len(self))
        if not self.bifurcations:
            return f"No bifurcation was met along {self.vary}. That there is none is not proved."
        return f"Bifurcations along {self.vary}: {proved} proved{observed}"

    def rows(self, digits: int | None = None) -> list[tuple[str, str]]:
        lines = [
            [
                f"period {each.period}",
                "proved" if each.certified else "observed",
                f"{self.vary} {'=' if each.certified else '≈'} "
                + proved_digits(each.parameter, digits or self.digits),
                "" if ratio is None else f"ratio {proved_digits(ratio, 10)}",
            ]
            for each, ratio in self._with_ratios()
        ]
        rows = [(each.type, text) for each, text in zip(self, aligned(lines), strict=True)]
        return rows + [("note", note) for note in self.notes]

    def __repr__(self) -> str:
        return in_python("\n".join([self.summary(self.digits), *filter(None, [self.failure])]))

    def _repr_html_(self) -> str:
        return super()._repr_html_() + markup.paragraphs([self.failure])
