"""What every map has: names, the values of its parameters, and `mod`."""

import re
import unicodedata
from typing import Any

from precorbits.independent.document import fields, typed
from precorbits.independent.failures import DamagedError, UndefinedError, UnprovedError
from precorbits.independent.formulas.constants import Constants
from precorbits.independent.formulas.parser import MAX_EXPONENT, parse, tokens
from precorbits.independent.formulas.program import FUNCTIONS, Formulas
from precorbits.independent.formulas.spelling import respelt

_PRECISIONS = (128, 4096, 65_536)  # tried in turn to decide something about a constant
# Python allows these in a name: a dot of multiplication, and signs that print as nothing.
_NOT_IN_NAMES = re.compile(
    "[·\u200c\u200d\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)
_TABLE_COLUMNS = (
    *("rotation", "kind", "stability", "certified", "status", "event", "error"),
    *("residue", "residue_radius"),
)


class Definition:
    """The formulas of one certificate, with the values of its parameters written in."""

    def __init__(self, document: dict[str, Any], variables: list[str]) -> None:
        self.formulas = Formulas()
        self.exact = Constants(self.formulas)
        self.meanings: dict[str, int] = {}
        self.ranges: dict[str, list[int]] = {}
        as_typed = typed(document["parameters"], dict, "parameters")
        check_names([*variables, *as_typed])
        given = document.get("values")
        values = None if given is None else fields(given, "values", as_typed)
        self.lines = [self._set(name, text, values) for name, text in as_typed.items()]
        self.unused = set(as_typed)

        typed(document["map"].get("name", ""), str, "the map's name")
        self.mod = self.read(document["map"]["mod"], dict.fromkeys(self.ranges, None))
        if not self.is_positive(self.mod):
            raise DamagedError("mod is not shown to be positive")

    def read(self, text: object, variables: dict[str, Any]) -> int:
        """Parse a formula in these variables. A name that means None must not occur."""
        self.unused -= set(tokens(typed(text, str, "a formula")))
        names = {name: at for name, at in (self.meanings | variables).items() if at is not None}
        return parse(str(text), self.formulas, names)

    def check_all_used(self) -> None:
        if self.unused:
            raise DamagedError(f"the map has no parameter {min(self.unused)[:40]}")

    def only_range(self) -> tuple[int, list[int]]:
        """Return the one parameter that has an interval, and its ends."""
        if len(self.ranges) != 1:
            raise DamagedError("exactly one parameter must be an interval")
        ((name, ends),) = self.ranges.items()
        return self.formulas.name(name), ends

    def is_positive(self, constant: int) -> bool:
        """True proves that the constant is defined and above 0."""
        for bits in _PRECISIONS:
            try:
                value = self.formulas.value(constant, bits)
            except UndefinedError:
                continue
            if value > 0 or value <= 0:
                return value > 0 and value.magnitude() <= MAX_EXPONENT
        return False

    def read_typed(self, name: str, text: object) -> tuple[str, list[int]]:
        """Return the canonical spelling of a value as typed, and its one or two ends."""
        parts = typed(text, str, f"the value of {name}").split("..")
        if len(parts) > 2 or "..." in str(text):
            raise DamagedError(f"the interval of {name} must be A..B")
        spelling = "..".join(map(respelt, parts))
        return spelling, self._constants(name, spelling)

    def _set(self, name: str, text: object, values: dict[str, Any] | None) -> str:
        """Read a parameter both as typed and from `values`, and prove that the two agree."""
        formulas = self.formulas
        spelling, ends = self.read_typed(name, text)
        if values is not None:
            spelling = typed(values[name], str, f"the value of {name}")
            others = self._constants(name, spelling)
            if len(ends) != len(others) or not all(
                end == other or self.exact.is_zero(formulas.minus(end, other))
                for end, other in zip(ends, others, strict=True)
            ):
                raise UnprovedError("parameters", f'{name} is not what "values" says')
        if len(ends) == 2:
            self.ranges[name] = ends
        self.meanings[name] = formulas.name(name) if name in self.ranges else ends[0]
        return f"{name} = {spelling}"

    def _constants(self, name: str, text: str) -> list[int]:
        """Read one value, or the ends of A..B."""
        formulas = self.formulas
        ends = [parse(part, formulas, {}) for part in text.split("..", 1)]
        for end in ends:
            above_size = formulas.plus(formulas.one, formulas.node("^", end, detail=2))
            if not self.is_positive(formulas.node("sqrt", above_size)):
                raise DamagedError(f"{name} is not shown to be a real number of a sane size")
        if len(ends) == 2 and not self.is_positive(formulas.minus(ends[1], ends[0])):
            raise DamagedError(f"the interval of {name} does not rise")
        return ends


def check_names(names: list[str]) -> None:
    """Refuse a name that a reader could take for another, or for a built-in one."""
    seen = {"pi", "π", *FUNCTIONS, *_TABLE_COLUMNS}
    for name in names:
        plain = name.isidentifier() and unicodedata.is_normalized("NFKC", name)
        if name in seen or not plain or _NOT_IN_NAMES.search(name):
            raise DamagedError(f"{name[:40]!r} cannot name a variable or parameter here")
        seen.add(name)
