"""One proved periodic orbit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

from flint import acb, arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.text import decimal_ball, decimal_exponent, proved_digits
from precorbits.calls import for_python
from precorbits.maps.rotations import orbit_name
from precorbits.maps.twist.map import TwistMap
from precorbits.results.display.records import Record, record
from precorbits.results.document import (
    FORMAT,
    CentreList,
    centre_dimension,
)
from precorbits.results.entries import UNDECIDED_STABILITY, Proved
from precorbits.results.entries import Orbits as Orbits  # pickles look for it here

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

    from precorbits.studies.manifolds.result import Manifolds


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Orbit(Proved):
    """A proved periodic orbit. Each ball contains the true value; None means no claim.

    `point` encloses one of its points, by the variables' names, and `points()` all of them.
    `residue` is Greene's (2 − `trace`)/4. `stability` is a word such as "elliptic". A twist map's
    orbit also has a `kind`, "minimizing" or "minimax". Balls are `flint.arb`: `float(ball)` rounds
    one, and `ball.str(10)` spells ten digits with the error.
    """

    centres: Centres
    radius: str
    point: Mapping[str, arb]
    stability: str | None
    multipliers: tuple[acb, ...] | None
    precision_bits: int
    method: str
    residue: arb | None = None
    trace: arb | None = None
    lyapunov: arb | None = None
    morse_index: int | None = None
    ordered: bool | None = None
    pin: int | None = None
    notes: tuple[str, ...] = ()  # on how it was found, from `find_orbit`
    determinant: arb | None = None  # given with a residue, if it is not shown to be exactly 1
    eigenvectors: Mapping[str, Mapping[str, arb]] | None = None  # if a certificate claims them

    @property
    def period(self) -> int:
        return len(self.centres) // (centre_dimension(self.map) or 1)

    @property
    def format(self) -> int:
        """Format 1 names the kinds of at most two pairs of multipliers, and only distinct ones."""
        roots, word = self.multipliers or (), self.stability or ""
        paired = len(roots) > 2 and "-" in word
        repeated = paired and any(a.overlaps(b) for a, b in combinations(roots, 2))
        later = repeated or (paired and len(roots) > 4) or self.determinant is not None
        return 2 if later or self.eigenvectors else FORMAT

    @property
    def of_force(self) -> bool:
        twist = self.map
        return isinstance(twist, TwistMap) and twist.given == "force" and not twist.on_own_boxes

    def points(self, start: int = 0, stop: int | None = None) -> list[tuple[arb, ...]]:
        """Enclose the lifted points in orbit order, from `point` on. The range is a slice."""
        start, stop, _ = slice(start, stop).indices(self.period)
        size = centre_dimension(self.map) or 1
        with working_precision(self.precision_bits):
            spread = around(0, decimal_ball(self.radius))
            balls = [x + spread for x in self.centres.part(start * size, stop * size).balls()]
            if not isinstance(self.map, TwistMap):
                count = len(self.map.variables)
                return [tuple(balls[at : at + count]) for at in range(0, len(balls), size)]
            if not balls:
                return []
            before = [self.centres.ball(start - 1) + spread] if start else []
            momenta = [] if start else [self.point["y"]]
            momenta += self.map.momenta(before + balls, bool(self.negated))
            return list(zip(balls, momenta, strict=True))

    def blocks(self) -> Iterator[list[tuple[arb, ...]]]:
        """Yield `points` a few thousand at a time, to spare memory at long periods."""
        return (self.points(start, start + 4096) for start in range(0, self.period, 4096))

    @for_python
    def manifolds(self, *, length: float | None = None) -> "Manifolds":
        """Enclose the eigenvectors of a saddle in the plane, and grow its manifolds in floats.

        The curves are pictures. `length` is that of each, in spacings between the orbit's points.
        """
        from precorbits.studies.manifolds.verb import manifolds

        return manifolds(self, length)

    def to_numpy(self, *, wrap: bool = False) -> "NDArray[float64]":
        """Return the points, rounded, a row each. `wrap` reduces the angles to [0, mod)."""
        from precorbits.results.export import points_array

        return points_array(self.blocks(), self.map, self.precision_bits, wrap)

    def to_records(self) -> list[Record]:
        """Return a record for each point: its `step`, and its lifted coordinates, rounded."""
        names, points = self.map.variables, self.to_numpy().tolist()
        return [
            record(dict(zip(names, point, strict=True)), {"step": step})
            for step, point in enumerate(points)
        ]

    def claims(self) -> dict[str, Any]:
        words: dict[str, Any] = {"stability": self.stability, "certified": True}
        if isinstance(self.map, TwistMap):
            words = {"kind": self.kind, **words, "ordered": self.ordered}
        multipliers = [{"re": value.real, "im": value.imag} for value in self.multipliers or ()]
        values = {
            "negated": self.negated,
            "morse_index": self.morse_index,
            "residue": self.residue,
            "trace": self.trace,
            "determinant": self.determinant,
            "point": dict(self.point),
            "multipliers": multipliers or None,
            "lyapunov": self.lyapunov,
            "action": self.action,
            "eigenvectors": self.eigenvectors,
        }
        return words | {name: value for name, value in values.items() if value is not None}

    def hints(self) -> dict[str, Any]:
        return {"radius": self.radius, "precision_bits": self.precision_bits, "method": self.method}

    def evidence(self) -> dict[str, Any]:
        pin = {} if self.pin is None else {"pin": self.pin}
        return pin | {"centres": CentreList(self.centres, centre_dimension(self.map))}

    def title(self) -> str:
        words = ", ".join(filter(None, (self.kind, self.stability or UNDECIDED_STABILITY)))
        return f"Certified {orbit_name(self.rotation)}: {words}"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        values = {"residue": self.residue, "trace": self.trace}
        values |= {"Lyapunov exponent": self.lyapunov, "action": self.action}
        shown = [
            (name, proved_digits(ball, digits)) for name, ball in values.items() if ball is not None
        ]
        point = [(name, _coordinate_text(ball, digits)) for name, ball in self.point.items()]
        multipliers = [("multiplier", _complex_text(z, digits)) for z in self.multipliers or ()]
        rows = [*shown[:1], *point, *multipliers, *shown[1:]]
        for name, vector in (self.eigenvectors or {}).items():
            entries = ", ".join(proved_digits(entry, digits) for entry in vector.values())
            rows.append((f"{name} eigenvector", f"({entries})"))
        if self.determinant is not None:
            doubt = "(the map is not shown to preserve area exactly)"
            rows.append(("determinant", f"{proved_digits(self.determinant, digits)} {doubt}"))
        if isinstance(self.map, TwistMap):
            ordered = {True: "yes", False: "no", None: "not decided"}[self.ordered]
            rows += [
                ("Morse index", str(self.morse_index)),
                ("ordered", ordered),
                *self._sign_row(),
            ]
        rows.append(("radius", f"{self.radius} ({self.precision_bits} bits, {self.method})"))
        return rows + [("note", note) for note in self.notes]


def _coordinate_text(value: arb, digits: int) -> str:
    whole_digits = decimal_exponent(value) + 1 if abs(value) > 1 else 0
    return proved_digits(value, digits + whole_digits)


def _complex_text(value: acb, digits: int) -> str:
    real, imaginary = proved_digits(value.real, digits), proved_digits(value.imag, digits)
    if value.imag.is_zero():
        return real
    if "±" in real + imaginary:
        return f"({real}) + ({imaginary})i"
    return f"{real} - {imaginary[1:]}i" if imaginary[0] == "-" else f"{real} + {imaginary}i"
