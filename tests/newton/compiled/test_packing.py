"""Fixed-point numbers become centres, against Python's integers."""

import random
from fractions import Fraction

import numpy as np
import pytest

import precorbits as po
from precorbits.newton.twist.compiled.packing import packed_centres
from precorbits.newton.twist.units import Units

PERIOD, PLACES, WINDING = 150, 7, -47


@pytest.mark.parametrize(
    "units",
    [
        Units(0, 1, 0, 168),
        Units(0, 1, 0, 100),
        Units(-3, 3, 5, 150),
        Units(2**31, 3**140, -219, 160),
        Units(7, 2**200 - 1, -260, 160),
        Units(10**30, 3**170, -269, 160),  # too many turns for the kernel
    ],
)
def test_centres_are_the_lifted_points_in_the_maps_units(units):
    chance, first, lowered = random.Random(1), 70, 12
    choices = [-(2**27), 2**27 - 1, 0, -1, *(chance.randrange(-(2**27), 2**27) for _ in range(9))]
    limbs = np.array([chance.choices(choices, k=PERIOD) for _ in range(PLACES)], np.int32)
    limbs[0] = chance.choices([-1, 0, 1], k=PERIOD)
    turns = np.array([j * WINDING // PERIOD for j in range(PERIOD)], np.int32)
    centres = packed_centres(lambda at: limbs[:, at], turns, WINDING, (first, lowered), units)
    assert len(centres) == PERIOD
    for j, integer in enumerate(centres.integers()):
        laps, at = divmod(first + j, PERIOD)
        point = sum(Fraction(int(limb), 2 ** (28 * k)) for k, limb in enumerate(limbs[:, at]))
        point += int(turns[at]) + laps * WINDING - lowered + j * units.turns
        error = point * units.mantissa * Fraction(2) ** units.exponent
        error -= integer / Fraction(2) ** centres.shift
        assert abs(error) <= Fraction(1, 2**units.places)


def test_a_tail_that_is_too_short_is_lengthened(monkeypatch):
    standard = po.load_map("standard", {"kappa": "0.9716"})
    expected = po.find_orbit(standard, "2584/4181", digits=70).residue
    monkeypatch.setattr("precorbits.newton.twist.compiled.wide_points._DEFERRED", 170)
    assert po.find_orbit(standard, "2584/4181", digits=70).residue.overlaps(expected)
