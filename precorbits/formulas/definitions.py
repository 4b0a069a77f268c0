"""Named formulas and functions: the table [define], read once and written into each formula."""

import re
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from precorbits.errors import InputError, about
from precorbits.formulas.sources import formula_from, from_expression, is_sympy
from precorbits.formulas.syntax import names_in
from precorbits.formulas.text.names import check_parameter_name, known_spelling, plain_name
from precorbits.formulas.text.parser import parse_formula
from precorbits.formulas.text.scope import Definition, Scope, placeholder
from precorbits.formulas.text.tokens import tokens

MAX_DEFINITIONS = 1000

_HEAD = re.compile(r"\s*([^\s()]+)\s*(?:\(([^()]*)\)\s*)?")


def read_definitions(table: object, declared: Collection[str]) -> Scope:
    """Read {"P": "…", "r(t)": "…"}, in any order. `declared` are the variables and parameters.

    >>> scope = read_definitions({"r(t)": "1 + c*cos(t)", "c": "t/2"}, ["x"])
    >>> print(formula_from("r(2x)", ["x"], scope=scope))
    1 + t/2*cos(2*x)
    """
    scope = Scope()
    if table is None:
        return scope
    if not isinstance(table, Mapping):
        raise InputError('`define` must be a table, such as {"r(t)": "1 + cos(t)"}.')
    if len(table) > MAX_DEFINITIONS:
        raise InputError("There are too many definitions.", f"The limit is {MAX_DEFINITIONS:,}.")
    entries: dict[str, tuple[tuple[str, ...], object]] = {}
    for key, body in table.items():
        name, arguments = _head(key, declared)
        if known_spelling(name, entries) in entries:
            raise InputError(f"{name} is defined twice.", "Keep one definition.")
        entries[name] = arguments, body
    uses = {}
    for name, (arguments, body) in entries.items():
        with about(f"In the definition of {name}"):
            words = _words(body, [*declared, *entries, *arguments])
        free = (word for word in words if known_spelling(word, arguments) not in arguments)
        uses[name] = {known_spelling(word, entries) for word in free} & entries.keys()
    for name in _in_order(uses):
        arguments, body = entries[name]
        inner = scope.binding({word: placeholder(at) for at, word in enumerate(arguments)})
        with about(f"In the definition of {name}"):
            if isinstance(body, str):
                formula = parse_formula(body, declared, inner, whole=False)
            else:
                formula = from_expression(body, inner) if is_sympy(body) else formula_from(body)
            scope.count(formula)
        scope.definitions[name] = Definition(len(arguments), formula)
    return scope


def _head(key: object, declared: Collection[str]) -> tuple[str, tuple[str, ...]]:
    """Return the name and the arguments of a key such as r(t)."""
    head = _HEAD.fullmatch(str(key)) if isinstance(key, str) or is_sympy(key) else None
    if head is None:
        raise InputError(
            f"{str(key)[:40]!r} cannot be defined.",
            'Write a name, or a function with its arguments in quotes: "r(t)" = "1 + cos(t)".',
        )
    name = plain_name(head[1])
    listed = [] if head[2] is None else head[2].split(",")
    arguments = tuple(plain_name(word.strip()) for word in listed)
    check_parameter_name(name, (), role="definition")
    if known_spelling(name, declared) in declared:
        raise InputError(
            f"{name} is defined, and is also a variable or is given a value.", "Keep one meaning."
        )
    with about(f"In the definition of {name}"):
        for word in arguments:
            check_parameter_name(word, (), role="function's argument")
        if len(set(arguments)) < len(arguments):
            raise InputError("Two arguments have one name.", "Rename one of them.")
    return name, arguments


def _words(body: Any, declared: Collection[str]) -> set[str]:
    if isinstance(body, str):
        return {token.name for token in tokens(body, declared) if token.kind == "name"}
    if is_sympy(body):
        from sympy.core.function import AppliedUndef

        return {plain_name(part.name) for part in body.free_symbols | body.atoms(AppliedUndef)}
    return set(names_in(formula_from(body)))


def _in_order(uses: Mapping[str, set[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = " uses ".join(reversed(error.args[1]))
        raise InputError(
            f"A definition uses itself, so it would never end: {circle[:200]}.",
            "Write each in terms of variables, parameters and other definitions.",
        ) from None
