"""Time as papers write it: x′, x_{n+1}, x(n+1) and x[n+1] for x_new."""

import re
from collections.abc import Collection, Iterable

from precorbits.errors import InputError
from precorbits.formulas.text.names import plain_name
from precorbits.maps.general.steps import NEW

_APART = r"\W²³¹⁰-⁹π𝜋"  # these end a name, as in 2πx²
_NAME = rf"(?<![^{_APART}\d])([^{_APART}\d][^{_APART}]{{0,60}}?)"
_PRIMED = re.compile(_NAME + "['′’](?!['′’])")
_INDEXED = re.compile(
    _NAME
    + r"""(?: _?[(\[{] \s* (?P<letter>[a-z]) \s* (?:(?P<offset>[-+−]\s*\d{1,3}) \s*)? [)\]}]
            | _(?P<bare>[a-z]) (?![^\W²³¹⁰-⁹]) )""",
    re.VERBOSE,
)
_LOWERED = re.compile("[ₙₖₜᵢⱼₘ](?:[₊₋][₀-₉]+)?")
_RAISED = str.maketrans("ₙₖₜᵢⱼₘ₊₋₀₁₂₃₄₅₆₇₈₉", "nktijm+-0123456789")


class Notation:
    """Respells a map's text. An index is read only if a key has one: x(n + 1) is also a product.

    >>> notation = Notation(["x", "y"], ["x_{n+1}"])
    >>> notation.key("x_{n+1}"), notation.formula("x_n + 1 - 2y[n+1]^2 + y'")
    ('x', 'x + 1 - 2y_new^2 + y_new')
    """

    def __init__(self, variables: Collection[str], keys: Iterable[str]) -> None:
        self.variables = variables
        indexed = (self._indexed_key(key) for key in keys)
        self.next = next((_time(found) for found in indexed if found), None)

    def key(self, text: str) -> str:
        """Return the variable that a step's key gives the new value of."""
        found = self._indexed_key(text)
        if found and _time(found) != self.next:
            raise InputError(f"{text[:40]} has another index than the first key.", "Use one.")
        found = found or _PRIMED.fullmatch(text.strip())
        return plain_name(found[1] if found else text).removesuffix(NEW)

    def formula(self, source: object) -> object:
        """Return text with NAME and NAME_new for the variables; anything else as it is."""
        if not isinstance(source, str):
            return source
        text = _INDEXED.sub(self._dated, _braced(source)) if self.next else source
        return _PRIMED.sub(
            lambda found: _spelt(found, NEW) if self._moves(found) else found[0], text
        )

    def _moves(self, found: re.Match[str]) -> bool:
        return plain_name(found[1]) in self.variables

    def _indexed_key(self, text: str) -> re.Match[str] | None:
        found = _INDEXED.fullmatch(_braced(text.strip()))
        return (
            found
            if found and self._moves(found) and plain_name(text) not in self.variables
            else None
        )

    def _dated(self, found: re.Match[str]) -> str:
        assert self.next is not None
        letter, offset = _time(found)
        if not self._moves(found) or letter != self.next[0] or found[0] in self.variables:
            return found[0]
        if self.next[1] - offset not in (0, 1):
            raise InputError(
                f"{found[0][:40]} is neither the value before the step nor the one after.",
                "Give each earlier value a variable of its own.",
            )
        return _spelt(found, NEW * (offset == self.next[1]))


def _spelt(found: re.Match[str], suffix: str) -> str:
    """Keep a factor that follows at once, as in x′y, from joining the name."""
    after = found.string[found.end() : found.end() + 1]
    return found[1] + suffix + " " * (after.isidentifier() or after.isdecimal())


def _braced(text: str) -> str:
    return _LOWERED.sub(lambda found: f"_{{{found[0].translate(_RAISED)}}}", text)


def _time(found: re.Match[str]) -> tuple[str, int]:
    offset = "".join((found["offset"] or "0").split()).replace("−", "-")
    return found["letter"] or found["bare"], int(offset)
