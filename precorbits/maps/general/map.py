"""Any smooth map in any dimension, as a cycle of steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy

from precorbits.errors import HypothesisError, InputError, suggestion
from precorbits.formulas.definitions import read_definitions
from precorbits.formulas.periodicity import cancelled, shift_of
from precorbits.formulas.program import Program, program
from precorbits.formulas.sizes import check_size
from precorbits.formulas.sources import formula_from
from precorbits.formulas.symbolic import derivative, to_sympy
from precorbits.formulas.syntax import FUNCTIONS, Node, named, names_in, substitute
from precorbits.formulas.text.names import CSV_COLUMNS, check_parameter_name, plain_name, respell
from precorbits.formulas.text.scope import Scope
from precorbits.formulas.values import about
from precorbits.maps.base import Map
from precorbits.maps.general.symplectic import preserves_a_form

MAX_VARIABLES = 16
MAX_STEPS = 1000
_NEW = "_new"

TypedStep = tuple[tuple[str, Node], ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class GeneralMap(Map):
    """A map that applies its steps in turn. Make one with `general_map`."""

    coordinates: tuple[str, ...]
    angles: tuple[str, ...]
    steps: tuple[TypedStep, ...]
    integrable: tuple[tuple[str, str], ...] = ()

    @property
    def variables(self) -> tuple[str, ...]:
        return self.coordinates

    @property
    def angle_places(self) -> tuple[int, ...]:
        """Where each angle stands among the variables."""
        return tuple(map(self.variables.index, self.angles))

    @property
    def parameter_names(self) -> tuple[str, ...]:
        formulas = [formula for step in self.steps for _, formula in step] + [self.mod]
        used = dict.fromkeys(name for formula in formulas for name in names_in(formula))
        return tuple(name for name in used if name.removesuffix(_NEW) not in self.variables)

    def definition(self) -> dict[str, Any]:
        label = {"name": self.name} if self.name else {}
        limit = {"integrable": dict(self.integrable)} if self.integrable else {}
        steps = [{name: str(formula) for name, formula in step} for step in self.steps]
        shape = {"variables": list(self.variables), "angles": list(self.angles)}
        return label | shape | {"mod": str(self.mod)} | limit | {"step": steps}

    def describe(self) -> list[str]:
        lines = [
            (f"step {number}: " if len(self.steps) > 1 else "") + f"{name}{_NEW} = {formula}"
            for number, step in enumerate(self.steps, 1)
            for name, formula in step
        ]
        return lines + [f"{', '.join(self.angles)} mod {self.mod}"] * bool(self.angles)

    def images(self) -> list[tuple[Node, ...]]:
        """Return, for each step, the new value of each variable in terms of the old values."""
        return [
            tuple(map(self.with_exponents_set, _written_out(step, self.variables)))
            for step in self.steps
        ]

    def programs(self, order: int) -> list[Program]:
        """Compile each step S with its derivatives up to `order`.

        The outputs are the n values S_i as typed, then the n² ∂S_i/∂z_k, then the n³
        ∂²S_i/∂z_k∂z_l, with the last index running fastest.
        """
        programs = []
        for image in self.images():
            outputs = latest = image
            for _ in range(order):
                latest = tuple(derivative(part, name) for part in latest for name in self.variables)
                outputs += latest
            programs.append(program(outputs, self.variables))
        return programs

    def is_symplectic(self) -> bool:
        """Say whether the map is shown, exactly, to be symplectic at these parameters."""
        return preserves_a_form(tuple(self._images_with_values()), self.variables)

    def check_hypotheses(self) -> None:
        """Prove that the parameters are finite, mod > 0, and the steps are equivariant."""
        for name, value in self.constants().items():
            if not value.is_finite():
                raise InputError(f"The parameter {name} is not a finite real number.")
        period = self.period()
        if not (period.is_finite() and period > 0):
            raise HypothesisError("periodicity", f"mod must be positive, and {self.mod} is not.")
        self.check_equivariance()

    def check_equivariance(self) -> None:
        """Prove S(z + mod·e_a) = S(z) + mod·e_a for every step S and angle a."""
        mod = to_sympy(substitute(self.mod, self.exact_values()))
        for number, image in enumerate(self._images_with_values(), 1):
            for angle in self.angles:
                for name, formula in zip(self.variables, image, strict=True):
                    shift = shift_of(formula, {angle: mod}, set(self.variables))
                    drift = mod if name == angle else 0
                    if shift is None or shift.sign != 1 or cancelled(shift.drift - drift) != 0:
                        effect = f"add {self.mod} to" if name == angle else "leave unchanged"
                        where = f" of step {number}" if len(self.steps) > 1 else ""
                        raise HypothesisError(
                            "periodicity",
                            f"The map is not shown to be periodic in the angle {angle}: adding "
                            f"{self.mod} to it must {effect} the new {name}{where}.",
                            'If the angle is in radians, set mod = "2*pi". Write pi, not its '
                            f"digits. If {angle} is no angle, take it out of `angles`.",
                        )

    def _images_with_values(self) -> list[tuple[Node, ...]]:
        values = self.exact_values()
        return [tuple(substitute(part, values) for part in image) for image in self.images()]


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
) -> GeneralMap:
    """Define a smooth map by its steps, each a table from variables to text or sympy formulas.

    In a step, NAME is a variable's value before it and NAME_new the value after; a variable
    without a formula keeps its value. `angles` are taken modulo `mod`. `integrable` names
    parameter values at which the map is integrable, so that orbits need no guess. `define` names
    formulas and functions, as in {"r(t)": "1 + cos(t)"}, which are written in. `canonical`
    accepts only the spelling that precorbits itself writes.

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

    values, limit = (
        {plain_name(str(name)): value for name, value in (table or {}).items()}
        for table in (parameters, integrable)
    )
    moving = {*coordinates, *(name + _NEW for name in coordinates)}
    declared = moving | values.keys()
    scope = read_definitions(define, declared)
    period = formula_from(mod, declared, canonical=canonical, scope=scope)
    if moving.intersection(names_in(period)):
        raise InputError("mod must not depend on a variable.")
    typed = tuple(_typed_step(step, coordinates, declared, canonical, scope) for step in steps)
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
        result.check_equivariance()
    return result


def _names(key: str, names: object) -> tuple[str, ...]:
    if not isinstance(names, list | tuple):
        raise InputError(f'`{key}` must be a list of names, such as ["x"].')
    texts = tuple(plain_name(str(name)) for name in names)
    for name, given in zip(texts, names, strict=True):
        if not isinstance(given, str | sympy.Symbol) or not name.isidentifier():
            raise InputError(f"`{key}` holds {str(name)[:40]!r}, which is not a name.")
        if name in ("pi", "π", *FUNCTIONS, *CSV_COLUMNS) or name.endswith(_NEW):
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
            if name.endswith(_NEW):
                _check_variable(name.removesuffix(_NEW), variables, f"{name} is the new value of")
        if variable in dict(typed):
            raise InputError(f"A step gives two formulas for {variable}.")
        typed.append((variable, formula))
    _written_out(tuple(typed), variables)
    return tuple(typed)


def _written_out(step: TypedStep, variables: tuple[str, ...]) -> tuple[Node, ...]:
    """Return the new value of each variable, with the _new names replaced by their formulas."""
    formulas = {name + _NEW: dict(step).get(name, named(name)) for name in variables}
    uses = {new: formulas.keys() & names_in(formula) for new, formula in formulas.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise InputError(
            f"The _new names of a step form a cycle: {' needs '.join(reversed(error.args[1]))}.",
            "Each new value must follow from old values and from other new values before it.",
        ) from None
    for new in order:
        formulas[new] = substitute(formulas[new], {name: formulas[name] for name in uses[new]})
        check_size(formulas[new])
    return tuple(formulas.values())
