"""Vectors of balls against exact fractions and mpmath, and the checks that guard their use."""

import operator
import random
from fractions import Fraction

import mpmath
import pytest
from flint import arb

from precorbits.arithmetic import vectors
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import fraction, working_precision

needs_vectors = pytest.mark.skipif(not vectors.available(), reason="another version of FLINT")


def holds(ball, exact):
    return abs(fraction(ball) - exact) <= fraction(ball.rad())


@needs_vectors
@pytest.mark.parametrize("width", [1, 7, 8, 9, 31, 64])
@pytest.mark.parametrize("bits", [12, 128, 700])
def test_rows_and_arithmetic_hold_the_exact_results(width, bits):
    chance, top = random.Random(width), 1 << 8 * width - 1
    integers = [top - 1, 1 - top, -1, 1, *(chance.randrange(1 - top, top) | 1 for _ in range(8))]
    centres, lanes = Centres.from_integers(integers, 5 * width), vectors.Lanes(4)
    exact = [Fraction(n, 2 ** (5 * width)) for n in integers]
    with working_precision(bits):
        rows = [lanes.row(centres, row) for row in range(3)]
        for at, row in enumerate(rows):
            assert all(map(holds, row, exact[at::3]))
        for act in (operator.add, operator.sub, operator.mul, operator.truediv):
            assert all(map(holds, act(rows[0], rows[2]), map(act, exact[::3], exact[2::3])))
            assert all(map(holds, act(arb(3), rows[1]), map(act, [3] * 4, exact[1::3])))
        assert holds(rows[1].total(), sum(exact[1::3]))
        assert holds(rows[1].sum_of_squares(), sum(value**2 for value in exact[1::3]))
        unsigned = Centres.from_integers(list(map(abs, integers)), 5 * width)
        assert all(map(holds, lanes.row(unsigned, 0), map(abs, exact[::3])))
        assert all(holds(rows[0].hull(), value) for value in exact[::3])


@needs_vectors
def test_functions_hold_the_truth_across_a_ball():
    with working_precision(150), mpmath.workprec(400):
        points = vectors.Lanes(3).of([arb(n, 2.0**-30) for n in (-40, 0, 3)])
        found = [*points.sin_cos(), points.sin(), points.cos(), points.exp()]
        for vector, name in zip(found, ("sin", "cos", "sin", "cos", "exp"), strict=True):
            for ball, n in zip(vector, (-40, 0, 3), strict=True):
                for end in (n - 2.0**-30, n + 2.0**-30):
                    assert ball.contains(arb(getattr(mpmath, name)(end)))


@needs_vectors
@pytest.mark.parametrize("doubtful", [arb(0), arb(1, 1), arb(-1), arb.nan(), arb(1, "inf")])
@pytest.mark.parametrize("place", range(3))
def test_one_doubtful_entry_fails_a_comparison(doubtful, place):
    balls = [doubtful if at == place else arb(2) for at in range(3)]
    vector = vectors.Lanes(3).of(balls)
    assert not vector > 0 and not vector < 0 and not -vector < 0
    for ball in (vector.hull(), vector.total(), vector.sum_of_squares()):
        assert ball.is_finite() == doubtful.is_finite()


@needs_vectors
def test_flint_declines_a_zero_divisor_and_unequal_lengths():
    for balls in ([arb(1), arb(0)], [arb(0), arb(1)]):  # a declined entry would keep an old value
        with pytest.raises(vectors.VectorError):
            1 / vectors.Lanes(2).of(balls)
    with pytest.raises(vectors.VectorError):
        vectors.Lanes(2).of([arb(1)] * 2) + vectors.Lanes(3).of([arb(1)] * 3)


def no_library():
    raise OSError


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("flint.__FLINT_VERSION__", "3.7.0"),
        ("flint.__version__", "1.0.0"),
        ("precorbits.arithmetic.vectors._HEADER", 16),
        ("precorbits.arithmetic.vectors._flint", no_library),
        ("precorbits.arithmetic.vectors._TRUE", 1),
        ("precorbits.arithmetic.vectors._SIGN_FLIPPED", bytes(range(256))),
        ("precorbits.arithmetic.vectors.Vector.cos", vectors.Vector.sin),
    ],
)
def test_anything_unexpected_turns_vectors_off(monkeypatch, name, value):
    monkeypatch.setattr(name, value)
    assert not vectors.available.__wrapped__()
