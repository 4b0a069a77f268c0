"""What a typed word means: a function, pi, or a name; and why it may mean none of them."""

import re
from collections.abc import Collection

from precorbits.errors import suggestion
from precorbits.formulas.calls import CALLS
from precorbits.formulas.functions.table import TABLE, TYPED
from precorbits.formulas.syntax import FUNCTIONS
from precorbits.formulas.text.names import GREEK, spelt_out
from precorbits.formulas.text.shorthands import SHORTHANDS

TYPED_CALLS = (*CALLS, *SHORTHANDS)

_MEANINGS = {name: name for name in (*TYPED_CALLS, "pi")} | {"m_pi": "pi"}
_MEANINGS |= {spelling: name for name, entry in TABLE.items() for spelling in entry.spellings}
_REWRITINGS = {
    "pow": "x^n",
    "erfc": "1 - erf(x)",
    "expm1": "x*exprel(x)",
    "j0": "besselj(0, x)",
    "j1": "besselj(1, x)",
    "heaviside": "(1 + sign(x))/2",
    "max": "(a + b + abs(a - b))/2",
    "min": "(a + b - abs(a - b))/2",
}
_COEFFICIENTS = set(GREEK.values()) - {"gamma", "Gamma", "zeta", "Zeta"}
_LONGEST_SPLIT = 40


class Vocabulary:
    """The words of one formula. A declared name wins over any but the plain spelling of ours."""

    def __init__(self, declared: Collection[str]) -> None:
        self.declared = set(declared)
        self.spellings = {spelt_out(name) for name in declared}

    def is_declared(self, word: str) -> bool:
        """Say whether the word was declared, perhaps as κ for kappa."""
        return spelt_out(word) in self.spellings

    def meaning(self, word: str) -> str | None:
        """Return the function or 'pi' that the word stands for, or None for a name."""
        if word == "π" or word in (*FUNCTIONS, "pi"):
            return spelt_out(word)
        return None if self.is_declared(word) else built_in(word)

    def run_together(self, word: str) -> str | None:
        """Return 'k*x' for an undeclared kx, if known words make up the whole of it."""
        if self.is_declared(word) or len(word) > _LONGEST_SPLIT or word in GREEK.values():
            return None
        splits: dict[int, list[str]] = {0: []}
        for end in range(1, len(word) + 1):
            for start in list(splits):
                part = word[start:end]
                inner_number = part.isdigit() and start > 0 and splits[start][-1] in FUNCTIONS
                if (
                    part in self.declared
                    or self.meaning(part) in (*FUNCTIONS, "pi")
                    or inner_number
                ):
                    splits.setdefault(end, [*splits[start], part])
        parts = splits.get(len(word))
        if not parts:
            return None
        text = parts[-1]
        for part in reversed(parts[:-1]):
            text = f"{part}({text})" if self.meaning(part) in FUNCTIONS else f"{part}*{text}"
        return text

    def function_remedy(self, word: str) -> str:
        """Say what to write for an unknown word before a bracket."""
        product = self.run_together(word)
        if product and self.meaning(product.rpartition("*")[2]) in TYPED_CALLS:
            product += "(x)"
        if rewriting := _REWRITINGS.get(word.lower()):
            return f"Write it as {rewriting}" + (f", or write {product}." if product else ".")
        if product:
            return f"For a product, write {product}."
        return (
            suggestion(word[:_LONGEST_SPLIT], TYPED)
            + f"The functions are {', '.join(TYPED)} and sum. Give another under [define]. "
            + "For a product, put * before the bracket."
        )


def built_in(word: str) -> str | None:
    """Return the function or 'pi' that a word spells, in any letter case."""
    return _MEANINGS.get(word.lower())


def looks_like_coefficient(word: str) -> bool:
    """Say whether the word is one letter or a Greek one, perhaps with an index."""
    stem = re.split(r"[_\d]", spelt_out(word), maxsplit=1)[0]
    return len(stem) == 1 or stem in _COEFFICIENTS
