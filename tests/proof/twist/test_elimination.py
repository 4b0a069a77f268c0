"""Lemma 2, against exact rational linear algebra."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from flint import arb, fmpq, fmpq_mat
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from precorbits.arithmetic.precision import working_precision
from precorbits.proof.twist.elimination import PivotError, close_ring, eliminate


def factor(diagonal, cuts=()):
    edges = sorted({0, len(diagonal), *(cut % len(diagonal) for cut in cuts)})
    return close_ring([(diagonal[a], eliminate(diagonal[a + 1 : b])) for a, b in pairwise(edges)])


def exact_matrix(diagonal):
    size = len(diagonal)
    matrix = fmpq_mat(size, size)
    for j, entry in enumerate(diagonal):
        matrix[j, j] += entry
        matrix[j, (j + 1) % size] -= 1
        matrix[(j + 1) % size, j] -= 1
    return matrix


CUTS = st.lists(st.integers(0, 11), max_size=4)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(-300, 400), min_size=1, max_size=12), CUTS)
def test_determinant_inertia_and_norm(numerators, cuts):
    diagonal = [fmpq(n, 97) for n in numerators]
    matrix = exact_matrix(diagonal)
    with working_precision(200):
        try:
            factored = factor(list(map(arb, diagonal)), cuts)
        except PivotError:
            assume(False)
        assert factored.determinant.overlaps(arb(matrix.det()))
        assert factored.determinant.rel_accuracy_bits() > 100
        assert not factored.inverse_norm < arb(sum(map(abs, matrix.inv().entries())))
    floats = np.array([[float(Fraction(str(entry))) for entry in row] for row in matrix.tolist()])
    assert factored.negatives == (np.linalg.eigvalsh(floats) < 0).sum()


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(195, 400), min_size=1, max_size=12), CUTS)
def test_the_norm_is_exact_for_positive_pivots(numerators, cuts):
    """So no term of it can be dropped."""
    diagonal = [fmpq(n, 97) for n in numerators]
    with working_precision(200):
        norm = factor(list(map(arb, diagonal)), cuts).inverse_norm
        assert norm.overlaps(arb(sum(exact_matrix(diagonal).inv().entries())))
        assert norm.rel_accuracy_bits() > 100


@pytest.mark.parametrize(
    "bad", [arb(0), arb(0.1, 0.2), arb(-0.1, 0.2), arb("nan"), arb(0, float("inf"))]
)
@pytest.mark.parametrize("cuts", [(), (1,)])
def test_a_pivot_that_may_vanish_is_refused(bad, cuts):
    with pytest.raises(PivotError):
        factor([arb(3), bad], cuts)
    with pytest.raises(PivotError):
        factor([2 + bad])
