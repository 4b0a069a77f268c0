"""How a result shows itself in a terminal and in a notebook."""

from abc import ABC, abstractmethod
from html import escape


class Summarised(ABC):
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
        return self.summary()

    def _repr_html_(self) -> str:
        # <code> keeps a notebook's MathJax away from users' text.
        cells = "".join(
            f"<tr><th>{escape(label)}</th><td><code>{escape(text)}</code></td></tr>"
            for label, text in self.rows()
        )
        return f"<table><caption>{escape(self.title())}</caption>{cells}</table>"
