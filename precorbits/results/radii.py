"""The bounds of the radii polynomial, as a result. The theorem itself holds no float."""

from dataclasses import dataclass

from precorbits.proof.radii import RadiiBounds
from precorbits.results.display.records import Record, record
from precorbits.results.display.summary import Summarised


@dataclass(frozen=True, repr=False)
class RadiiReport(RadiiBounds, Summarised):
    """The `RadiiBounds` that `radii_bounds` returns, with what every `Result` has."""

    def title(self) -> str:
        if self.radii is None:
            return f"Not proved: {self.failure} fails"
        return "Proved: exactly one orbit lies within each valid radius of the points"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        values = {"Y": self.Y, "Z1": self.Z1, "Z2": self.Z2}
        values |= zip(("least radius", "greatest radius"), self.radii or (), strict=False)
        return [(name, f"about {value.str(3, radius=False)}") for name, value in values.items()]

    def to_records(self) -> list[Record]:
        """Return one record: the bounds, and the least and greatest valid radii, rounded."""
        least, most = map(float, self.radii) if self.radii else (None, None)
        bounds = {"Y": float(self.Y), "Z1": float(self.Z1), "Z2": float(self.Z2)}
        return [record(bounds, {"least": least, "greatest": most, "failure": self.failure})]
