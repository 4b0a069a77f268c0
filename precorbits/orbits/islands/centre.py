"""Read where the fixed point is, prove it, and say so if it can have no island."""

from collections.abc import Mapping

from flint import arb

from precorbits.arithmetic.precision import ball, working_precision
from precorbits.arithmetic.text import proved_digits
from precorbits.errors import (
    BudgetError,
    HypothesisError,
    InputError,
    NotFoundError,
    NotProvedError,
)
from precorbits.files.columns import Point
from precorbits.files.guesses import guess_points
from precorbits.formulas.syntax import minus, named, sum_of
from precorbits.maps.base import Map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.faults import naming_faults
from precorbits.orbits.general.find import find_general_orbits
from precorbits.orbits.twist import Options, find_twist_orbits
from precorbits.results.island import in_plane
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.steps import as_general, twist_rotation
from precorbits.seeding.islands.island import Island


def read_around(around: object, map: Map) -> Point:
    """Read the place of the fixed point."""
    if len(map.variables) != 2:
        raise InputError(
            f"--around needs a map of two variables, and this one has {len(map.variables)}.",
            "Use --period with --guess or --search.",
        )
    try:
        points = guess_points(around.point if isinstance(around, Orbit) else around, map.variables)
    except InputError as error:
        raise InputError(error.cause.replace("the guess", "--around"), error.remedy) from None
    if len(points) != 1 or len(points[0]) != 2:
        raise InputError("--around takes one point.", "Give both coordinates, as in --around 0,0.")
    return points[0]


def spelt(near: Point) -> str:
    """Name the place that was given."""
    return ", ".join(f"{name} = {float(value):g}" for name, value in near.items())


def with_momentum_wrapped(map: Map, near: Point, values: Mapping[str, object] | None = None) -> Map:
    """Return a kicked map on the torus if the point is an accelerator mode, and else the map.

    Such a point gains whole turns of momentum at each step, so on the cylinder it is not fixed.
    `values` are those to judge by, of any parameters that vary.
    """
    if not isinstance(map, TwistMap) or map.given == "generating" or map.zero_mean:
        return map
    here = map.with_parameters(values)
    if set(here.parameter_names) - here.exact_values().keys():
        return map
    with working_precision(64):
        if not 4 * abs(here.evaluator(1)(ball(near["x"]))[0]) > 3 * here.period():
            return map
    kick = sum_of(named("y"), minus(map.derivative(1)))
    steps = ((("y", kick), ("x", sum_of(named("x"), named("y_new")))),)
    both = map.variables
    return GeneralMap(
        coordinates=both, angles=both, steps=steps, mod=map.mod, settings=map.settings
    )


def find_centre(map: Map, near: Point, digits: int = 20) -> Orbit:
    """Return the proved fixed point that Newton's method reaches, if it is elliptic."""
    try:
        with naming_faults(map, [near]):
            if isinstance(map, TwistMap):
                rotation, options = twist_rotation(map, 1, [near]), Options(digits=digits)
                (centre,) = find_twist_orbits(map, rotation, options, [near])
            else:
                assert isinstance(map, GeneralMap)
                (centre,) = find_general_orbits(map, 1, digits=digits, guess=[near])
    except HypothesisError as error:
        if isinstance(map, TwistMap) and map.given == "generating" and "steps" in error.cause:
            error.remedy = "--around needs a fixed point, and a billiard, for one, has none."
        raise
    except (NotFoundError, NotProvedError) as error:
        if error.explained or isinstance(error, BudgetError):
            raise
        raise NotFoundError(
            f"No fixed point was proved near {spelt(near)}: there is none, or its tune is 0.",
            "Move --around or the tune. `orbit --period 1 --search` lists the fixed points.",
        ) from None
    if centre.stability == "elliptic":
        return centre
    place = ", ".join(f"{name} = {_short(value)}" for name, value in centre.point.items())
    if centre.residue is None:
        raise NotFoundError(
            f"The map does not preserve area at the fixed point {place}, which is "
            f"{centre.stability or 'not elliptic'}. So it has no island.",
            "Check the formulas and parameters, or use --period with --guess or --search.",
        )
    raise NotFoundError(
        f"The fixed point {place} is {centre.stability or 'on the edge of stability'}, with "
        f"residue {_short(centre.residue)}. Only an elliptic one, with 0 < R < 1, has an island.",
        "Move the tune away from 1/2, or weaken the map."
        if centre.residue > 0.5
        else "Move --around: `orbit --period 1 --search` lists the fixed points.",
    )


def _short(value: arb) -> str:
    return "0" if value.contains(0) else proved_digits(value, 6)


def island_of(centre: Orbit) -> Island:
    """Return the island of a proved elliptic fixed point."""
    map = centre.map
    with working_precision(centre.precision_bits):
        point = [float(value) for value in in_plane(centre)[0]]
    assert isinstance(map, GeneralMap | TwistMap)
    return Island(as_general(map) if isinstance(map, TwistMap) else map, point)
