"""The modified parameterization method: a smooth curve through the orbits of rotation p/q."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm

from flint import acb, arb

from precorbits.arithmetic.fourier import BallGrid, Balls, Vector, modes_filling, series_value
from precorbits.arithmetic.precision import ball, working_precision
from precorbits.errors import InputError, NotFoundError
from precorbits.formulas.syntax import number, product_of
from precorbits.limits import MAX_BITS, MIN_BITS, check_memory, check_whole_number
from precorbits.maps.base import Map
from precorbits.maps.rotations import parse_rotation, require_reduced
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.maps.twist.map import TwistMap
from precorbits.progress import task
from precorbits.results.display.records import Record
from precorbits.results.display.summary import Result
from precorbits.seeding.compound.continuation import (
    ROUGH_BITS,
    Solver,
    force_harmonics,
    from_integrable,
    percentage,
    rounding_floor,
)
from precorbits.seeding.compound.invariance import unit_force

MAX_MODES = 1 << 20
_MOST_CHOSEN_MODES = 21_845
_MODES_FOR_ANY_PERIOD = 170


@dataclass(frozen=True, kw_only=True, repr=False)
class Curve(Result):
    """The curve K(θ) = (x(θ), x(θ) − x(θ − ω)), where x(θ) = mod·θ + Σ c_k·e^(2πikθ).

    `coefficients` are c_0, …, c_modes, and c_−k is the conjugate of c_k. `error` is the largest
    |T∘K − K(· + ω)| on a grid. It is an estimate, and nothing about a curve is proved.
    """

    map: TwistMap
    rotation: Fraction | arb
    coefficients: tuple[acb, ...]
    error: arb
    precision_bits: int

    @property
    def modes(self) -> int:
        """The highest harmonic."""
        return len(self.coefficients) - 1

    def point(self, angle: arb | Fraction | float) -> tuple[arb, arb]:
        """Return K(θ), with x on the lift."""
        with working_precision(self.precision_bits):
            here, shift = (
                ball(value) if isinstance(value, Fraction) else arb(value)
                for value in (angle, self.rotation)
            )
            x, previous = (
                self.map.period() * at + series_value(self.coefficients, at)
                for at in (here, here - shift)
            )
            return x.mid(), (x - previous).mid()

    def to_records(self) -> list[Record]:
        """Return a record for each Fourier coefficient, rounded."""
        return [
            {"mode": mode, "re": float(value.real), "im": float(value.imag)}
            for mode, value in enumerate(self.coefficients)
        ]

    def __repr__(self) -> str:
        rotation = self.rotation
        if isinstance(rotation, Fraction):
            label = f"{rotation.numerator}/{rotation.denominator}"
        else:
            label = rotation.str(12, radius=False)
        error = self.error.str(2, radius=False)
        return f"<Curve of rotation {label}: {self.modes} modes, invariance error about {error}>"


def require_twist(map: Map) -> TwistMap:
    """Refuse any map that the parameterization method is not written for."""
    if not isinstance(map, TwistMap):
        raise InputError(
            "The parameterization method needs a twist map y′ = y − V′(x), x′ = x + y′.",
            "Define the map by its potential or its force.",
        )
    return map


def curve_through(
    map: TwistMap, rotation: Fraction | arb, spectrum: Vector, error: arb, bits: int
) -> Curve:
    """Return the curve of this u and this error, both in units of `mod`."""
    period = map.period()
    return Curve(
        map=map,
        rotation=rotation,
        coefficients=tuple((value * period).mid() for value in spectrum),
        error=(error * period).mid(),
        precision_bits=bits,
    )


def check_grid_memory(modes: int, bits: int) -> None:
    """Refuse a series whose Newton step would not fit in memory."""
    needed = 3 * modes_filling(modes) * 30 * (100 + bits // 8)  # about 30 balls a point
    check_memory(needed, f"A series of {modes:,} modes", "Ask for fewer modes or digits.")


def parameterize(map: Map, rotation: object, *, modes: int | None = None, prec: int = 128) -> Curve:
    """Return a curve that passes close to the map's ordered orbits of rotation number p/q.

    It solves the invariance equation but for its resonant modes, the multiples of q, by
    continuation from the integrable map. Unless `modes` fixes their number, modes are added until
    there are 2q, or the next ones would be lost in rounding at `prec` bits. Raises NotFoundError
    if the continuation cannot reach the map, as happens past the breakup of the nearby circles.

    >>> from precorbits.maps.define import load_map
    >>> curve = parameterize(load_map("standard", {"kappa": "0.5"}), "3/5")
    >>> curve.modes, curve.error < 1e-3
    (10, True)
    >>> [round(float(value), 3) for value in curve.point(0.25)]
    [0.271, 0.636]
    """
    return _curve(require_twist(map), rotation, modes, prec, whole=True)[1]


def last_curve(twist: TwistMap, rotation: object) -> tuple[float, Curve]:
    """Return the share of the force that the continuation reaches, and the curve there."""
    return _curve(twist, rotation, None, 128, whole=False)


def weakened(twist: TwistMap, strength: float) -> TwistMap:
    """Return the map with this share of the force."""
    if strength == 1:
        return twist
    return replace(twist, formula=product_of(number(Fraction(strength)), twist.formula))


def _curve(
    twist: TwistMap, rotation: object, modes: int | None, prec: int, *, whole: bool
) -> tuple[float, Curve]:
    require_reduced(parsed := parse_rotation(rotation))
    winding, period = Fraction(parsed.windings[0], parsed.period), parsed.period
    bits = max(check_whole_number("prec", prec, MIN_BITS, MAX_BITS), ROUGH_BITS)
    force_bounds(twist)  # refuses a force that is not periodic, smooth and of zero mean
    harmonics = force_harmonics(twist)
    if modes is None:
        # The first resonance that the force excites, and its overtone, shape the residue.
        enough = min(modes_filling(2 * lcm(period, harmonics.spacing)), _MOST_CHOSEN_MODES)
        most = max(enough, 4 * harmonics.modes, _MODES_FOR_ANY_PERIOD)
    else:
        enough = most = check_whole_number("modes", modes, 1, MAX_MODES)
        check_grid_memory(most, bits)
    with working_precision(bits + period.bit_length()):
        shift = ball(winding % 1)
    solver = Solver(BallGrid, shift, period, most)
    strength, rough = _continued(twist, solver, harmonics.modes)
    if strength < 1:
        if whole or not strength:
            raise _stopped(winding, strength, solver)
        twist, bits, enough = weakened(twist, strength), ROUGH_BITS, 0  # it is only a seed

    solver = Solver(BallGrid, shift, period, max(enough, len(rough) - 1))
    with working_precision(bits), task("Resolving the curve") as advance:
        force, spectrum = unit_force(twist, BallGrid), rough
        floor = rounding_floor(bits, solver.most_modes)
        better = solver.polish(rough, force, floor) if strength == 1 else ()
        for spectrum in better:  # noqa: B007  (the last is the best)
            advance(1)
        error = BallGrid.largest(solver.equation(spectrum).error(spectrum, force))
        if modes is not None:
            spectrum = BallGrid(modes).spectrum(spectrum)
        return strength, curve_through(twist, winding, spectrum, error, bits)


def _stopped(winding: Fraction, strength: float, solver: Solver) -> NotFoundError:
    reason = "finds no smooth curve" if solver.budget > 0 else "needs too many modes"
    return NotFoundError(
        f"The parameterization method followed {winding.numerator}/{winding.denominator} only "
        f"to {percentage(strength)} of the force: on the rest of the way it {reason}.",
        "Use --method ladder, which also works past breakup.",
    )


def _continued(map: TwistMap, solver: Solver, modes: int) -> tuple[float, Vector]:
    """Continue towards the full force, within a budget that keeps a failure to seconds."""
    solver.budget = min(50_000 + 200 * solver.most_modes, 300_000)
    strength, spectrum = from_integrable(solver, map, modes)
    # Newton's step never removes rounding noise from a resonant mode, so it must not be kept.
    noise = rounding_floor(ROUGH_BITS, 16)
    return strength, Balls(value if abs(value) > noise else acb(0) for value in spectrum)
