"""The names of parameters: which are allowed, and which spellings mean the same."""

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


def continues_name(character: str) -> bool:
    """Say whether a name may hold this character. Python allows the dot of a·b; we do not."""
    return ("a" + character).isidentifier() and character not in "·\u0387"


def plain_name(name: str) -> str:
    """Fold typographic variants: the micro sign to mu, x₁ to x1, an italic 𝑥 to x."""
    return unicodedata.normalize("NFKC", name)


def spelt_out(name: str) -> str:
    """Spell Greek letters in Latin ones.

    >>> spelt_out("κ"), spelt_out("ω_1")
    ('kappa', 'omega_1')
    """
    return "".join(GREEK.get(letter, letter) for letter in plain_name(name))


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


def check_parameter_name(name: object, variables: Collection[str]) -> None:
    """Refuse all but an identifier that is no variable, pi, function or column of our CSV."""
    if not (isinstance(name, str) and name.isidentifier() and all(map(continues_name, name))):
        raise InputError(
            f"{str(name)[:40]!r} cannot name a parameter.",
            "Use letters, digits and underscores, beginning with a letter.",
        )
    for taken, role in (
        (variables, "a variable of the map"),
        (("pi", "π"), "a constant"),
        (FUNCTIONS, "a function"),
        (CSV_COLUMNS, "a column of the tables that precorbits writes"),
    ):
        if plain_name(name) in taken:
            raise InputError(
                f"{name} cannot be a parameter, because it is {role}.", "Choose another name."
            )
