import random
from fractions import Fraction
from itertools import takewhile

import pytest
import sympy

from precorbits.errors import InputError
from precorbits.maps.irrationals import (
    convergents,
    noble_between,
    noble_near,
    parse_irrational,
    read_irrational,
)
from precorbits.maps.quadratics import as_quadratic


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("golden", (sympy.sqrt(5) - 1) / 2),
        ("SILVER", sympy.sqrt(2) - 1),
        ("-sqrt(7)", -sympy.sqrt(7)),
        ("pi", sympy.pi),
        ("1/Golden^2", (3 + sympy.sqrt(5)) / 2),
        ("1 − 2 silver", 3 - 2 * sympy.sqrt(2)),
        ("[0; 2, 1, 1, ...]", (3 - sympy.sqrt(5)) / 2),
        ("[−1;2…]", sympy.sqrt(2) - 2),
        ("[0; 3, (1, 2)]", 1 / (2 + sympy.sqrt(3))),
        ("[sqrt(5) - 1]/2", (sympy.sqrt(5) - 1) / 2),
    ],
)
def test_convergents_agree_with_sympy(text, exact):
    entries = sympy.continued_fraction_iterator(sympy.Rational(str(exact.evalf(60))))
    every = sympy.continued_fraction_convergents(entries)
    expected = {c.q: Fraction(c.p, c.q) for c in takewhile(lambda c: c.q <= 10**12, every)}
    assert convergents(parse_irrational(text), 10**12) == list(expected.values())
    assert read_irrational(read_irrational(text).label) == read_irrational(text)
    assert float(read_irrational(text).value) == pytest.approx(float(exact), rel=1e-15)


def test_convergents_very_near_a_rational():
    assert convergents(parse_irrational("1/3 + pi*1e-200"), 1000) == [
        0,
        Fraction(1, 2),
        Fraction(1, 3),
    ]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("0.618", "is rational"),
        (0.618, "is rational"),
        ("sqrt(4)/3", "is rational"),
        ("sin(pi/6)", "is rational"),
        ("gloden", "Did you mean golden"),
        ("1..pi", "interval"),
        ("golden + golden^2", "is rational"),
        ("0.6153846154", "or 8/13, is rational"),
        ("0.5", "is rational"),
        (Fraction(6180339887, 10**10), "is rational"),
        ("[0; 2, 1, 1]", "is rational.*repeat"),
        ("[0; 2, 0, ...]", "has a zero"),
        ("[0; 1 2, ...]", "cannot be read"),
        ("[1, 1, 1, ...]", "cannot be read"),
        ("[0; (1), 2]", "cannot be read"),
        ("1/bronze", "holds the name bronze"),
    ],
)
def test_bad_irrationals(value, message):
    with pytest.raises(InputError, match=message):
        parse_irrational(value)


@pytest.mark.parametrize("typed", ["0.6180339887", 0.41421356, "-2.718281828", "3.14159265e-1"])
def test_a_decimal_gives_only_convergents_that_its_digits_decide(typed):
    number = read_irrational(typed)
    decided = number.convergents(10**12)
    assert len(decided) > 3
    for end in number.between:
        entries = sympy.continued_fraction_iterator(sympy.Rational(end))
        every = {Fraction(c.p, c.q) for c in sympy.continued_fraction_convergents(entries)}
        assert set(decided) <= every
    assert number.between[0] < sympy.sympify(str(number.formula)) < number.between[1]
    assert f"typed digits decide are used, up to {decided[-1]}" in number.echo()


@pytest.mark.parametrize(
    "text", ["1/golden^2", "[0; 3, (1, 2)]", "sqrt(2)*sqrt(3)/7", "sqrt(8)/3 - 2^(-1/2) + 1/5"]
)
def test_quadratic_equations_agree_with_sympy(text):
    node = parse_irrational(text)
    expected = sympy.minimal_polynomial(sympy.sympify(str(node)), polys=True).all_coeffs()
    assert list(as_quadratic(node).equation()) == expected


@pytest.mark.parametrize("text", ["golden + silver", "golden + pi*1e-300", "2^(1/3)", "5^(1/4)"])
def test_other_numbers_have_no_quadratic_equation(text):
    assert as_quadratic(parse_irrational(text)) is None


def test_noble_numbers_lie_where_they_were_asked_for():
    chance = random.Random(1)
    for _ in range(30):
        middle = Fraction(chance.randint(-30, 30), chance.randint(1, 12))
        reach = Fraction(1, 10 ** chance.randint(0, 12))
        noble = noble_between(middle - reach, middle + reach)
        assert middle - reach < sympy.sympify(str(noble)).evalf(80) < middle + reach
        first, second, third = as_quadratic(noble).equation()
        assert second**2 - 4 * first * third == 5  # which makes it noble
    near = noble_near(parse_irrational("pi"), Fraction(1, 10**9))
    assert abs(sympy.sympify(str(near)) - sympy.pi).evalf(40) < 1e-9
