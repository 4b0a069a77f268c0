"""A map's equations as LaTeX, for a notebook and for figures."""

import re

from precorbits.formulas.latex import latex, symbol
from precorbits.formulas.values import parse_interval, parse_value
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.steps import NEW
from precorbits.maps.twist.map import HEADINGS, TwistMap

_LONGEST = 5000  # MathJax gives up on much more


def equations(owner: Map) -> list[str]:
    """Return the formulas that define the map, a line each, without the dollars."""
    if isinstance(owner, TwistMap):
        mean = r"\quad\text{less the force's mean}" * owner.zero_mean
        return [f"{HEADINGS[owner.given]} = {latex(owner.formula)}{mean}"]
    assert isinstance(owner, GeneralMap)
    primed = {name + NEW: symbol(name) + "'" for name in owner.variables}
    return [
        rf"\text{{step {number}:}}\quad " * (len(owner.steps) > 1)
        + f"{primed[name + NEW]} = {latex(formula, primed)}"
        for number, step in enumerate(owner.steps, 1)
        for name, formula in step
    ]


def settings(owner: Map) -> list[str]:
    """Return the value or the interval of each parameter that is set."""
    return [
        rf"{symbol(name)} \in \left[{', '.join(map(latex, parse_interval(text)))}\right]"
        if ".." in text
        else f"{symbol(name)} = {latex(parse_value(text))}"
        for name, text in owner.settings
    ]


def displayed(owner: Map) -> str | None:
    """Return the whole definition as displayed mathematics; None if it is too long for that."""
    name = re.sub(r"[\W_]", lambda sign: sign[0] if sign[0] in "-.," else " ", owner.name or "")
    lines = [rf"\text{{{name}}}"] * bool(name) + equations(owner)
    if isinstance(owner, TwistMap) and owner.given != "generating":
        lines.append(r"y' = y - V'(x),\quad x' = x + y'")
    elif isinstance(owner, TwistMap):
        before, after = ("", "-") if owner.seems_negated() else ("-", "")
        lines.append(rf"y = {before}\partial h/\partial x,\quad y' = {after}\partial h/\partial X")
    angles = ", ".join(map(symbol, owner.angles))
    last = [rf"{angles}\ \mathrm{{mod}}\ {latex(owner.mod)}"] * bool(angles) + settings(owner)
    body = r" \\ & ".join(filter(None, [*lines, r",\quad ".join(last)]))
    return rf"$$\begin{{aligned}} & {body} \end{{aligned}}$$" if len(body) <= _LONGEST else None
