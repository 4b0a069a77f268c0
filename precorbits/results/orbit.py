"""The results of a proof: one orbit, and several that belong together."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from flint import acb, arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.text import decimal_ball, decimal_exponent, proved_digits
from precorbits.errors import InputError
from precorbits.files.writing import PathLike
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import orbit_name, parse_rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.results.display import markup
from precorbits.results.display.records import Record, record
from precorbits.results.display.summary import Result, Summarised
from precorbits.results.document import (
    FORMAT,
    CentreList,
    Document,
    as_json,
    heading,
    opening,
)

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

    from precorbits.studies.manifolds.result import Manifolds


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
        period = parse_rotation(self.rotation, len(self.map.angles)).period
        parts = {
            f"multiplier_{number}_{part}": value
            for number, multiplier in enumerate(multipliers, 1)
            for part, value in multiplier.items()
        }
        return record({"rotation": self.rotation, "period": period}, claims, parts, point)

    def _sign_row(self) -> list[tuple[str, str]]:
        return [("sign", "-h is used, since h12 > 0")] if self.negated else []

    def heading(self) -> list[str]:
        """Return the map and its parameters as they were understood, a line each."""
        return heading(self.map)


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

    @property
    def period(self) -> int:
        """The number of points, which is proved to be the minimal period."""
        return len(self.centres) // self._stored

    @property
    def format(self) -> int:
        """Format 1 names the kinds of at most two pairs of multipliers, and only distinct ones."""
        roots, word = self.multipliers or (), self.stability or ""
        paired = len(roots) > 2 and "-" in word
        repeated = paired and any(a.overlaps(b) for a, b in combinations(roots, 2))
        later = repeated or (paired and len(roots) > 4) or self.determinant is not None
        return 2 if later else FORMAT

    @property
    def of_force(self) -> bool:
        """Whether the action is not part of the proof, but an integral of the force."""
        twist = self.map
        return isinstance(twist, TwistMap) and twist.given == "force" and not twist.on_own_boxes

    @property
    def _stored(self) -> int:
        """The number of centres a point: a twist map's y follows from its x."""
        return self.map.width if isinstance(self.map, GeneralMap) else 1

    def points(self, start: int = 0, stop: int | None = None) -> list[tuple[arb, ...]]:
        """Enclose the lifted points in orbit order, from `point` on. The range is a slice."""
        start, stop, _ = slice(start, stop).indices(self.period)
        size = self._stored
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
        }
        return words | {name: value for name, value in values.items() if value is not None}

    def hints(self) -> dict[str, Any]:
        return {"radius": self.radius, "precision_bits": self.precision_bits, "method": self.method}

    def evidence(self) -> dict[str, Any]:
        pin = {} if self.pin is None else {"pin": self.pin}
        nested = None if isinstance(self.map, TwistMap) else self._stored
        return pin | {"centres": CentreList(self.centres, nested)}

    def title(self) -> str:
        words = ", ".join(filter(None, (self.kind, self.stability or "stability not decided")))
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

    @property
    def _of_force(self) -> bool:
        return isinstance(self.orbits[0], Orbit) and self.orbits[0].of_force

    def document(self, with_evidence: bool) -> dict[str, Any]:
        first = self.orbits[0]
        entries = [
            as_json(orbit.claims()) | orbit.hints() | (orbit.evidence() if with_evidence else {})
            for orbit in self.orbits
        ]
        flux, format = self.flux, max(orbit.format for orbit in self.orbits)
        # A force's action needs format 2, and is worth that only beside another one.
        if self._of_force and len(self) > 1 and any("action" in entry for entry in entries):
            format = max(format, 2)
        elif self._of_force and with_evidence:
            entries[0].pop("action", None)
        return {
            **opening(first.map, with_evidence, format),
            "rotation": first.rotation,
            **({} if flux is None else {"flux": as_json(flux)}),
            "orbits": entries,
        }

    def report(self, digits: int = 20) -> list[str]:
        flux = [] if self.flux is None else [f"flux  {proved_digits(self.flux, digits)}"]
        if self._of_force and not flux and {"minimizing", "minimax"} <= {o.kind for o in self}:
            flux = ["flux  not computed; --action integrates the force for it"]
        summaries = [orbit.summary(digits) for orbit in self.orbits]
        return ["\n".join(self.orbits[0].heading()), *summaries, *flux]

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.orbits))

    def _repr_html_(self) -> str:
        flux = [] if self.flux is None else [f"flux  {proved_digits(self.flux, 20)}"]
        return "".join(orbit._repr_html_() for orbit in self.orbits) + markup.paragraphs(flux)
