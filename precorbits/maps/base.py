"""What every map has: a period for its angles, and exact parameters."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, TypeVar

from flint import arb

from precorbits.arithmetic.precision import ball
from precorbits.errors import InputError, suggestion
from precorbits.formulas.calls import is_of_format_one, whole_parts
from precorbits.formulas.program import constant_value
from precorbits.formulas.sizes import check_size
from precorbits.formulas.sources import is_sympy
from precorbits.formulas.syntax import Node, names_in, substitute
from precorbits.formulas.text.names import plain_name
from precorbits.formulas.values import parse_interval, parse_value, value_text

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

Overrides = Mapping[str, arb]


@dataclass(frozen=True, kw_only=True, repr=False)
class Map(ABC):
    """A map with some or all of its parameters set. Maps are immutable, and pickle."""

    mod: Node
    name: str | None = None
    settings: tuple[tuple[str, str], ...] = ()

    @property
    @abstractmethod
    def variables(self) -> tuple[str, ...]:
        """The names of the coordinates."""

    if TYPE_CHECKING:  # a subclass may make this a field

        @property
        def angles(self) -> tuple[str, ...]:
            """The coordinates that are taken modulo `mod`."""

    @property
    def angle_places(self) -> tuple[int, ...]:
        """Where each angle stands among the variables."""
        return tuple(map(self.variables.index, self.angles))

    @property
    @abstractmethod
    def parameter_names(self) -> tuple[str, ...]:
        """Every parameter that the formulas use, set or not."""

    @abstractmethod
    def definition(self) -> dict[str, Any]:
        """Return the whole definition without the parameters, in the keys of a map file."""

    @abstractmethod
    def describe(self) -> list[str]:
        """Return the formulas as they were understood, a line each."""

    @property
    def format(self) -> int:
        """The earliest format of certificate that can hold the definition."""
        values = (parse_value(end.strip()) for _, text in self.settings for end in text.split(".."))
        has_base = any("," in unicodedata.normalize("NFKC", text) for _, text in self.settings)
        known = all(map(is_of_format_one, (self.mod, *self.formulas(), *values)))
        return 1 if known and not has_base else 2

    @abstractmethod
    def formulas(self) -> tuple[Node, ...]:
        """Return the formulas as they were typed, without `mod`."""

    @property
    def parameters(self) -> dict[str, str]:
        """The parameters that are set, as typed."""
        return dict(self.settings)

    def with_parameters(
        self, values: Mapping[str, object] | None = None, /, **more: object
    ) -> Self:
        """Return the same map with these parameters set: numbers, formulas, or 'A..B'."""
        if not isinstance(values, Mapping | None):
            raise InputError("The values must map names to values, as {'kappa': '0.96'} does.")
        settings = self.parameters
        for name, value in {**(values or {}), **more}.items():
            self.check_parameter_name(name)
            settings[name] = value_text(name, value)
        return replace(self, settings=tuple(settings.items()))

    def iterate(
        self, points: object, steps: int, *, wrap: bool | None = None
    ) -> "NDArray[float64]":
        """Apply the map in floats, and return the points with their images. It is no enclosure.

        `points` is one point, an array whose last axis has the `variables`, or a table of them by
        name. The result has one more axis, of length steps + 1, in front. It is NaN from where the
        map is undefined. `wrap` reduces the angles to [0, mod) at each step. By default they are
        lifted, unless a formula wraps one itself.

        >>> from precorbits import load_map
        >>> load_map("standard", kappa=0).iterate([0, 0.75], 2).tolist()
        [[0.0, 0.75], [0.75, 0.75], [1.5, 0.75]]
        """
        from precorbits.maps.iteration import iterate

        return iterate(self, points, steps, wrap)

    def check_parameter_name(self, name: str) -> None:
        """Refuse a name that the map does not use."""
        known = self.parameter_names
        if name not in known:
            listing = f"Its parameters are {', '.join(known)}." if known else "It has none."
            raise InputError(
                f"The map has no parameter {name}.", suggestion(str(name), known) + listing
            )

    def intervals(self) -> tuple[str, ...]:
        """Return the parameters that are set to an interval A..B."""
        return tuple(name for name, text in self.settings if ".." in text)

    def check_single_values(self) -> None:
        """Refuse a map that has an interval for a parameter."""
        for name in self.intervals():
            raise _not_single(name)

    def exact_values(self) -> dict[str, Node]:
        """Return the exact value of each parameter that is set to a single one."""
        return {name: parse_value(text) for name, text in self.settings if ".." not in text}

    def canonical_values(self) -> dict[str, str]:
        """Spell each parameter canonically, for readers that lack our lenient parser."""
        return {
            name: "..".join(map(str, parse_interval(text) if ".." in text else [parse_value(text)]))
            for name, text in self.settings
        }

    def constants(self, overrides: Overrides | None = None) -> dict[str, arb]:
        """Enclose every parameter at the working precision, or take it from `overrides`."""
        balls = {name: constant_value(value) for name, value in self.exact_values().items()}
        balls |= overrides or {}
        for name in self.parameter_names:
            if name in balls:
                continue
            if name in self.intervals():
                raise _not_single(name)
            raise InputError(f"The parameter {name} has no value.", f"Add {name}=VALUE.")
        return balls

    def period(self) -> arb:
        """Enclose `mod` at the working precision."""
        if self.mod.kind == "number":
            return ball(self.mod.value)
        values = self.exact_values()
        for name in names_in(self.mod):
            if name not in values:
                raise InputError(f"mod depends on {name}, which needs a single value.")
        return constant_value(_with_values(self.mod, values))

    def with_exponents_set(self, formula: Node) -> Node:
        """Write in the parameters that occur in an exponent, so cos(x)^n is a whole power.

        So too those in the order of a function, and in the bounds of a sum.
        """
        inside = {name for part in whole_parts(formula) for name in names_in(part)}
        values = {name: value for name, value in self.exact_values().items() if name in inside}
        return _with_values(formula, values)

    def _repr_latex_(self) -> str | None:
        from precorbits.maps.typeset import displayed

        return displayed(self)

    def __repr__(self) -> str:
        settings = [f"{name} = {text}" for name, text in self.settings]
        return f"<{self.name or 'map'}: {'; '.join(self.describe() + settings)}>"


def _not_single(name: str) -> InputError:
    return InputError(f"{name} must have a single value here, not an interval.")


SomeMap = TypeVar("SomeMap", bound=Map)


def unset(map: SomeMap, *names: str) -> SomeMap:
    """Return the map with no value for these parameters."""
    return replace(map, settings=tuple(pair for pair in map.settings if pair[0] not in names))


def _with_values(formula: Node, values: Mapping[str, Node]) -> Node:
    """Write parameters in. The limits on a formula's size hold for the result too."""
    if values.keys().isdisjoint(names_in(formula)):
        return formula
    formula = substitute(formula, values)
    check_size(formula)
    return formula


def named_values(
    parameters: Mapping[str, object] | None, keywords: Mapping[str, object]
) -> dict[str, object]:
    """Join a table of parameters, which sympy's users key by symbol, to those given by keyword."""
    parameters = {} if parameters is None else parameters
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must map names to values, as {'kappa': '0.96'} does.")
    for name in parameters:
        if not (isinstance(name, str) or (is_sympy(name) and name.is_Symbol)):
            raise InputError(f"A parameter is named by text or a symbol, not by {name!r:.40}.")
    values = {
        plain_name(name if isinstance(name, str) else name.name): value
        for name, value in (*parameters.items(), *keywords.items())
    }
    if len(values) < len(parameters) + len(keywords):
        raise InputError("A parameter is given twice.", "Keep one value.")
    return values


def checked_map(candidate: object) -> Map:
    """Return the first argument of a public function, if it is a map."""
    if not isinstance(candidate, Map):
        raise InputError(
            f"The first argument must be a map, not {type(candidate).__name__}.",
            'Make one with load_map("standard", kappa="0.96"), twist_map or general_map.',
        )
    return candidate
