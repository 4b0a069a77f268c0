from fractions import Fraction

import pytest
import sympy

from precorbits.errors import InputError
from precorbits.maps.rotations import (
    Rotation,
    parse_rotation,
    require_reduced,
)


@pytest.mark.parametrize(
    ("value", "angles", "text"),
    [
        (" −3 / 11 ", 1, "-3/11"),
        ("+2/4", 1, "2/4"),
        (0, 1, "0/1"),
        (Fraction(55, 89), 1, "55/89"),
        (sympy.Rational(-1, 2), 1, "-1/2"),
        (Rotation((2,), 4), 1, "2/4"),
        ("1/5, 2/5", 2, "1/5,2/5"),
        (7, 0, "7"),
    ],
)
def test_rotations(value, angles, text):
    assert str(parse_rotation(value, angles)) == text


@pytest.mark.parametrize(
    ("value", "angles", "message"),
    [
        ("0.618", 1, "309/500"),
        (0.5, 1, "1/2"),
        ("0,5", 1, "1/2"),
        ("Golden", 1, "55/89"),
        ("1/0", 1, "period"),
        ("1/-2", 1, "period"),
        ("1/" + "9" * 5000, 1, "period"),
        ("9" * 5000 + "/2", 1, "numerator"),
        ("1/5,2/5", 1, "one fraction"),
        ("", 1, "not a rotation"),
        (True, 1, "type bool"),
        ("1/5", 2, "2 angles"),
        ("1/2,1/3", 2, "denominators"),
        ("1/7", 0, "bare period"),
        ("0", 0, "period"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_rotations(value, angles, message):
    with pytest.raises(InputError, match=message):
        parse_rotation(value, angles)


def test_only_an_unreduced_rotation_is_refused():
    for rotation in (Rotation((0,), 1), Rotation((2, 3), 6), Rotation((), 6)):
        require_reduced(rotation)
    for rotation, reduced in ((Rotation((-2,), 4), "-1/2"), (Rotation((0,), 5), "0/1")):
        with pytest.raises(InputError, match=f"Ask for {reduced},"):
            require_reduced(rotation)
