"""Tell the user when Newton's method has left a guess far behind. These are notes, not claims."""

from collections.abc import Mapping
from fractions import Fraction

from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.results.orbit import Orbit

_FAR_IN_TURNS = Fraction(1, 8)
_FAR = Fraction(1, 4)  # of the guess's size, or of 1
_LONGEST_PERIOD = 5000  # a longer orbit takes a while to read


def far_note(orbit: Orbit, guess: Mapping[str, Fraction]) -> str | None:
    """Return a note if no point of the orbit is near this point of the guess."""
    if orbit.period > _LONGEST_PERIOD:
        return None
    with working_precision(orbit.precision_bits):
        mod = fraction(orbit.map.period())
    names, angles = orbit.map.variables, orbit.map.angles
    size = max([Fraction(1), *(abs(value) for name, value in guess.items() if name not in angles)])

    def farness(name: str, value: Fraction) -> Fraction:
        gap = value - guess[name]
        if name in angles:
            return abs(gap / mod - round(gap / mod)) / _FAR_IN_TURNS
        return abs(gap) / size / _FAR

    def distance(point: Mapping[str, Fraction]) -> Fraction:
        return max(farness(name, point[name]) for name in guess)

    points = (dict(zip(names, map(fraction, point), strict=True)) for point in orbit.points())
    nearest = min(points, key=distance)
    if distance(nearest) <= 1:
        return None
    place = ", ".join(f"{name} = {float(value):.6g}" for name, value in nearest.items())
    return f"Newton's method ended far from the guess: the orbit's nearest point is {place}."
