"""How a result shows itself in a terminal and in a notebook, as records and as a picture."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from precorbits.advice import in_python
from precorbits.results.display import markup
from precorbits.results.display.records import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(ABC):
    """What every result has: a picture, and records for a data frame."""

    @abstractmethod
    def to_records(self) -> list[Record]:
        """Return flat dictionaries of plain values, which `pandas.DataFrame` takes."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on these matplotlib axes, or on those of a new figure, and return them."""
        from precorbits.plots import draw

        return draw(self, ax)

    def _repr_html_(self) -> str:
        return markup.paragraphs([repr(self)])


class Summarised(Result):
    """A result that prints as a title over a short table."""

    @abstractmethod
    def title(self) -> str:
        """Say in one line what this is."""

    @abstractmethod
    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        """Return labels and values, with at most `digits` digits each."""

    def summary(self, digits: int = 20) -> str:
        """Return the table as plain text."""
        rows = self.rows(digits)
        width = max((len(label) for label, _ in rows), default=0)
        return "\n".join([self.title(), *(f"  {label:<{width}}  {text}" for label, text in rows)])

    def __repr__(self) -> str:
        return in_python(self.summary())

    def _repr_html_(self) -> str:
        return markup.table(self.rows(), title=self.title())
