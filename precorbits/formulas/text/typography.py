"""Signs outside ASCII: what each stands for, and where one would have two readings."""

import re

ZERO_WIDTH = "\u200b\u200e\u200f\u2060\u2061\ufeff"

# Each sign becomes one character, so that places in the text stay as they were.
PLAIN_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑‒﹣", "-")
    | dict.fromkeys("·⋅∙•×∗✕⨯\u0387\u2062", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys(ZERO_WIDTH, " ")
    | {"ˆ": "^"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_AS_SEEN = PLAIN_SIGNS | dict.fromkeys(map(ord, ZERO_WIDTH))

_DOTS = "·\u0387⋅∙•"
_HIDDEN = f"[{ZERO_WIDTH}\u2062]"
_GAP = f"[{ZERO_WIDTH}]*+"
_POWER = r"(?:[\^ˆ＾⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]|\*\*)"
_TIMES = f"[{_DOTS}×✕⨯\u2062]"
# In each pattern, the group `at` is the sign to blame.
_AMBIGUITIES = (
    (
        rf"(?<![\w.^])\d++{_GAP}(?P<at>[·\u0387]){_GAP}(?!10{_POWER})\d",
        rf"(?<![\w.])0{_GAP}(?P<at>[{_DOTS}]){_GAP}(?!10{_POWER})\d",
        rf"(?<![\w.])\d++(?P<at>[{_DOTS}])0\d",
        ("A raised dot between digits is ambiguous", "Write . for decimals or * for a product."),
    ),
    (
        rf"[\d.](?P<at>{_HIDDEN}){_HIDDEN}*+(?:\.?\d|[eEdD]{_GAP}[-+−]?{_GAP}\d)",
        rf"[\d.][eEdD](?P<at>{_HIDDEN}){_HIDDEN}*+[-+−]?{_GAP}\d",
        rf"[\d.][eEdD][-+−](?P<at>{_HIDDEN}){_HIDDEN}*+\d",
        ("An invisible character stands inside a number", "Type the number again."),
    ),
    (
        rf"(?P<at>{_TIMES})(?:{_TIMES}|[*∗＊])",
        rf"[*∗＊](?P<at>{_TIMES})",
        ("Two signs of multiplication stand together", "Write * for a product, or ^ for a power."),
    ),
    (
        r"(?:[\^ˆ/÷]|\*\*) *+[-−]?\d++(?P<at>⁄)\d",
        rf"\d(?P<at>⁄)\d++ *+{_POWER}",
        "[⁰¹²³⁴⁵⁶⁷⁸⁹](?P<at>⁄)",
        ("The reach of this fraction slash is ambiguous", "Put the fraction in brackets: (3/2)."),
    ),
)
# Typesetters group digits with narrow spaces: 1 234.567 8.
_NARROW = "[\xa0\u2005-\u200a\u202f\u205f]"
_GROUPING = re.compile(
    rf"(?<=\d){_NARROW}(?=\d{{3}}(?!\d))|(?<=\d{{3}}){_NARROW}(?=\d{{1,2}}(?![\d.,/]))"
)


def ambiguous_sign(text: str) -> tuple[int, str, str] | None:
    """Return the place, cause and remedy of a sign that has two readings where it stands."""
    if not text.isascii():
        for *patterns, (cause, remedy) in _AMBIGUITIES:
            for pattern in patterns:
                if match := re.search(pattern, text):
                    return match.start("at"), cause, remedy
    return None


def as_seen(text: str) -> str:
    """Return a row of numbers in plain signs, with a space only where one surely separates two.

    >>> as_seen("−0.1\\u200b2\\xa00.5"), as_seen("0.123\\u2009456")
    ('-0.12\\xa00.5', '0.123_456')
    """
    return text if text.isascii() else _GROUPING.sub("_", text.translate(_AS_SEEN))
