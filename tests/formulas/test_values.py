from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from flint import arb, fmpq, fmpz

from precorbits.errors import InputError
from precorbits.formulas.syntax import rational_value
from precorbits.formulas.text.names import check_parameter_name, respell
from precorbits.formulas.values import (
    parse_assignments,
    parse_grid,
    parse_interval,
    parse_value,
    value_text,
)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (" 0.960 ", "0.960"),
        ("π/3", "π/3"),
        ("0.95..0.96", "0.95..0.96"),
        ("-1..pi", "-1..pi"),
        (-3, "-3"),
        (0.1 + 0.2, "0.30000000000000004"),
        (Fraction(1, 3), "1/3"),
        (Decimal("1E-7"), "1E-7"),
        (numpy.float64(0.96), "0.96"),
        (numpy.float32(0.96), "0.96"),
        (numpy.int8(4), "4"),
        (numpy.array(0.5), "0.5"),
        (sympy.Rational(24, 25), "0.96"),
        (sympy.Float(0.96), "0.96"),
        (sympy.Float("0.123456789012345678901234567", 30), "0.123456789012345678901234567"),
        (sympy.sqrt(2), "sqrt(2)"),
        (mpmath.mpf(0.96), "0.96"),
        (arb(-0.375), "-0.375"),
        (fmpq(1, 7), "1/7"),
        (fmpz(7), "7"),
    ],
)
def test_values_of_every_type_are_exact(value, text):
    assert value_text("k", value) == text


def test_numbers_longer_than_python_prints():
    exact = Fraction(3**20_000, 10**9_600)
    assert rational_value(parse_value(value_text("k", exact))) == exact


@pytest.mark.parametrize(
    "value",
    [
        *("", "0,96", "abc", "e", "nan", "1/0", "sqrt(-1)", "log(0)", "tan(pi/2)", "atan(1/0)"),
        *("1..1", "2..1", "pi..pi", "1...2", "1..", "1..2..3", "0:1:5"),
        *(True, None, [1], 1j, b"1", float("nan"), float("inf"), Decimal("NaN"), numpy.True_),
        *(sympy.oo, sympy.I, sympy.Symbol("k"), mpmath.inf, mpmath.nan, numpy.ones(1)),
        *(arb("0.1"), arb.nan(), arb((1, 10**12)), Decimal("1e999999999")),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_no_finite_real_number_is_refused(value):
    with pytest.raises(InputError, match="The value of k: "):
        value_text("k", value)


def test_ends_that_differ_far_down_are_ordered():
    assert str(parse_interval("pi .. pi + 1e-500")[1]) == "pi + 1e-500"
    with pytest.raises(InputError, match="does not rise"):
        parse_interval("pi + 1e-500 .. pi")


@pytest.mark.parametrize(
    ("grid", "values"),
    [
        ("0.5:0.53:4", ["0.5", "0.51", "0.52", "0.53"]),
        ("1:0:4", ["1", "2/3", "1/3", "0"]),
        ("2:2:1", ["2"]),
        ("0:pi:4", ["0", "pi/3", "2*pi/3", "pi"]),
        ("1:pi:3", ["1", "0.5 + pi/2", "pi"]),
        ("0:1+pi:3", ["0", "(1 + pi)/2", "1 + pi"]),
    ],
)
def test_grids(grid, values):
    assert parse_grid(grid) == values


@pytest.mark.parametrize("grid", ["0:1", "0:0.1:1.5", "0:1:0", "0:1:1", "1:1:3", "0:1:9999999999"])
def test_bad_grids(grid):
    with pytest.raises(InputError, match="grid"):
        parse_grid(grid)


@pytest.mark.parametrize(
    "words", [["kappa=-1"], ["kappa = -1"], ["kappa", "=", "-1"], ["kappa=", "-1"], ["κ", "=-1"]]
)
def test_assignments_with_any_spacing(words):
    pairs, others = parse_assignments(["1/2", *words, "3/5", "a=1"])
    found = respell(pairs, ["kappa"]), others
    assert found == ({"kappa": "-1", "a": "1"}, ["1/2", "3/5"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["k=1", "k=1"], "twice"),
        (["kappa=1", "κ=2"], "twice"),
        (["k=", "a=1"], "NAME=VALUE"),
        (["=1"], "NAME=VALUE"),
        (["k=1,a=2"], "spaces between"),
        (["--kappa=1"], "without dashes"),
    ],
)
def test_bad_assignments(words, message):
    with pytest.raises(InputError, match=message):
        respell(parse_assignments(words)[0], ["kappa"])


@pytest.mark.parametrize("name", ["x", "pi", "π", "sin", "residue", "2k", "a b", "a·b", "", 3])
def test_names_that_cannot_be_parameters(name):
    with pytest.raises(InputError, match="parameter"):
        check_parameter_name(name, ("x", "y"))
