"""Lemma 2 with any couplings and with pairs of pivots, in both verifiers, against exact algebra."""

import random
from fractions import Fraction

import numpy as np
from flint import arb, fmpq, fmpq_mat

from precorbits.arithmetic.precision import ball, working_precision
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.theorems.twist.elimination import eliminate_ring
from precorbits.proof.twist.pairs import close_coupled, coupled, shortened, shortened_bonds


def rings():
    """Yield entries with many a 0 on the diagonal, and the exact facts of their matrix."""
    chance = random.Random(3)
    for _ in range(300):
        size = chance.randint(1, 8)
        diagonal = [Fraction(chance.randint(-999, 1999), 499) for _ in range(size)]
        diagonal = [entry * (size == 1 or chance.random() < 0.6) for entry in diagonal]
        couplings = [Fraction(chance.randint(50, 999), 499) for _ in range(size)]
        dense = np.diag(diagonal)
        for j, coupling in enumerate(couplings):
            dense[j, (j + 1) % size] -= coupling
            dense[(j + 1) % size, j] -= coupling
        matrix = fmpq_mat([[fmpq(*Fraction(v).as_integer_ratio()) for v in row] for row in dense])
        if matrix.det():
            exact = matrix.det(), sum(map(abs, matrix.inv().entries()))
            index = (np.linalg.eigvalsh(dense.astype(float)) < 0).sum()
            yield diagonal, couplings, *(Fraction(str(value)) for value in exact), index


def test_the_first_verifier():
    with working_precision(200):
        for diagonal, couplings, determinant, norm, index in rings():
            entries = list(map(ball, diagonal)), list(map(ball, couplings))
            points = coupled(*entries)
            cut = max(len(points) // 2, 1)
            norms = []
            for ring in (shortened(points[:cut]) + points[cut:], points, shortened_bonds(*entries)):
                found = close_coupled(ring)
                norms.append(found.inverse_norm)
                assert abs(found.determinant / ball(determinant) - 1) < arb(1e-40)
                assert found.negatives == index
                assert not found.inverse_norm < ball(norm)
            assert abs(norms[2] / norms[1] - 1) < arb(1e-40)


def test_the_second_verifier():
    for diagonal, couplings, determinant, norm, index in rings():
        entries = ([Interval.of(v, 200) for v in values] for values in (diagonal, couplings))
        found = eliminate_ring(*entries, len(diagonal) // 2)
        ratio = found.determinant / Interval.of(determinant / np.prod(couplings), 200)
        assert abs(ratio - 1) * 10**40 < 1
        assert found.morse_index == index
        assert not found.inverse_norm < Interval.of(norm, 200)
