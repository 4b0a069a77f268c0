"""What `Orbit.manifolds` returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.text import proved_digits
from precorbits.files.writing import PathLike
from precorbits.maps.iteration import Array
from precorbits.results.display.records import Record, record
from precorbits.results.display.summary import Summarised
from precorbits.results.eigenvectors import with_eigenvectors
from precorbits.results.orbit import Orbit
from precorbits.studies.manifolds.growth import Frame

PICTURES = "iterated in floats: pictures, not enclosures"


class Manifold(NamedTuple):
    """A proved multiplier and unit eigenvectors, one at each point, and curves that are not proved.

    `curves[2*j]` leaves point j along `directions[j]`, and `curves[2*j + 1]` against it. Each is an
    array of rows. It starts where `to_numpy(wrap=True)` has the point, and goes on along the lift.
    """

    multiplier: arb
    directions: tuple[tuple[arb, arb], ...]
    curves: tuple[Array, ...]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Manifolds(Summarised):
    """The `stable` and the `unstable` manifold of an `orbit`. `notes` say why a curve is short."""

    orbit: Orbit
    stable: Manifold
    unstable: Manifold
    frame: Frame
    notes: tuple[str, ...] = ()

    def by_name(self) -> dict[str, Manifold]:
        """Return both manifolds."""
        return {"unstable": self.unstable, "stable": self.stable}

    def title(self) -> str:
        return f"Manifolds of the {self.orbit.stability} orbit of period {self.orbit.period}"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        def spelled(values: Any) -> str:
            return ", ".join(proved_digits(value, digits) for value in values)

        rows = [("at", f"({spelled(self.orbit.point.values())})")]
        for name, manifold in self.by_name().items():
            rows.append((f"{name} multiplier", spelled([manifold.multiplier])))
            rows.append((f"{name} eigenvector", f"({spelled(manifold.directions[0])})"))
        count = sum(len(curve) for each in self.by_name().values() for curve in each.curves)
        rows.append(("curves", f"{count:,} points, {PICTURES}"))
        return rows + [("note", note) for note in self.notes]

    def _claimed(self) -> Orbit:
        return with_eigenvectors(self.orbit, (self.stable, self.unstable))

    def to_json(self) -> dict[str, Any]:
        """Return the orbit's document, with the eigenvectors. The curves are in `to_records`."""
        return self._claimed().to_json()

    def save(self, path: PathLike) -> None:
        """Write the certificate of the orbit, and of the eigenvectors at its `point`."""
        self._claimed().save(path)

    def to_records(self) -> list[Record]:
        """Return a record for each point of each curve. None of them is an enclosure."""
        variables = self.orbit.map.variables
        return [
            record(
                dict(zip(variables, row, strict=True)),
                {"manifold": name, "point": at // 2, "side": 1 - 2 * (at % 2), "certified": False},
            )
            for name, manifold in self.by_name().items()
            for at, curve in enumerate(manifold.curves)
            for row in curve.tolist()
        ]
