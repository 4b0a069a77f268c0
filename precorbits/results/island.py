"""Orbits that go round an elliptic fixed point, and what is proved of their winding."""

from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

from flint import arb

from precorbits.advice import in_python
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball, proved_digits
from precorbits.files.writing import PathLike
from precorbits.maps.rotations import parse_rotation
from precorbits.proof.winding.theorem import Pair, plane_points, winding_number
from precorbits.results.display.records import Record, record
from precorbits.results.entries import UNDECIDED_STABILITY
from precorbits.results.listing import Listing
from precorbits.results.orbit import Orbit
from precorbits.wording import counted

SENSES = ("anticlockwise", "clockwise")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IslandOrbit(Orbit):
    """An orbit that goes p times round `centre` in q steps, where `winding` is "p/q".

    That is proved if `winding_proved`, and otherwise observed. `rotation` stays that of the map's
    own angles. `chain` numbers the chains of one winding from the centre outwards, and is no claim.
    """

    centre: Orbit
    winding: str
    sense: str
    winding_proved: bool
    chain: int = 1

    @property
    def winding_status(self) -> str:
        return "proved" if self.winding_proved else "observed"

    def title(self) -> str:
        return f"Certified orbit of period {self.period}: {self.stability or UNDECIDED_STABILITY}"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        status = "proved" if self.winding_proved else "observed, not proved"
        chain = f", on chain {self.chain} from the centre" * (self.chain > 1)
        winding = f"{self.winding} {self.sense} round the fixed point ({status}){chain}"
        first, *rest = super().rows(digits)
        return [first, ("winding", winding), *(row for row in rest if row[0] != "ordered")]

    def record(self) -> Record:
        winding = {"winding": self.winding, "sense": self.sense, "chain": self.chain}
        return record(super().record(), winding, {"winding_proved": self.winding_proved})

    def to_json(self) -> dict[str, Any]:
        return IslandChain((self,)).to_json()

    def save(self, path: PathLike) -> None:
        IslandChain((self,)).save(path)


def about(
    orbit: Orbit, centre: Orbit, winding: Fraction, sense: str, chain: int = 1
) -> IslandOrbit:
    """Try to prove that the orbit has this winding round a proved fixed point of the same map."""
    with working_precision(max(orbit.precision_bits, centre.precision_bits)):
        count = winding_number(orbit.map, in_plane(orbit), in_plane(centre)[0], sense == SENSES[1])
    return IslandOrbit(
        **{field.name: getattr(orbit, field.name) for field in fields(Orbit)},
        centre=centre,
        winding=str(winding),
        sense=sense,
        winding_proved=(count, orbit.period) == winding.as_integer_ratio(),
        chain=chain,
    )


def in_plane(orbit: Orbit) -> list[Pair]:
    """Enclose the points at the working precision, in the plane where winding is counted."""
    rotation = parse_rotation(orbit.rotation, len(orbit.map.angles))
    return plane_points(orbit.map, rotation, orbit.centres, decimal_ball(orbit.radius))


@dataclass(frozen=True, repr=False, eq=False)
class IslandChain(Listing):
    """The `IslandOrbit`s of one winding round one `centre`."""

    by_period: bool = True  # on a torus, their own rotations depend on where they are listed

    @property
    def centre(self) -> Orbit:
        """The proved elliptic fixed point."""
        centre: Orbit = self.orbits[0].centre
        return centre

    @property
    def winding_proved(self) -> bool:
        """Whether the winding of every orbit is proved, and so is among a certificate's claims."""
        return all(orbit.winding_proved for orbit in self.orbits)

    def document(self, with_evidence: bool) -> dict[str, Any]:
        document, first = super().document(with_evidence), self.orbits[0]
        if with_evidence and not self.winding_proved:
            return document
        (centre,) = Listing((self.centre,), by_period=True).document(with_evidence)["orbits"]
        status = "proved" if self.winding_proved else "observed"
        around = {"sense": first.sense, "winding": status, "centre": centre}
        orbits = document.pop("orbits")
        return document | {"rotation": first.winding, "around": around, "orbits": orbits}

    def total(self) -> str:
        orbits = counted(len(self), f"certified {self.orbits[0].winding} orbit")
        place = ", ".join(
            f"{name} = {'0' if value.contains(0) else proved_digits(value, 12)}"
            for name, value in self.centre.point.items()
        )
        return f"{orbits} round the elliptic fixed point {place}{self._tune()}"

    def _tune(self) -> str:
        """Say how fast the map turns at the centre, from its residue sin²(π·tune)."""
        if self.centre.residue is None:
            return ""
        with working_precision(64):
            tune = float(self.centre.residue.sqrt().asin() / arb.pi())
        long_way = Fraction(self.orbits[0].winding) > 0.5
        other = f", or {1 - tune:.8g} the other way round" * long_way
        return f", whose tune is about {tune:.8g}{other}"

    def report(self, digits: int = 20) -> list[str]:
        return [self._heading(), *(orbit.summary(digits) for orbit in self.orbits)]

    def __repr__(self) -> str:
        return in_python("\n\n".join([self.total(), *self.report()[1:], *self.notes]))
