"""Two stages on their own, for people who experiment with proofs."""

from fractions import Fraction

from flint import arb

from precorbits import limits
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import ball, power_of_two, working_precision
from precorbits.errors import InputError
from precorbits.files.guesses import guess_points
from precorbits.maps.base import Map, checked_map
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation, parse_rotation
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.orbits.certify import refined_centres
from precorbits.orbits.twist import Options, seed_from_guess
from precorbits.proof.radii import RadiiBounds
from precorbits.proof.twist.sharp import sharp_bounds
from precorbits.results.orbit import Orbit
from precorbits.results.radii import RadiiReport
from precorbits.seeding.twist.guess import beside_widest_gap


def _rows(owner: Map, rotation: Rotation, points: object) -> list[dict[str, Fraction]]:
    if isinstance(points, Orbit):
        points = points.points()
    flat = isinstance(points, list | tuple) or getattr(points, "ndim", 0) == 1
    if flat and isinstance(owner, TwistMap):
        points = [x if isinstance(x, list | tuple | dict) else [x] for x in points]  # type: ignore[attr-defined]
    rows = guess_points(points, owner.variables)
    if len(rows) != rotation.period:
        raise InputError(f"An orbit of period {rotation.period} cannot have {len(rows)} points.")
    return rows


def newton_gauss(map: Map, rotation: object, points: object, *, prec: int = 128) -> list[arb]:
    """Refine q approximate x_j of a twist map to about `prec` bits. This proves nothing.

    Returns the lifted x_j, exact, from the one nearest 0.
    """
    twist = checked_map(map)
    if not isinstance(twist, TwistMap):
        raise InputError("newton_gauss takes a twist map.", "Use find_orbit with a guess.")
    bits = limits.check_whole_number("prec", prec, limits.MIN_BITS, limits.MAX_BITS)
    wanted = parse_rotation(rotation)
    found = seed_from_guess(twist, wanted, _rows(twist, wanted, points), Options(prec=bits))
    centres, _ = refined_centres(found, wanted, bits, power_of_two(-bits // 2))
    with working_precision(8 * centres.width):
        return centres.balls()


def radii_bounds(map: Map, rotation: object, points: object, *, prec: int = 256) -> RadiiReport:
    """Return Y, Z1 and Z2 at q lifted points, with the valid `radii` or the `failure`.

    The points are rounded to `prec` binary places, and are not refined.

    >>> from precorbits import load_map
    >>> radii_bounds(load_map("standard", {"kappa": 1}), "0/1", ["0.49"]).radii is not None
    True
    >>> radii_bounds(load_map("standard", {"kappa": 1}), "0/1", ["0.3"]).failure
    '4·Y·Z2 < (1 − Z1)²'
    """
    return RadiiReport(**vars(_bounds(checked_map(map), rotation, points, prec)))


def _bounds(owner: Map, rotation: object, points: object, prec: int) -> RadiiBounds:
    bits = limits.check_whole_number("prec", prec, limits.MIN_BITS, limits.MAX_BITS)
    wanted = parse_rotation(rotation, len(owner.angles))
    rows = _rows(owner, wanted, points)
    names = ("x",) if isinstance(owner, TwistMap) else owner.variables
    if any(name not in row for row in rows for name in names):
        raise InputError(f"Each point needs {', '.join(names)}.")
    whole = max(int(abs(row[name])).bit_length() for row in rows for name in names)
    with working_precision(bits + whole + 8):
        values = [ball(row[name]).mid() for row in rows for name in names]
        centres = Centres.from_balls(values, bits)
        if isinstance(owner, GeneralMap):
            from precorbits.proof.general.theorem import general_bounds

            if owner.is_implicit:
                from precorbits.newton.general.listing import centres_of

                centres = centres_of(owner, [[ball(row[n]) for n in names] for row in rows], bits)
            return general_bounds(owner, wanted, centres, bits + whole)
        assert isinstance(owner, TwistMap)
        force_bounds(owner)
        mod = owner.period()
        pin = beside_widest_gap([(x / mod).mid() for x in values])
        return sharp_bounds(owner, wanted.windings[0], centres.balls(), pin)
