"""Make a general map from what the user typed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy

from precorbits.errors import InputError, about, suggestion
from precorbits.formulas.definitions import read_definitions
from precorbits.formulas.sources import formula_from
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import FUNCTIONS, Node, names_in, number, refuse_unwritten, walk
from precorbits.formulas.text.names import CSV_COLUMNS, check_parameter_name, plain_name, respell
from precorbits.formulas.text.scope import Scope
from precorbits.maps.base import named_values
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.notation import Notation
from precorbits.maps.general.steps import (
    NEW,
    TypedStep,
    is_wrapped,
    lifted,
    unknown_places,
    wrapped_whole,
    written_out,
)

MAX_VARIABLES = 16
MAX_STEPS = 1000


def general_map(
    *,
    variables: Sequence[str],
    steps: Sequence[Mapping[str, object]],
    angles: Sequence[str] = (),
    mod: object = 1,
    parameters: Mapping[str, object] | None = None,
    integrable: Mapping[str, object] | None = None,
    define: Mapping[str, object] | None = None,
    canonical: bool = False,
    **values: object,
) -> GeneralMap:
    """Define a smooth map by its steps, each a table from variables to text or sympy formulas.

    In a step, NAME is a variable's value before it and NAME_new the value after; a variable
    without a formula keeps its value, and one whose formula needs its own new value is solved
    for. `angles` are taken modulo `mod`. Parameters are set by keyword or in `parameters`, or left
    for `with_parameters`. `integrable` names parameter values at which the map is integrable, so
    that orbits need no guess. `define` names formulas and functions, as in {"r(t)": "1 + cos(t)"},
    which are written in. `canonical` accepts only the spelling that precorbits itself writes.

    >>> general_map(variables=["x", "y"], steps=[{"x": "1 - a*x^2 + y", "y": "b*x"}])
    <map: x_new = 1 - a*x^2 + y; y_new = b*x>
    """
    coordinates = _names("variables", variables)
    if not 1 <= len(coordinates) <= MAX_VARIABLES:
        raise InputError(f"A map needs from 1 to {MAX_VARIABLES} variables.")
    angles = _names("angles", angles)
    for angle in angles:
        _check_variable(angle, coordinates, "`angles` names")
    for key, table in (("parameters", parameters), ("integrable", integrable)):
        if table is not None and not isinstance(table, Mapping):
            raise InputError(f"`{key}` must be a table of NAME = VALUE.")
    if not isinstance(steps, list | tuple) or not 1 <= len(steps) <= MAX_STEPS:
        raise InputError(
            f"A map needs a list of 1 to {MAX_STEPS} steps.", "Write each as [[step]]."
        )

    values = named_values(parameters, values)
    limit = {plain_name(str(name)): value for name, value in (integrable or {}).items()}
    moving = {*coordinates, *(name + NEW for name in coordinates)}
    declared = moving | values.keys()
    if not canonical:
        steps, define = _respelt(steps, define, coordinates)
    scope = read_definitions(define, declared)
    period = formula_from(mod, declared, canonical=canonical, scope=scope)
    if moving.intersection(names_in(period)):
        raise InputError("mod must not depend on a variable.")
    typed = tuple(_typed_step(step, coordinates, declared, canonical, scope) for step in steps)
    for step in typed:
        _check_wraps(step, angles, moving)
        written_out(lifted(step), coordinates)  # refuses one that grows too large
        if not canonical:
            _check_determined(lifted(step), coordinates)
    for name in coordinates:
        if all(name not in dict(step) for step in typed):
            raise InputError(
                f"No step gives a formula for {name}.", "Add one, or make it a parameter."
            )
    bare = GeneralMap(coordinates=coordinates, angles=angles, steps=typed, mod=period)
    for name in (*bare.parameter_names, *values):
        check_parameter_name(name, moving)
    with about("In `integrable`"):
        at_limit = bare.with_parameters(respell(limit, bare.parameter_names))
        if at_limit.intervals():
            raise InputError("Give single values, not intervals.")
    result = replace(bare, integrable=at_limit.settings)
    result = result.with_parameters(respell(values, bare.parameter_names))
    # A parameter may decide periodicity, as in sin(n*x); the proof checks again in any case.
    if not canonical and result.exact_values().keys() >= set(result.parameter_names):
        result.shifts()
    return result


def _respelt(
    steps: Sequence[Mapping[str, object]],
    define: Mapping[str, object] | None,
    variables: tuple[str, ...],
) -> tuple[Sequence[Mapping[str, object]], Mapping[str, object] | None]:
    """Put primes and indices as NAME and NAME_new. What is no table is refused later."""
    if not all(isinstance(step, Mapping) for step in steps):
        return steps, define
    notation = Notation(variables, (str(key) for step in steps for key in step))
    respelt: list[dict[str, object]] = [{} for _ in steps]
    for step, table in zip(steps, respelt, strict=True):
        for key, formula in step.items():
            if (variable := notation.key(str(key))) in table:
                raise InputError(f"A step gives two formulas for {variable}.")
            table[variable] = notation.formula(formula)
    if isinstance(define, Mapping):
        define = {key: notation.formula(body) for key, body in define.items()}
    return respelt, define


def _names(key: str, names: object) -> tuple[str, ...]:
    if not isinstance(names, list | tuple):
        raise InputError(f'`{key}` must be a list of names, such as ["x"].')
    texts = tuple(plain_name(str(name)) for name in names)
    for name, given in zip(texts, names, strict=True):
        if not isinstance(given, str | sympy.Symbol) or not name.isidentifier():
            raise InputError(f"`{key}` holds {str(name)[:40]!r}, which is not a name.")
        if name in ("pi", "π", *FUNCTIONS, *CSV_COLUMNS) or name.endswith(NEW):
            raise InputError(f"A variable cannot be called {name}.", "Rename it.")
        if texts.count(name) > 1:
            raise InputError(f"`{key}` names {name} twice.")
    return texts


def _check_variable(name: str, variables: tuple[str, ...], context: str) -> None:
    if name not in variables:
        raise InputError(
            f"{context} {name[:40]}, which is not a variable.",
            f"{suggestion(name, variables)}The variables are {', '.join(variables)}.",
        )


def _typed_step(
    step: object, variables: tuple[str, ...], declared: set[str], canonical: bool, scope: Scope
) -> TypedStep:
    if not isinstance(step, Mapping) or not step:
        raise InputError('Each step must be a table of formulas, such as x = "x + y_new".')
    typed: list[tuple[str, Node]] = []
    for key, value in step.items():
        variable = plain_name(str(key))
        _check_variable(variable, variables, "A step gives a formula for")
        with about(f"In the formula for {variable}"):
            formula = formula_from(value, declared, canonical=canonical, scope=scope)
        for name in names_in(formula):
            if name.endswith(NEW):
                _check_variable(name.removesuffix(NEW), variables, f"{name} is the new value of")
        if variable in dict(typed):
            raise InputError(f"A step gives two formulas for {variable}.")
        typed.append((variable, formula if canonical else wrapped_whole(formula)))
    return tuple(typed)


def _check_wraps(step: TypedStep, angles: tuple[str, ...], moving: set[str]) -> None:
    """A remainder may stand only round an angle's whole formula."""
    for name, formula in step:
        for operand in formula.args if is_wrapped(formula) else [formula]:
            for part in walk(operand):
                if part.kind == "mod":
                    refuse_unwritten(part)
        if is_wrapped(formula) and name not in angles:
            raise InputError(
                f"The formula for {name} is taken modulo {formula.args[1]}, but it is no angle.",
                f"Add {name} to `angles`.",
            )
        if is_wrapped(formula) and moving.intersection(names_in(formula.args[1])):
            raise InputError(f"The modulus of {name} must not depend on a variable.")


def _check_determined(step: TypedStep, variables: tuple[str, ...]) -> None:
    """Catch x_new = x_new + …, which is a slip for x, and says nothing of x_new."""
    unknowns = unknown_places(step, variables)
    if len(unknowns) == 1:
        name, formula = variables[unknowns[0]], written_out(step, variables)[unknowns[0]]
        if derivative(formula, name + NEW) == number(1):
            raise InputError(
                f"{name}{NEW} cancels from its own formula, so the step does not determine it.",
                f"Write {name} for the value before the step.",
            )
