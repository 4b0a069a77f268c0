"""The orbits that stay in a box, proved to be all there are; or else what is undecided."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from precorbits.advice import in_python
from precorbits.errors import NotProvedError
from precorbits.maps.box import box_text, has_advance
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.results.display import markup
from precorbits.results.document import heading, opening
from precorbits.results.listing import Listing
from precorbits.wording import counted

if TYPE_CHECKING:
    from precorbits.proof.complete.problem import Problem

# What each cause means, and its remedy.
CAUSES = {
    "degenerate": (
        "a degenerate orbit: a multiplier is 1, or very nearly",
        "Move a parameter off the bifurcation, or leave the place out of the box.",
    ),
    "not-smooth": (
        "a pole, a corner, or the end of the map's domain",
        "Leave the place out of the box.",
    ),
    "edge": ("an orbit on the edge of the box", "Widen or narrow the box a little."),
    "unbounded": (
        "an implicit step that does not fix the turns of an angle",
        "Keep the angle's new value inside sin and cos, or narrow a generating function's X-x.",
    ),
    "unproved": ("an isolated orbit whose own proof failed", "Drop --prec, or raise --digits."),
    "too-many": ("too many orbits to list", "Ask for a shorter period, or use a smaller box."),
    "budget": ("the time ran out", "Raise --budget, or use a smaller box."),
}


class IncompleteWarning(RuntimeWarning):
    """A list of orbits could not be proved complete."""


class Undecided(NamedTuple):
    """A box, by the decimal ends of each variable, that an unlisted orbit may pass through."""

    box: Mapping[str, tuple[str, str]]
    cause: str

    def ranges(self) -> dict[str, str]:
        return {name: f"{low}..{high}" for name, (low, high) in self.box.items()}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Census(Listing):
    """Distinct orbits that stay in `box`. If `complete`, they are all there are."""

    problem: "Problem"
    undecided: tuple[Undecided, ...] = ()
    tubes: int = 0

    def __post_init__(self) -> None:
        """The list may be empty."""

    @property
    def complete(self) -> bool:
        return not self.undecided

    @property
    def box(self) -> dict[str, str]:
        """The exact range of each variable. An angle that is left out has its whole circle."""
        return box_text(self.problem.box)

    @property
    def searched(self) -> bool:
        return True

    def shortfall(self) -> NotProvedError:
        """Return the error that says why the list is not proved complete."""
        causes = [CAUSES[cause] for cause in dict.fromkeys(part.cause for part in self.undecided)]
        count = len(self.undecided)
        return NotProvedError(
            f"Not proved complete: {count} box{' is' if count == 1 else 'es are'} undecided. "
            f"The likely cause is {'; and '.join(meaning for meaning, _ in causes)}.",
            " ".join(remedy for _, remedy in causes),
        )

    def document(self, with_evidence: bool) -> dict[str, Any]:
        problem = self.problem
        undecided = [{"box": part.ranges(), "cause": part.cause} for part in self.undecided]
        return {
            **opening(problem.map, with_evidence, 2),
            **({"period": problem.period} if self.by_period else {"rotation": self._rotation()}),
            "box": self.box,
            **({"negated": problem.negated} if has_advance(problem.map) else {}),
            "complete": self.complete,
            **({"undecided": undecided} if undecided else {}),
            **({"tubes": self.tubes} if with_evidence else {}),
            "orbits": super().document(with_evidence)["orbits"] if self.orbits else [],
        }

    def _rotation(self) -> str:
        return str(Rotation(self.problem.windings or (), self.problem.period))

    def total(self) -> str:
        count, problem = len(self), self.problem
        what = f"rotation {self._rotation()} and " if problem.windings else ""
        what += f"minimal period {problem.period}"
        found = counted(count, "certified orbit") if count else "No certified orbits"
        if not self.complete:
            return f"{found} of {what} in the box. The list is NOT proved complete."
        if not count:
            return f"No orbit of {what} stays in the box: proved."
        return f"{found} of {what} in the box. The list is proved complete."

    def report(self, digits: int = 20) -> list[str]:
        map = self.problem.map
        ranges = [f"{name} = {text}" for name, text in self.box.items()]
        ranges += [f"any {name}" for name in map.angles if name not in self.box]
        lines = [self.total(), heading(map), f"box: {', '.join(ranges)}"]
        lines += ["y is that of -h"] * self.problem.negated
        if isinstance(map, GeneralMap) and any(map.unknowns[:-1]):
            lines += ["values that are solved for between the steps must be in the box too"]
        body = super().report(digits)[1:] if self.orbits else []
        undecided = [
            ", ".join(f"{name} = {text}" for name, text in part.ranges().items())
            + f": {CAUSES[part.cause][0]}"
            for part in self.undecided
        ]
        doubts = "\n".join(
            ["Undecided, with the likely cause (no verifier checks these)", *undecided]
        )
        return ["\n".join(lines), *body, *[doubts] * bool(undecided)]

    def __repr__(self) -> str:
        return in_python("\n\n".join(self.report()))

    def _repr_html_(self) -> str:
        first, *rest = self.report()
        doubts = rest[-1:] * bool(self.undecided)
        return markup.paragraphs([first]) + self._orbits_html() + markup.paragraphs(doubts)
