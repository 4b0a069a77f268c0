"""A Python value of an odd type is understood exactly, or refused."""

from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import acb, arb, arb_mat

import precorbits as po
from precorbits.errors import InputError
from precorbits.files.guesses import guess_points
from precorbits.formulas.values import value_text
from precorbits.maps.rotations import parse_rotation

NOT_NUMBERS = [True, np.True_, None, b"1", bytearray(b"12"), 1j, acb(1), np.timedelta64(3, "s")]
NOT_NUMBERS += [np.ma.masked, Decimal("NaN"), mpmath.inf, mpmath.euler, mpmath.iv.mpf([1, 2]), {1}]


def guess(value):
    return guess_points(value, ("x", "y"))


@pytest.mark.parametrize("read", [lambda value: value_text("k", value), parse_rotation, guess])
@pytest.mark.parametrize("value", NOT_NUMBERS, ids=lambda value: type(value).__name__)
def test_what_is_no_real_number_is_refused(read, value):
    with pytest.raises(InputError):
        read(value)


def test_a_number_is_read_by_its_value_and_not_as_it_prints():
    class Rounded(Decimal):
        def __str__(self):
            return "0.1"

    assert value_text("k", Rounded("0.125")) == "0.125"
    assert [value_text("k", each) for each in (mpmath.pi, mpmath.e)] == ["pi", "exp(1)"]
    with np.printoptions(legacy="1.13"):
        assert value_text("k", np.float32(0.12345678)) == "0.12345678"


@pytest.mark.parametrize("matrix", [sympy.Matrix, mpmath.matrix, arb_mat, np.array])
def test_a_matrix_is_a_point_a_row(matrix):
    assert guess(matrix([[1, 2], [3, 4]])) == [{"x": 1, "y": 2}, {"x": 3, "y": 4}]


def test_labels_decide_the_order():
    point = namedtuple("Point", "y x")(1, arb(2))
    assert guess(point) == guess([point]) == [{"x": 2, "y": 1}]


def test_two_values_are_not_read_as_their_difference():
    assert guess("1/3 –1/4") == [{"x": Fraction(1, 3), "y": Fraction(-1, 4)}]
    with pytest.raises(InputError, match="one value or several"):
        guess("pi -0.2")


@pytest.mark.parametrize(
    "change",
    [{"variables": "xy"}, {"angles": "x"}, {"steps": "x"}, {"parameters": "k"}, {"mod": True}],
)
def test_text_is_no_sequence(change):
    with pytest.raises(InputError):
        po.general_map(**{"variables": ["x", "y"], "steps": [{"x": "y", "y": "x"}]} | change)


@pytest.mark.parametrize(
    "call",
    [
        lambda map: po.follow(map, "1/2", vary="kappa", values=b"12"),
        lambda map: po.follow(map, "1/2", vary="kappa", values={1: 2}),
        lambda map: po.follow(map, b"1", vary="kappa", values=[1]),
        lambda map: po.follow(map, "1/2", vary="kappa", values=[1], branch="no"),
        lambda map: po.find_orbits(map.with_parameters(kappa=1), "1/2", all="no"),
        lambda map: po.critical_parameter(map, vary="kappa", bracket=b"\0\2", max_period=8),
        lambda map: po.scan(
            po.twist_map(force="k*a*sin(2*pi*x)"), vary="k", grid={"a": b"1"}, max_period=8
        ),
    ],
)
def test_bytes_are_no_list_and_text_is_no_flag(call):
    with pytest.raises(InputError, match=r"cannot be of type|True or False"):
        call(po.load_map("standard"))
