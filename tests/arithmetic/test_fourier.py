"""Both kinds of grid, against closed forms."""

import cmath
import math

import pytest
from flint import acb, arb

from precorbits.arithmetic.float_fourier import FloatGrid
from precorbits.arithmetic.fourier import BallGrid, series_value, shift_factors, values_on_grid
from precorbits.arithmetic.precision import working_precision

TURN = 2 * math.pi
both_kinds = pytest.mark.parametrize("kind", [BallGrid, FloatGrid])

FIRST, SECOND = [1, 0, -0.5j, 0], [-2, 0.25, 0, 0.5 + 1j]


def first(angle):
    return 1 + math.sin(2 * TURN * angle)


def second(angle):
    cosines = 0.5 * math.cos(TURN * angle) + math.cos(3 * TURN * angle)
    return -2 + cosines - 2 * math.sin(3 * TURN * angle)


def numbers(vector):
    return [complex(value) for value in vector]


@both_kinds
@pytest.mark.parametrize("count", [1, 2])
def test_series_go_to_the_grid_and_back(kind, count):
    grid = kind(5)
    spectra = [grid.spectrum(coefficients) for coefficients in (FIRST, SECOND)][:count]
    values = grid.synthesize(*spectra)
    for function, found in zip((first, second), values, strict=False):
        assert numbers(found) == pytest.approx([function(float(at)) for at in grid.angles()])
    for expected, found in zip((FIRST, SECOND), grid.analyze(*values), strict=False):
        assert numbers(found) == pytest.approx([*expected, 0, 0])


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_values_on_a_grid_coarser_than_the_series(size):
    pair = values_on_grid([list(map(acb, FIRST)), list(map(acb, SECOND))], size)
    for function, values in zip((first, second), pair, strict=True):
        assert numbers(values) == pytest.approx([function(j / size) for j in range(size)])


def test_value_at_one_point():
    assert float(series_value(list(map(acb, SECOND)), arb(0.3))) == pytest.approx(second(0.3))


@both_kinds
def test_resonant_modes_are_dropped(kind):
    grid = kind(7)
    found = grid.reciprocals(grid.difference_factors(arb(2) / 3), 3)
    expected = [1 / (cmath.exp(1j * TURN * 2 * k / 3) - 1) if k % 3 else 0 for k in range(8)]
    assert numbers(found) == pytest.approx(expected)


def test_small_divisors_keep_their_digits_in_float64():
    with working_precision(128):
        golden = (arb(5).sqrt() - 1) / 2
        exact = complex(acb(2 * 46368 * golden).exp_pi_i() - 1)
    assert abs(FloatGrid(50_000).difference_factors(golden)[46368] / exact - 1) < 1e-9


def test_shift_factors_lose_few_bits():
    with working_precision(200):
        shift = arb(1) / 7
        assert abs(shift_factors(shift, 7000)[7000] - 1) < arb(2) ** -185


@both_kinds
def test_nan_is_neither_small_nor_positive(kind):
    values = kind(1).angles() + kind.number(math.nan)
    assert not kind.largest(values).is_finite()
    assert not kind.all_positive(values)
