"""A formula on a column of balls is checked at every entry, and encloses what mpmath computes."""

import mpmath
import pytest
from flint import arb

from precorbits.arithmetic import vectors
from precorbits.arithmetic.precision import working_precision
from precorbits.formulas.columns import dot, on_columns
from precorbits.formulas.program import program
from precorbits.formulas.text.parser import parse_canonical

pytestmark = pytest.mark.skipif(not vectors.available(), reason="another version of FLINT")


def checked(texts, balls):
    lanes, formulas = vectors.Lanes(len(balls)), tuple(map(parse_canonical, texts))
    return on_columns(program(formulas, ("x",)), {}, lanes.of, checked=True)(lanes.of(balls))


@pytest.mark.parametrize("name", [*vectors.FUNCTIONS, "asin", "erf"])
def test_a_function_holds_the_truth_across_each_ball(name):
    middles, radius = (0.125, 0.5, 0.875), 2.0**-30
    with working_precision(150), mpmath.workprec(400):
        (values,) = checked([f"{name}(x)"], [arb(middle, radius) for middle in middles])
        for value, middle in zip(values, middles, strict=True):
            ends = (getattr(mpmath, name)(middle + side * radius) for side in (-1, 1))
            assert all(value.contains(arb(end)) for end in ends) and value.rad() < 1e-7


@pytest.mark.parametrize(
    ("text", "outside"),
    [
        ("sqrt(x)", arb(0)),  # these three have a value there, but no derivative
        ("asin(x)", arb(1)),
        ("abs(x)", arb(0)),
        ("sin(log(x))", arb(1, 1)),  # Arb bounds the sine of anything
        ("sin(1/x)", arb(0, 0.1)),
        ("sin(tan(x))", arb(1.5, 0.1)),
        ("sin(x)", arb.nan()),
        ("atan2(x, -1)", arb(0, 0.1)),
    ],
)
def test_one_entry_outside_the_domain_is_refused(text, outside):
    checked([text], [arb(0.5)] * 3)
    for place in range(3):
        with pytest.raises(vectors.VectorError):
            checked([text], [outside if at == place else arb(0.5) for at in range(3)])


def test_a_constant_that_is_not_defined_is_refused():
    with pytest.raises(vectors.VectorError):
        checked(["x", "log(0)"], [arb(1)])


def test_only_an_exact_zero_or_one_is_skipped():
    assert dot([arb(0, 1), arb(1, 1)], [arb(2), arb(3)]).contains(arb(3, 4.9))
