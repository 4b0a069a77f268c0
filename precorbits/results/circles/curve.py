"""A proved invariant circle: a Fourier series, and the distance within which the circle lies."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from flint import arb

from precorbits.arithmetic.precision import around, power_of_two, working_precision
from precorbits.arithmetic.text import decimal_ball, decimal_exponent, proved_digits
from precorbits.files.writing import PathLike, atomic_file
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.circle.series import whole_coefficients
from precorbits.proof.circle.theorem import CircleFacts, Evidence
from precorbits.results.display.records import Record
from precorbits.results.document import (
    CentreList,
    SummarisedDocument,
    as_json,
    opening,
)


@dataclass(frozen=True, kw_only=True, repr=False)
class ProvedCircle(SummarisedDocument):
    """An invariant circle, proved: an analytic graph on which the map is conjugate to a rotation.

    For each θ its point is within `distance`, in x and in y, of the series' point
    x(θ) = mod·(θ + v(θ)), y(θ) = x(θ) − x(θ − ω). `rotation` is the formula of ω, and `equation`
    holds the whole numbers a, b, c with aω² + bω + c = 0.
    """

    map: TwistMap
    rotation: str
    equation: tuple[int, int, int]
    distance: str
    evidence: Evidence
    facts: CircleFacts

    certified = True
    exists: ClassVar[Literal[True]] = True

    @property
    def modes(self) -> int:
        """The highest harmonic of the series."""
        return len(self.evidence.series) // 2

    @property
    def point(self) -> dict[str, arb]:
        """Enclosures of x and y at the circle's point θ = 0."""
        with working_precision(self.evidence.bits):
            return self.point_within(decimal_ball(self.distance))

    def point_within(self, distance: arb) -> dict[str, arb]:
        """Widen the series' own point at θ = 0."""
        with working_precision(2 * self.evidence.bits):
            return {"x": around(self.facts.x, distance), "y": around(self.facts.y, distance)}

    def to_records(self) -> list[Record]:
        """Return a record for each Fourier coefficient of x(θ) − mod·θ, rounded."""
        series = self.evidence.series
        with working_precision(self.evidence.bits):
            unit = self.map.period() * power_of_two(-series.shift)
            return [
                {"mode": mode, "re": float(unit * re), "im": float(unit * im)}
                for mode, re, im in [(0, 0, 0), *whole_coefficients(series)]
            ]

    def title(self) -> str:
        return f"Proved: there is an invariant circle of rotation {self.rotation}"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        point = ", ".join(f"{name} = {proved_digits(z, digits)}" for name, z in self.point.items())
        return [
            ("curve", f"an analytic graph, within {self.distance} of a Fourier series"),
            ("modes", f"{self.modes:,}"),
            ("point at θ = 0", point),
        ]

    def document(self, with_evidence: bool) -> dict[str, Any]:
        evidence = self.evidence
        curve = {"distance": self.distance, "point": as_json(self.point), "modes": self.modes}
        if with_evidence:
            curve |= {
                "equation": list(self.equation),
                "strip": evidence.strip,
                "wide_strip": evidence.wide_strip,
                "points": evidence.points,
                "slope_points": evidence.slope_points,
                "precision_bits": evidence.bits,
                "coefficients": CentreList(evidence.series, 2),
            }
        return opening(self.map, with_evidence, 2) | {
            "values": self.map.canonical_values(),
            "rotation": self.rotation,
            "certified": True,
            "exists": True,
            "curve": curve,
        }

    def write_csv(self, path: PathLike) -> None:
        """Write the Fourier coefficients of x(θ) − mod·θ, to well within `distance` in all."""
        series = self.evidence.series
        with atomic_file(path) as stream, working_precision(self.evidence.bits):
            unit = self.map.period() * power_of_two(-series.shift)
            relative = decimal_ball(self.distance) / self.map.period()
            digits = 3 + len(str(self.modes)) - min(decimal_exponent(relative), 0)
            stream.write(b"mode,re,im\n0,0,0\n")
            for mode, *parts in whole_coefficients(series):
                re, im = ((unit * part).mid().str(digits, radius=False) for part in parts)
                stream.write(f"{mode},{re},{im}\n".encode())
