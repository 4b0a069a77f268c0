"""The keys of a map file, checked and put in one spelling."""

import os
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from precorbits.errors import InputError, about, suggestion
from precorbits.files.reading import check_decoded, read_text

MAX_MAP_FILE_BYTES = 2_000_000

_FORMULA = ((str, int, Decimal), "a formula in quotes")
_TABLE = ((dict,), "a table of NAME = VALUE")
_NAMES = ((list,), 'a list of names, such as ["x", "y"]')
_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "name": ((str,), "text in quotes"),
    "potential": _FORMULA,
    "force": _FORMULA,
    "generating": _FORMULA,
    "zero_mean": ((bool,), "true or false, without quotes"),
    "mod": _FORMULA,
    "parameters": _TABLE,
    "define": _TABLE,
    "variables": _NAMES,
    "angles": _NAMES,
    "integrable": _TABLE,
    "step": ((list,), "one or more tables headed [[step]]"),
}
_TWIST_KEYS = ("potential", "force", "generating", "zero_mean")
_GENERAL_KEYS = ("variables", "step", "angles", "integrable")

_STRING_OR_COMMENT = re.compile(
    r"""(?P<string> "{3} (?:\\.|[^\\])*? (?:"{3,5}|\\?\Z) | '{3} .*? (?:'{3,5}|\Z)
                  | " (?:\\.|[^"\\\n])*+ "? | ' [^'\n]*+ '? )
        | \# [^\n]*""",
    re.VERBOSE | re.DOTALL,
)


def read_map_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Return the checked content of a map file, with its keys in lower case and exact numbers."""
    text = read_text(path, limit=MAX_MAP_FILE_BYTES, what="map file", has_comments=True)
    with about(f"In {os.fspath(path)}"):
        check_decoded(_STRING_OR_COMMENT.sub(lambda found: found["string"] or "", text))
        content: dict[str, Any] = {}
        for key, value in _parse_toml(text).items():
            folded = re.sub("[- ]", "_", key.strip().lower())
            if folded in content:
                raise InputError(f"The key {folded} is given twice.", "Keep one.")
            content[folded] = value
        if isinstance(content.get("step"), dict):
            content["step"] = [content["step"]]
        check_keys(content)
        _check_not_misplaced(content)
    return content


def _check_not_misplaced(content: Mapping[str, Any]) -> None:
    """In TOML a key belongs to the last heading above it, which surprises people."""
    for heading, noun in (("define", "definitions"), ("parameters", "parameters")):
        for key in content.get(heading, {}):
            if key in ("mod", "zero_mean", "angles", "integrable"):
                raise InputError(f"{key} stands among the {noun}.", f"Move it above [{heading}].")


def is_general(content: Mapping[str, Any]) -> bool:
    """Say whether checked content defines a general map, not a twist map."""
    return "variables" in content


def check_keys(content: Mapping[str, Any]) -> None:
    """Refuse unknown keys, values of the wrong type, and keys that do not go together."""
    for key, value in content.items():
        if key not in _TYPES:
            raise InputError(
                f"The key {str(key)[:40]!r} is unknown.",
                suggestion(str(key)[:40], _TYPES)
                + f"The keys are {', '.join(_TYPES)}; parameters go under [parameters].",
            )
        types, description = _TYPES[key]
        member = dict if key == "step" else str
        if type(value) not in types or (
            isinstance(value, list) and not all(isinstance(item, member) for item in value)
        ):
            raise InputError(f"{key} must be {description}.")
    twist = [key for key in _TWIST_KEYS if key in content]
    general = [key for key in _GENERAL_KEYS if key in content]
    if twist and general:
        raise InputError(
            f"{twist[0]} belongs to a twist map, and {general[0]} to a general map.", "Keep one."
        )
    if general and not ("variables" in content and "step" in content):
        raise InputError("A general map needs both variables and [[step]].")
    if "generating" in content and len(twist) > 1:
        other = next(key for key in twist if key != "generating")
        raise InputError(f"generating and {other} do not go together.", "Keep one.")
    if not general and sum(key != "zero_mean" for key in twist) != 1:
        raise InputError(
            "A twist map needs either potential or force, and not both; or generating alone.",
            "Put it above [parameters]: whatever follows that line is a parameter.",
        )


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        # Pasted text brings no-break spaces, which TOML does not take for spaces.
        return tomllib.loads(re.sub("[\xa0\u2009\u202f]", " ", text), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = (text.split("\n")[int(place[1]) - 1] if place else text.split("\n")[-1]).strip()
        shown = f": {line[:60]!r}" if line else ""
        raise InputError(f"This is not TOML. {str(error)[:200]}{shown}.", _remedy(line)) from None
    except (ValueError, ArithmeticError):
        raise InputError("A number is too long for TOML.", "Put it in quotes.") from None
    except RecursionError:
        raise InputError("The file is nested too deeply.") from None


def _remedy(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes: ".'
    if re.search(r"=\s*[-+]?\d+,\d", line):
        return "Write decimals with a point: 0.96."
    if re.search(r"=\s*(True|TRUE|False|FALSE)\b", line):
        return "Write true or false in lower case."
    if "(" in line.partition("=")[0]:
        return 'Under [define], put a function with its arguments in quotes: "r(t)" = "1 + t".'
    if not line.partition("=")[0].isascii():
        return 'Put a name with other than ASCII letters in quotes: "κ" = 0.96.'
    return 'Write each key once, formulas in quotes (mod = "2*pi"), and # before a title.'
