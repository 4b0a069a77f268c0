"""A twist map from its typed potential, force or generating function."""

import re
from collections.abc import Collection

from precorbits.errors import InputError, about
from precorbits.formulas.definitions import read_definitions
from precorbits.formulas.functions.table import TABLE
from precorbits.formulas.sources import formula_from, is_sympy
from precorbits.formulas.syntax import Node, named, names_in, substitute, walk
from precorbits.formulas.text.names import check_parameter_name, known_spelling, plain_name
from precorbits.formulas.values import parse_interval
from precorbits.maps.twist.map import Given, TwistMap

_HEADING = re.compile(
    r"\s*(?:(?P<potential>[VvU])|[VvU]\s*['′’]|dV\s*/\s*dx|[Ff])"
    r"\s*(?:[(\[]\s*(?P<variable>[^\W\d]\w*)_?\s*[)\]]\s*)?:?="
)
_PAIR_HEADING = re.compile(r"\s*\w+\s*[(\[]\s*([^\W\d]\w*)\s*,\s*([^\W\d]\w*['′’]?)\s*[)\]]\s*:?=")


def typed_twist(
    given: Given,
    source: object,
    mod: object,
    zero_mean: bool,
    declared: Collection[str],
    define: object = None,
) -> TwistMap:
    """Read a twist map whose variable may go by another name. `declared` are its parameters."""
    if given == "generating":
        return _typed_generating(source, mod, zero_mean, declared, define)
    scope = read_definitions(define, ["x", *declared])
    with about("In mod"):
        period = formula_from(mod, ["x", *declared], scope=scope)
    declared = [*declared, *names_in(period)]
    with about(f"In the {given}"):
        variable = None
        if isinstance(source, str):
            source, variable = _without_heading(source, given)
        formula = formula_from(source, [variable or "x", *declared], scope=scope)
        variable = variable or _variable_of(formula, declared, guess=is_sympy(source))
        variable = known_spelling(variable, names_in(formula))
        if variable != "x" and "x" in names_in(formula):
            raise InputError(f"The variable is {variable}, but the formula holds x too.")
    return checked_twist(given, substitute(formula, {variable: named("x")}), period, zero_mean)


def _typed_generating(
    source: object, mod: object, zero_mean: bool, declared: Collection[str], define: object
) -> TwistMap:
    """A heading such as 'h(s, S) =' names the two variables. X may be written x′ or x_new."""
    start, end = "x", "X"
    with about("In the generating function"):
        if isinstance(source, str):
            if heading := _PAIR_HEADING.match(source):
                start, end = map(plain_name, (heading[1], re.sub("['′’]", "_new", heading[2])))
                source = " " * heading.end() + source[heading.end() :]
            source = re.sub(r"(?<=[^\W\d])['′’]", "_new", source)
        if start == end:
            raise InputError(f"Both variables are named {start}.", "Write h(x, X).")
    known = [start, end, f"{start}_new", *declared]
    scope = read_definitions(define, known)
    with about("In mod"):
        period = formula_from(mod, known, scope=scope)
    with about("In the generating function"):
        formula = formula_from(source, [*known, *names_in(period)], scope=scope)
        used = names_in(formula)
        roles = {start: "x", end: "X", f"{start}_new": "X"}
        meanings = {known_spelling(name, used): named(role) for name, role in roles.items()}
        for name in sorted({"x", "X"}.intersection(used) - meanings.keys()):
            raise InputError(f"The variables are {start} and {end}, but it holds {name} too.")
    formula, period = (substitute(part, meanings) for part in (formula, period))
    return checked_twist("generating", formula, period, zero_mean)


def _check_generating(formula: Node, zero_mean: bool) -> None:
    if zero_mean:
        raise InputError("--zero-mean is for a potential or a force.", "Drop it.")
    if "y" in names_in(formula) or not {"x", "X"} <= set(names_in(formula)):
        raise InputError(
            "A generating function must hold both x and the next point X, and no y.",
            "To call them otherwise, begin with a heading such as h(s, S) =.",
        )


def _without_heading(text: str, given: Given) -> tuple[str, str | None]:
    """Blank a leading 'V(x) =', so that places stay as typed; return the variable it names."""
    heading = _HEADING.match(text)
    if heading is None:
        return text, None
    meant = "potential" if heading["potential"] else "force"
    if meant != given:
        raise InputError(
            f"{' '.join(heading[0].split())} begins a {meant}, not a {given}.",
            f"Give it as the {meant}, or leave that heading out.",
        )
    variable = heading["variable"] and plain_name(heading["variable"].removesuffix("_"))
    return " " * heading.end() + text[heading.end() :], variable


def _variable_of(formula: Node, declared: Collection[str], *, guess: bool) -> str:
    """Return the name that stands for x. A periodic function has it inside a function."""
    if "x" in names_in(formula):
        return "x"
    unset = [name for name in names_in(formula) if known_spelling(name, declared) not in declared]
    inside = {name for part in walk(formula) if part.kind in TABLE for name in names_in(part)}
    candidates = [name for name in unset if name in inside]
    if "X" in unset:
        return "X"
    if guess and len(candidates) == 1:
        return candidates[0]
    if guess and candidates:
        raise InputError(
            f"Any of {', '.join(candidates)} could be the variable.",
            "Name the variable x, or give the parameters values.",
        )
    if candidates:
        raise InputError(
            "The formula does not hold the variable x.", f"Write x for {' or '.join(candidates)}."
        )
    return "x"


def checked_twist(given: Given, formula: Node, mod: Node, zero_mean: bool) -> TwistMap:
    """Return the map, once its names and its period are seen to be allowed."""
    defined = TwistMap(formula=formula, given=given, mod=mod, zero_mean=zero_mean)
    if {"y", *defined.arguments} & set(names_in(mod)):
        raise InputError("mod must be a constant, but it holds a variable.")
    if given == "generating":
        _check_generating(formula, zero_mean)
    if "y" in names_in(formula):
        raise InputError(
            f"The {given} of a twist map depends on x alone, but this one holds y.",
            "Rename the parameter, or write a general map in a map file.",
        )
    if not names_in(mod):
        try:
            parse_interval(f"0 .. {mod}")
        except InputError:
            raise InputError(f"mod must be a positive number, not {str(mod)[:60]}.") from None
    for name in defined.parameter_names:
        check_parameter_name(name, defined.variables)
    return defined
