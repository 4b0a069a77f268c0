"""Say why an island gave no chain. The rotation numbers here are measured in floats."""

import math
from fractions import Fraction

import numpy as np

from precorbits.arithmetic.farey import simplest
from precorbits.errors import NotFoundError, OutsideError
from precorbits.newton.general.block_gauss import Array
from precorbits.seeding.islands.curve import AMPLITUDES
from precorbits.seeding.islands.island import Island

_STEPS = 1500
_REGULAR = 2e-6  # the two halves of a regular trajectory give rotation numbers this close
_STRONG = (Fraction(1, 3), Fraction(1, 4))
_NEAR_STRONG = 0.02
_SAME = 1e-11


def why_no_chain(island: Island, rotation: Fraction) -> NotFoundError:
    """Compare the rotation with those that the island is seen to hold."""
    numbers = np.append(rotation_numbers(island), island.tune)
    tune, wanted = island.tune, float(rotation)
    strong = next((each for each in _STRONG if abs(tune - each) < _NEAR_STRONG), None)
    if abs(1 - wanted - tune) < abs(wanted - tune):  # speak as the user counts
        numbers, tune, strong = 1 - numbers, 1 - tune, strong and 1 - strong
    low, high = numbers.min(), numbers.max()
    if high - low < _SAME and len(numbers) > len(AMPLITUDES) / 2:
        return NotFoundError(
            f"Every trajectory near the fixed point turns at the same rate, {tune:.8g}, as in a "
            "linear map. So it has no isolated chain.",
            "Add a nonlinear term, or raise its strength.",
        )
    if strong and abs(tune - strong) < _SAME:
        return NotFoundError(
            f"The tune at the centre is on the strong resonance {strong}, whose chain has shrunk "
            f"into the fixed point and may leave it no island. No {rotation} chain was found.",
            f"Move the tune off {strong}.",
        )
    nearby = f"Ask for a rotation in that range{_example(low, high)}"
    places = max(6, 2 - math.floor(math.log10(max(high - low, _SAME))))
    seen = (
        f"the island's rotation numbers are seen to run from {low:.{places}g} to "
        f"{high:.{places}g}, with {tune:.{places}g} at the centre"
    )
    if abs(wanted - tune) < _SAME:
        return OutsideError(
            f"The tune at the centre is {rotation} itself, so that chain has shrunk into the fixed "
            f"point: {seen}.",
            f"{nearby}, or move the tune a little.",
        )
    resonance = f" The strong resonance {strong} is near, and limits the island." * bool(strong)
    if low <= wanted <= high:
        return NotFoundError(
            f"No {rotation} orbit was found, though {seen}. Its chain may lie in a chaotic layer, "
            f"or be too unstable to track.{resonance}",
            "Ask for a shorter period, or a rotation nearer the tune, or give --guess or --search.",
        )
    return OutsideError(
        f"The island does not seem to contain the rotation {rotation} = {wanted:.{places}g}: "
        f"{seen}.{resonance}",
        f"{nearby}, or move the tune. For orbits beyond the island, use --period with --search.",
    )


def rotation_numbers(island: Island) -> Array:
    """Return those of the regular trajectories on a ray, out to the first that escapes."""
    # A smooth window makes the mean converge faster than any power on an invariant circle.
    times = (np.arange(_STEPS) + 0.5) / _STEPS
    window = np.exp(-1 / (times * (1 - times)))
    weights = np.kron(np.eye(2), window[:, None] / window.sum())
    ray, amplitudes, found = np.exp(0.4j), AMPLITUDES[island.noise(AMPLITUDES) < _SAME / 4], []
    for _ in range(2):  # the second time closely, since the rotation changes fastest at the edge
        first, second = island.turned(ray * amplitudes, weights).T
        inside = np.cumprod(np.isfinite(first)) > 0
        found.append(first[inside & (np.abs(first - second) < _REGULAR)])
        if inside.all() or not inside.any():
            break
        amplitudes = np.linspace(0.7, 1, 200) * amplitudes[inside.sum()]
    return np.concatenate(found)


def _example(low: float, high: float) -> str:
    """Name the simplest fraction well inside the range, if it has a moderate period."""
    margin = (high - low) / 20
    example = simplest(Fraction(low + margin), Fraction(high - margin))
    return f", such as {example}" if margin and 1 < example.denominator < 2000 else ""
