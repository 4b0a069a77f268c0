"""The names of parameters: which are allowed, and which spellings mean the same."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import TypeVar

from precorbits.errors import InputError
from precorbits.formulas.syntax import FUNCTIONS

Value = TypeVar("Value")

CSV_COLUMNS = (
    *("rotation", "kind", "stability", "residue", "residue_radius"),
    *("certified", "event", "error", "status"),
)

_GREEK_WORDS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
_SMALL_GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _GREEK_WORDS.split(), strict=True))
GREEK = _SMALL_GREEK | {letter.upper(): word.title() for letter, word in _SMALL_GREEK.items()}

# Python lets a name hold these fillers and variation selectors, which print as nothing.
_INVISIBLE = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u200c\u200d\u3164\ufe00-\ufe0f\uffa0"
    "\U000e0100-\U000e01ef]"
)
_VARIANT_PI = "ϖ𝛡𝜛𝝕𝞏𝟉"


def continues_name(character: str) -> bool:
    """Say whether a name may hold this character. Python allows the dot of a·b; we do not."""
    return ("a" + character).isidentifier() and character not in "·\u0387"


def plain_name(name: str) -> str:
    """Fold typographic variants: the micro sign to mu, x₁ to x1, an italic 𝑥 to x.

    A name whose meaning that would change is refused: xⁿ is not xn, and pᵢ is not pi.
    """
    if fault := _lost_in_folding(name):
        raise InputError(f"{name[:40]!r} cannot be read as a name: {fault[0]}.", fault[1])
    return _folded(name)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name)


def _lost_in_folding(name: str) -> tuple[str, str] | None:
    """Return a cause and a remedy, if the name says something that its folded form does not."""
    if name.isascii():
        return None
    if len(name) == 2 and len(letterforms(name)) == 1 and _folded(name).lower() == "pi":
        return "its letters are in two styles", "Write pi, or put * between them."
    for at, letter in enumerate(name):
        style = unicodedata.decomposition(letter).partition(" ")[0]
        if style == "<super>":
            return f"{letter} is a superscript", "Write ^ for a power."
        if style == "<sub>":
            if at == 0 or _folded(name).lower() in (*FUNCTIONS, "pi", "ln", "arctan", "m_pi"):
                return f"the subscript {letter} is ambiguous", "Write an index after _, as in p_i."
        elif _INVISIBLE.match(letter):
            return f"it holds the invisible U+{ord(letter):04X}", "Type the name again."
        elif letter in _VARIANT_PI:
            return f"{letter} may or may not be π", "Write pi, or name the parameter varpi."
        elif style not in ("", "<font>", "<wide>") and unicodedata.category(letter)[0] in "NS":
            return f"{letter} is a numeral or a sign", "Use plain letters and digits."
    return None


def letterforms(name: str) -> list[str]:
    """Return the letters that fold to plain ones, yet which authors keep apart: ϕ, ℓ, bold 𝐱."""
    return [
        letter
        for letter in name
        if re.search("SYMBOL|BOLD|SCRIPT |FRAKTUR|STRUCK|BLACK", _description(letter))
    ]


def _description(letter: str) -> str:
    return unicodedata.name(letter, "").replace("SUBSCRIPT", "")


def spelt_out(name: str) -> str:
    """Spell Greek letters in Latin ones.

    >>> spelt_out("κ"), spelt_out("ω_1")
    ('kappa', 'omega_1')
    """
    plain = name if _lost_in_folding(name) else plain_name(name)
    return "".join(GREEK.get(letter, letter) for letter in plain)


def known_spelling(name: str, known: Collection[str]) -> str:
    """Return the one known name that `name` is another spelling of (κ for kappa), or `name`."""
    if name in known or not isinstance(name, str):
        return name
    twins = [other for other in known if spelt_out(other) == spelt_out(name)]
    return twins[0] if len(twins) == 1 else name


def respell(values: Mapping[str, Value], known: Collection[str]) -> dict[str, Value]:
    """Key the values by the known spelling of each name."""
    result: dict[str, Value] = {}
    for name, value in values.items():
        spelling = known_spelling(name, known)
        if spelling in result:
            raise InputError(f"The parameter {spelling} is given twice.", "Keep one value.")
        result[spelling] = value
    return result


def check_parameter_name(name: object, variables: Collection[str], role: str = "parameter") -> None:
    """Refuse all but an identifier that is no variable, pi, function or column of our CSV."""
    if not (isinstance(name, str) and name.isidentifier() and all(map(continues_name, name))):
        raise InputError(
            f"{str(name)[:40]!r} cannot name a {role}.",
            "Use letters, digits and underscores, beginning with a letter.",
        )
    for taken, meaning in (
        (variables, "a variable of the map"),
        (("pi", "π"), "a constant"),
        (FUNCTIONS, "a function"),
        (
            CSV_COLUMNS if role == "parameter" else (),
            "a column of the tables that precorbits writes",
        ),
    ):
        if plain_name(name) in taken:
            raise InputError(
                f"{name} cannot be a {role}, because it is {meaning}.", "Choose another name."
            )
