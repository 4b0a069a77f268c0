"""Messages are written for the command line. This puts their advice into Python."""

import keyword
import re

_SWITCHES = ("all", "action", "branch", "complete", "independent", "zero-mean")
_WITH_VALUES = (
    "arithmetic around bracket budget cascade digits force generating guess jobs kind max-modes "
    "max-period method mod out period potential prec residue scheduler search vary width"
)
_PHRASES = {
    "--save": "save()",
    "--json": "to_json()",
    "`orbit --period 1 --search`": "find_orbits with period=1 and search=",
    "`precorbits follow`": "follow",
    "the estimate of `greene`": "the estimate of critical_parameter",
    "the commands greene and circle": "convergent_residues or invariant_circle",
    "the command greene": "critical_parameter or convergent_residues",
    "the command orbit": "find_orbit",
    "the same command": "the same call",
}
_ASSIGNMENTS = {
    r"\bAdd (\w+=VALUE)\.": r"Set it by map.with_parameters(\1).",
    r"\bAdd (\w+=VALUE) or \w+=A:B:N\.": r"Set it by map.with_parameters(\1), or add it to grid=.",
    r"\bas in (\w+)=(A\.\.B)": r'as in map.with_parameters(\1="\2")',
}
# A name such as lambda cannot be a keyword argument.
_RESERVED = re.compile(rf"with_parameters\(({'|'.join(keyword.kwlist)})=([^()]*)\)")
_FILE_PHRASES = {
    "Write each as [[step]].": 'Write them as in steps=[{"x": "x + y", "y": "y"}].',
    'a table of formulas, such as x = "x + y_new"': 'a dict, such as {"x": "x + y_new"}',
    "a table of NAME = VALUE": 'a dict, such as {"a": 1}',
    "under [define]": 'as in define={"f(t)": "1 + t"}',
    '"r(t)" = "1 + cos(t)"': '{"r(t)": "1 + cos(t)"}',
}
_OPTION = re.compile(
    rf"""(?<![^\s(])--(?: (?P<switch>{"|".join(_SWITCHES)})(?![\w-])
        | (?P<name>{"|".join(_WITH_VALUES.split())})(?![\w-])
          (?:\ (?: (?P<literal>"[^"]*" | [0-9]+(?![0-9]|[,.][0-9]) | SECONDS\b)
                 | (?P<text>(?:both|minimizing|minimax|ladder|compound|auto|NAME|A\.\.B)\b
                          | [^\Wa-z]+(?:,[^\Wa-z]+)+ | [A-Z]\w*\b)))?)""",
    re.VERBOSE,
)


def in_python(message: str) -> str:
    """Spell each option as its keyword, and each command as its function.

    >>> in_python('Add --mod "2*pi" or --zero-mean. Drop --prec, or try --method ladder.')
    'Add mod="2*pi" or zero_mean=True. Drop prec=, or try method="ladder".'
    """
    for phrase, spelling in _PHRASES.items():
        message = message.replace(phrase, spelling)
    for pattern, spelling in _ASSIGNMENTS.items():
        message = re.sub(pattern, spelling, message)
    message = _RESERVED.sub(r'with_parameters({"\1": \2})', message)
    return _OPTION.sub(_keyword, message)


def without_a_file(message: str) -> str:
    """Spell the parts of a map file as arguments, for a map that was typed in Python."""
    for phrase, spelling in _FILE_PHRASES.items():
        message = message.replace(phrase, spelling)
    return message


def _keyword(option: re.Match[str]) -> str:
    name = (option["switch"] or option["name"]).replace("-", "_")
    value = f'"{option["text"]}"' if option["text"] else option["literal"] or ""
    return f"{name}={'True' if option['switch'] else value}"
