"""Any smooth map in any dimension, as a cycle of steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

from flint import arb

from precorbits.errors import HypothesisError, InputError
from precorbits.formulas.program import Program, constant_value, program
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import Node, names_in, substitute
from precorbits.maps.base import Map, Overrides
from precorbits.maps.general.enclosure import CompiledStep, Enclosure
from precorbits.maps.general.steps import (
    NEW,
    Image,
    TypedStep,
    is_wrapped,
    lifted,
    unknown_places,
    written_out,
)
from precorbits.maps.general.symplectic import Form, Step, preserved_form
from precorbits.maps.general.turns import Shifts, combined, prove_shifts
from precorbits.maps.rotations import Rotation

if TYPE_CHECKING:
    from precorbits.maps.general.stepper import Stepper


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
    def parameter_names(self) -> tuple[str, ...]:
        formulas = (*self.formulas(), self.mod)
        used = dict.fromkeys(name for formula in formulas for name in names_in(formula))
        return tuple(name for name in used if name.removesuffix(NEW) not in self.variables)

    def definition(self) -> dict[str, Any]:
        label = {"name": self.name} if self.name else {}
        limit = {"integrable": dict(self.integrable)} if self.integrable else {}
        steps = [{name: str(formula) for name, formula in step} for step in self.steps]
        shape = {"variables": list(self.variables), "angles": list(self.angles)}
        return label | shape | {"mod": str(self.mod)} | limit | {"step": steps}

    def describe(self) -> list[str]:
        lines = [
            (f"step {number}: " if len(self.steps) > 1 else "") + f"{name}{NEW} = {formula}"
            for number, step in enumerate(self.steps, 1)
            for name, formula in step
        ]
        return lines + [f"{', '.join(self.angles)} mod {self.mod}"] * bool(self.angles)

    @property
    def unknowns(self) -> list[tuple[int, ...]]:
        """For each step, the places of the new values that it must be solved for."""
        return [unknown_places(lifted(step), self.variables) for step in self.steps]

    @property
    def width(self) -> int:
        """How many numbers a centre has: the variables, then the unknowns of each step."""
        return len(self.variables) + sum(map(len, self.unknowns))

    @property
    def is_implicit(self) -> bool:
        return any(self.unknowns)

    @property
    def format(self) -> int:
        wraps = any(map(is_wrapped, self.formulas()))
        return 2 if wraps or self.is_implicit or self.is_sheared() else super().format

    def formulas(self) -> tuple[Node, ...]:
        return tuple(formula for step in self.steps for _, formula in step)

    def images(self) -> list[Image]:
        """Return, for each step, the new values in terms of the old ones and of its unknowns."""
        return [
            tuple(map(self.with_exponents_set, written_out(lifted(step), self.variables)))
            for step in self.steps
        ]

    def programs(self, order: int) -> list[Program]:
        """Compile each step S(z, w) with its derivatives up to `order`.

        The arguments are the variables z, then the unknowns w. The outputs are the values S_i,
        then each ∂S_i/∂u_k, then each ∂²S_i/∂u_k∂u_l for u = (z, w), the last index fastest.
        """
        return [step.program for step in self.compiled_steps(order)]

    def enclosure(
        self, order: int = 1, overrides: Overrides | None = None, *, checked: bool = True
    ) -> Enclosure:
        """Return what encloses T and DT on a box, at the working precision. Order 2 adds L."""
        return Enclosure(self.compiled_steps(order), self.constants(overrides), checked)

    def stepper(
        self, arithmetic: str = "numpy", order: int = 1, overrides: Overrides | None = None
    ) -> "Stepper":
        """Return what estimates T, and at order 1 DT, on arrays of floats or ("ball") arb."""
        from precorbits.maps.general.stepper import Stepper

        return Stepper(self.compiled_steps(order), self.constants(overrides), arithmetic)

    def compiled_steps(self, order: int) -> list[CompiledStep]:
        """Return what an `Enclosure` is made of, which pickles without the map."""
        return [
            _compile(image, self.variables, unknowns, order)
            for image, unknowns in zip(self.images(), self.unknowns, strict=True)
        ]

    def is_symplectic(self) -> bool:
        """Say whether the map is shown, exactly, to be symplectic at these parameters."""
        form = self.form()
        return form is not None and not form.up_to_sign

    def form(self) -> Form | None:
        """Return a form that the map is shown to preserve, for all parameters or for these."""
        steps = tuple(map(Step, self.images(), self.unknowns))
        form = preserved_form(steps, self.variables)
        if form is None or form.up_to_sign:
            steps = tuple(map(Step, self._images_with_values(), self.unknowns))
            return preserved_form(steps, self.variables) or form
        return form

    def check_hypotheses(self, overrides: Overrides | None = None) -> None:
        """Prove that the parameters are finite, mod > 0, and the steps are equivariant."""
        constants = self.constants(overrides)
        for name, value in constants.items():
            if not value.is_finite():
                raise InputError(f"The parameter {name} is not a finite real number.")
        period = self.period()
        if not (period.is_finite() and period > 0):
            raise HypothesisError("periodicity", f"mod must be positive, and {self.mod} is not.")
        self.shifts()
        for name, formula in (pair for step in self.steps for pair in step):
            if not is_wrapped(formula):
                continue
            if varied := set(names_in(formula.args[1])).intersection(self.intervals()):
                raise InputError(
                    f"The modulus of {name} depends on {min(varied)}, which needs a single value."
                )
            if not constant_value(formula.args[1], constants) > 0:
                raise HypothesisError("periodicity", f"The modulus of {name} is not defined.")

    def shifts(self) -> Shifts:
        """Prove that a turn of an angle adds only whole turns to angles, and return which."""
        values = tuple(self.exact_values().items())
        return prove_shifts(self.steps, self.variables, self.angles, self.mod, values)

    def is_sheared(self) -> bool:
        """Say whether some step carries a turn of an angle to anything but the same turn."""
        return not all(self.shifts().plain)

    def translated(self, row: Sequence[arb], turns: Sequence[int], mod: arb) -> list[arb]:
        """Advance each angle of a point by its `turns`, and any unknowns after it accordingly."""
        moved = list(row)
        if len(row) > len(self.variables) and any(turns):
            counts = combined(self.shifts().row, turns)
            return [value + count * mod for value, count in zip(row, counts, strict=True)]
        for place, count in zip(self.angle_places, turns, strict=True):
            moved[place] += count * mod
        return moved

    def on_cylinder(self, rotation: Rotation) -> tuple[Self, Rotation]:
        """Return the same lift with its plain angles only, and their part of the rotation."""
        kept = [at for at, plain in enumerate(self.shifts().plain) if plain]
        angles, steps = tuple(self.angles[at] for at in kept), tuple(map(lifted, self.steps))
        windings = tuple(rotation.windings[at] for at in kept)
        return replace(self, angles=angles, steps=steps), Rotation(windings, rotation.period)

    def _images_with_values(self) -> list[Image]:
        values = self.exact_values()
        return [tuple(substitute(part, values) for part in image) for image in self.images()]


@lru_cache(maxsize=256)
def _compile(
    image: Image, variables: tuple[str, ...], unknowns: tuple[int, ...], order: int
) -> CompiledStep:
    news = tuple(variables[place] + NEW for place in unknowns)
    outputs = latest = image
    for _ in range(order):
        latest = tuple(derivative(part, name) for part in latest for name in variables + news)
        outputs += latest
    equations = tuple(image[place] for place in unknowns)
    equations += tuple(derivative(part, name) for part in equations for name in news)
    return CompiledStep(
        program(outputs, variables + news), unknowns, program(equations, variables + news)
    )
