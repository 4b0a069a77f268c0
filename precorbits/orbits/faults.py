"""When a search or a proof fails, name the corner or the 0/0 that may have stopped it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction

from flint import arb

from precorbits.arithmetic.precision import around, ball, power_of_two, working_precision
from precorbits.errors import (
    HypothesisError,
    NoRoomError,
    NotFoundError,
    NotProvedError,
    PrecorbitsError,
)
from precorbits.formulas.faults import fault_at, hidden_faults
from precorbits.formulas.program import program
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.steps import NEW
from precorbits.maps.twist.map import TwistMap

_BITS = 128
_NEAR_BITS = 40  # a float seed is about this good
_MOST_POINTS = 2000


def name_fault(
    error: PrecorbitsError, map: GeneralMap, rows: Sequence[Sequence[arb]], what: str
) -> PrecorbitsError:
    """Return the error, with the cause if the map is not smooth at one of these points."""
    with working_precision(_BITS):
        constants, images = map.constants(), map.images()
        for row in rows[:_MOST_POINTS]:
            near = [around(value.mid(), power_of_two(-_NEAR_BITS)) for value in row]
            point, hints = near[: len(map.variables)], near[len(map.variables) :]
            for image, unknowns in zip(images, map.unknowns, strict=True):
                if len(hints) < len(unknowns):
                    break
                values = constants | dict(zip(map.variables, point, strict=True))
                values |= {map.variables[at] + NEW: hints.pop(0) for at in unknowns}
                if fault := fault_at(image, values, constants):
                    place = _spelt({name: values[name] for name in map.variables})
                    error.cause += f" At the {what} ({place}), {fault.cause}."
                    error.remedy, error.explained = fault.remedy, True
                    return error
                point = list(program(image).evaluator(values)())
    return error


@contextmanager
def naming_faults(map: Map, guess: object) -> Iterator[None]:
    """Add to a failure in the block what is wrong at the guess, or else what might be the cause."""
    try:
        yield
    except (NotFoundError, NotProvedError, HypothesisError) as error:
        local = not isinstance(map, TwistMap) or map.on_own_boxes  # or else proved smooth
        relevant = getattr(error, "hypothesis", "smoothness") == "smoothness"
        if local and relevant and not (isinstance(error, NoRoomError) or map.intervals()):
            with working_precision(_BITS):
                _explain(error, map, guess[:_MOST_POINTS] if isinstance(guess, Sequence) else [])
        raise


def _explain(error: PrecorbitsError, map: Map, guess: Sequence[Mapping[str, Fraction]]) -> None:
    if error.explained:
        return
    constants = Map.constants(map)
    if isinstance(map, TwistMap):
        formulas, names = [map.with_exponents_set(map.formula)], list(map.arguments)
        for point in guess if names == ["x"] else []:
            place = {"x": ball(point["x"])}
            if fault := fault_at(formulas, constants | place, constants):
                error.cause = f"At the guess ({_spelt(place)}), {fault.cause}."
                error.remedy, error.explained = fault.remedy, True
                return
    else:
        assert isinstance(map, GeneralMap)
        formulas = [formula for image in map.images() for formula in image]
        names = [*map.variables, *(name + NEW for name in map.variables)]
        whole = (point for point in guess if point.keys() >= set(map.variables))
        name_fault(error, map, [[ball(z[name]) for name in map.variables] for z in whole], "guess")
    if not error.explained and (fault := next(hidden_faults(formulas, names, constants), None)):
        if fault.cause not in error.cause:
            error.remedy = f"{error.remedy} Also, {fault.cause}. {fault.remedy}".strip()
        error.explained = True


def _spelt(point: Mapping[str, arb]) -> str:
    return ", ".join(
        f"{name} = {'0' if value.contains(0) else value.mid().str(6, radius=False)}"
        for name, value in point.items()
    )
