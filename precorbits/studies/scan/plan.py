"""What a scan is asked to compute, checked before any work starts."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from itertools import product
from math import prod

from precorbits import limits
from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError, about
from precorbits.files.journal import digest
from precorbits.formulas.arguments import check_not_bytes_or_table
from precorbits.formulas.program import constant_value
from precorbits.formulas.syntax import rational_value
from precorbits.formulas.text.names import known_spelling, respell
from precorbits.formulas.values import MAX_GRID_POINTS, parse_grid, parse_value, value_text
from precorbits.maps.base import Map, checked_map, unset
from precorbits.maps.irrationals import read_irrational

FORMAT = 1

Point = tuple[str, ...]  # one exact value for each parameter of the grid

_LONGEST_SETTING = 60
_BYTES_PER_CELL = 3000


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A map with every parameter set but `vary` and those of the grid, whose values are exact."""

    map: Map
    rotation: str
    vary: str
    axes: tuple[tuple[str, tuple[str, ...]], ...]
    max_period: int
    residue: str

    @property
    def grid(self) -> dict[str, tuple[str, ...]]:
        return dict(self.axes)

    def points(self) -> list[Point]:
        """Return the cells in grid order: the last parameter runs fastest."""
        return list(product(*self.grid.values()))

    def map_at(self, point: Point) -> Map:
        return self.map.with_parameters(dict(zip(self.grid, point, strict=True)))

    def settings(self) -> dict[str, str]:
        """Return all that decides the result of a cell, but its place in the grid."""
        # Two neighbouring convergents decide all those before them.
        last_two = read_irrational(self.rotation).convergents(self.max_period)[-2:]
        definition = {key: part for key, part in self.map.definition().items() if key != "name"}
        fixed = {name: exact_spelling(text) for name, text in sorted(self.map.settings)}
        return {
            "scan-format": str(FORMAT),
            "map-digest": digest(json.dumps(definition, sort_keys=True)),
            "last-convergents": brief(":".join(map(str, last_two))),
            "residue": brief(self.residue),
            **{name: brief(text) for name, text in fixed.items()},
        }


def brief(text: str) -> str:
    """Return a value without spaces, or the digest of a long one."""
    return text.replace(" ", "") if len(text) <= _LONGEST_SETTING else digest(text)


def exact_spelling(text: str) -> str:
    """Spell a constant so that 0.50, 1/2 and 5e-1 agree."""
    node = parse_value(text)
    value = rational_value(node)
    return str(node) if value is None else exact_text(value)


def decimal_spelling(value: Fraction, digits: int = 15) -> str:
    """Round to a decimal that any reader of CSV takes for a number."""
    rounded = Context(prec=digits).divide(value.numerator, value.denominator)
    return exact_text(Fraction(rounded))


def nearby(text: str) -> Fraction:
    """Return a constant's value, or a fraction very near an irrational one."""
    node = parse_value(text)
    with working_precision(256):
        value = rational_value(node)
        return fraction(constant_value(node)) if value is None else value


def checked_plan(
    map: Map, rotation: object, vary: str, grid: object, max_period: int, residue: object
) -> Plan:
    """Return the plan, or raise InputError for a request that no cell could meet."""
    map = checked_map(map)
    if not isinstance(grid, Mapping) or not 1 <= len(grid) <= 2:
        raise InputError(
            "A scan needs a grid for one or two parameters.",
            "Give each as A:B:N, such as alpha=0:3:16, or {'alpha': '0:3:16'} in Python.",
        )
    vary = known_spelling(str(vary), map.parameter_names)
    given = respell({str(name): values for name, values in grid.items()}, map.parameter_names)
    for name in (vary, *given):
        map.check_parameter_name(name)
    if vary in given:
        raise InputError(
            f"{vary} cannot be both varied and on the grid.",
            "The scan finds its critical value at each value of the other parameters.",
        )
    axes = tuple((name, _axis(name, values)) for name, values in given.items())
    cells = prod(len(values) for _, values in axes)
    if cells > MAX_GRID_POINTS:
        raise InputError(f"The grid has {cells:,} cells.", f"The limit is {MAX_GRID_POINTS:,}.")
    limits.check_memory(cells * _BYTES_PER_CELL, "This grid")

    map = unset(map, vary, *given)
    for name in map.parameter_names:
        if name in map.intervals() or name not in (vary, *given, *map.parameters):
            raise InputError(
                f"The parameter {name} needs one value, or a grid.",
                f"Add {name}=VALUE or {name}=A:B:N.",
            )
    max_period = limits.check_whole_number("max_period", max_period, 1, limits.MAX_PERIOD)
    irrational = read_irrational(rotation)
    with about("The residue"):
        threshold = exact_spelling(value_text("residue", residue))
    return Plan(
        map=map,
        rotation=rotation.strip() if isinstance(rotation, str) else irrational.label,
        vary=vary,
        axes=axes,
        max_period=max_period,
        residue=threshold,
    )


def _axis(name: str, values: object) -> tuple[str, ...]:
    with about(f"The grid of {name}"):
        check_not_bytes_or_table("It", values)
        if isinstance(values, str):
            values = parse_grid(values)
        if not isinstance(values, Iterable):
            raise InputError("It must be 'A:B:N', or a list of values.")
        texts = tuple(exact_spelling(value_text(name, value)) for value in values)
        if not texts or len(set(texts)) < len(texts):
            raise InputError("It must have one or more values, all different.")
    return texts
