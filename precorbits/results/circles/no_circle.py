"""The proof that there is no invariant circle: badly ordered orbits, and what they exclude."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Self

from flint import arb

from precorbits.arithmetic.precision import ball, working_precision
from precorbits.arithmetic.text import decimal_ball, proved_digits
from precorbits.errors import HypothesisError, NotProvedError
from precorbits.formulas.syntax import Node
from precorbits.maps.base import Map
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.no_circle.band import has_twist, steps_of
from precorbits.proof.no_circle.hypotheses import smooth_twist
from precorbits.proof.no_circle.spans import Span, excludes_all, holds, union
from precorbits.proof.no_circle.stretches import Stretch, prove_stretches
from precorbits.results.display.records import Record, record
from precorbits.results.document import SummarisedDocument, as_json, opening
from precorbits.results.orbit import Orbit


class Barrier(NamedTuple):
    """A proved orbit with a slow and a fast stretch, each by its margin. Make one with `proved`."""

    orbit: Orbit
    slow: Stretch
    fast: Stretch
    margins: tuple[arb, arb]

    @classmethod
    def proved(cls, orbit: Orbit, slow: Stretch, fast: Stretch) -> Self:
        """Prove both stretches, or raise StretchError."""
        (winding,) = orbit.windings
        with working_precision(orbit.precision_bits + 64):
            mod, radius = orbit.map.period(), decimal_ball(orbit.radius)
            margins = prove_stretches(orbit.centres, winding, mod, radius, slow, fast)
        return cls(orbit, slow, fast, margins)

    @property
    def excludes(self) -> Span:
        """The ends of the open interval of rotation numbers that have no circle."""
        return self.slow.rotation, self.fast.rotation

    def steps(self) -> list[arb]:
        """Enclose steps X − x of the orbit, in turns, among them the least and the greatest."""
        orbit = self.orbit
        (winding,) = orbit.windings
        with working_precision(orbit.precision_bits + 64):
            mod, radius = orbit.map.period(), decimal_ball(orbit.radius)
            return list(steps_of(orbit.centres, winding, mod, radius))

    def entry(self, with_evidence: bool) -> dict[str, Any]:
        orbit = self.orbit
        claims = as_json({"certified": True, "residue": orbit.residue})
        return {
            "rotation": orbit.rotation,
            "slow": self.slow._asdict(),
            "fast": self.fast._asdict(),
            "orbit": claims | orbit.hints() | (orbit.evidence() if with_evidence else {}),
        }


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NoCircle(SummarisedDocument):
    """No rotational invariant circle has the rotation number `ends[0]`, or one between `ends`.

    For a generating function, that is claimed of the graphs whose steps all lie in `band`.
    """

    map: Map
    ends: tuple[Node, ...]
    barriers: tuple[Barrier, ...]
    band: Span | None = None  # of (X − x)/mod

    certified = True
    exists: ClassVar[Literal[False]] = False

    def __post_init__(self) -> None:
        twist = smooth_twist(self.map)
        if twist.given == "generating":
            self._check_band(twist)
        if not (self.every_rotation or holds(self.excludes, self.ends)):
            lower, upper = self.excludes
            raise NotProvedError(f"Not proved: the orbits exclude only {lower} to {upper}.")

    def _check_band(self, twist: TwistMap) -> None:
        assert self.band is not None
        steps = [step for barrier in self.barriers for step in barrier.steps()]
        with working_precision(256):
            lower, upper = map(ball, self.band)
        if not all(lower < step < upper for step in steps):
            raise HypothesisError("band", "A step is not shown to lie in the band.")
        if not has_twist(twist, self.band):
            raise HypothesisError("band", "The twist is not shown on the whole band.")

    @property
    def rotation(self) -> str:
        return "..".join(map(str, self.ends))

    @property
    def excludes(self) -> Span:
        """The ends of the open interval that the orbits exclude together."""
        return union(barrier.excludes for barrier in self.barriers)

    @property
    def every_rotation(self) -> bool:
        """Whether it is proved that the map has no rotational circle at all."""
        return self.band is None and excludes_all(self.excludes)

    def document(self, with_evidence: bool) -> dict[str, Any]:
        band = self.band and {"band": {"lower": str(self.band[0]), "upper": str(self.band[1])}}
        return {
            **opening(self.map, with_evidence, 2),
            "rotation": self.rotation,
            "certified": True,
            "exists": False,
            **({"every_rotation": True} if self.every_rotation else {}),
            **(band or {}),
            "barriers": [barrier.entry(with_evidence) for barrier in self.barriers],
        }

    def to_records(self) -> list[Record]:
        """Return a record for each barrier: its orbit, and the rotation numbers it excludes."""
        return [
            record(
                {"rotation": each.orbit.rotation, "period": each.orbit.period},
                {"excludes_from": str(each.excludes[0]), "excludes_to": str(each.excludes[1])},
                {"residue": each.orbit.residue},
            )
            for each in self.barriers
        ]

    def title(self) -> str:
        if self.every_rotation:
            return "Proved: there is no rotational invariant circle at all"
        which = "of rotation" if len(self.ends) == 1 else "with a rotation number in"
        what = (
            "there is no invariant circle"
            if self.band is None
            else "the band holds no invariant graph"
        )
        return f"Proved: {what} {which} {self.rotation}"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        lower, upper = self.excludes
        rows = [("excluded", f"every rotation number strictly between {lower} and {upper}")]
        if self.band is not None:
            band = f"{self.band[0]} ≤ (X − x)/mod ≤ {self.band[1]}"
            rows += [("band", f"{band}; nothing is claimed of a curve with a step outside it")]
        if self.every_rotation:
            rows += [
                ("", "and so every other, since ω + 1 and −ω have a circle if ω has"),
                ("hence", "nothing bounds the momentum: some orbit passes any two values of y"),
            ]
        if len(self.barriers) > 1:
            periods = [barrier.orbit.period for barrier in self.barriers]
            sizes = f"{sum(periods):,} points in all, and {max(periods):,} in the longest"
            return [*rows, ("orbits", f"{len(periods):,} badly ordered, with {sizes}")]
        orbit, slow, fast, (lag, lead) = self.barriers[0]
        assert orbit.residue is not None
        residue = proved_digits(orbit.residue, min(digits, 6))
        return [
            *rows,
            ("orbit", f"{orbit.rotation}, badly ordered, with residue {residue}"),
            ("slow stretch", _spelt(slow, "−", lag)),
            ("fast stretch", _spelt(fast, "+", lead)),
            ("radius", f"{orbit.radius} ({orbit.precision_bits} bits)"),
        ]


def _spelt(stretch: Stretch, sign: str, margin: arb) -> str:
    start, steps, turns = stretch
    return f"x[{start + steps}] − x[{start}] = {turns}·mod {sign} {proved_digits(margin, 3)}"
