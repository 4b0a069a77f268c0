"""What the two results of Greene's criterion share."""

from dataclasses import dataclass
from typing import Any

from precorbits.maps.base import Map
from precorbits.maps.irrationals import read_irrational
from precorbits.results.display.summary import Summarised
from precorbits.results.document import FORMAT


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GreeneStudy(Summarised):
    """A map, an irrational rotation number, and the threshold for its convergents' residues.

    `chain` names the orbits that were followed. `inapplicable` says why the criterion gives no
    verdict on them, if it does not.
    """

    map: Map
    rotation: str
    threshold: str
    chain: str | None = None
    inapplicable: str | None = None
    around: str | None = None  # where the fixed point is, if the rotation is about one

    @property
    def no_verdict(self) -> str | None:
        """Why the residues say nothing of the circle; None if they do."""
        return self.inapplicable

    def heading(self) -> list[str]:
        """Return the map, its parameters and the rotation as they were understood, a line each."""
        rotation = f"rotation number {read_irrational(self.rotation).echo()}"
        rotation += f", round the fixed point near {self.around}" * bool(self.around)
        return [*self.map.describe(), *filter(None, [self.settings()]), rotation]

    def settings(self) -> str:
        """Spell the parameters that are fixed."""
        return ", ".join(f"{name} = {text}" for name, text in self.map.settings)

    def _chain_row(self) -> list[tuple[str, str]]:
        return [("followed", self.chain)] if self.chain else []

    def _document(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "map": self.map.definition(),
            "parameters": self.map.parameters,
            "rotation": self.rotation,
            **read_irrational(self.rotation).to_json(),
            **({} if self.around is None else {"around": self.around}),
            "threshold": self.threshold,
            "chain": self.chain,
            "no_verdict": self.no_verdict,
        }
