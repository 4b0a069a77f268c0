"""Differences of centres, and the claims that rest on them, against exact fractions."""

import random
from fractions import Fraction

import pytest
from flint import arb, fmpq

from precorbits.arithmetic.centres import Centres, pack
from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.errors import ClaimError, NotProvedError
from precorbits.proof.branch.piece import Piece
from precorbits.proof.branch.theorem import check_chain
from precorbits.proof.crossing.twist import distance
from precorbits.proof.twist.defect import defects_of, steps_round
from precorbits.proof.twist.order import check_minimal_period, is_ordered

LENGTH = 7


@pytest.fixture(autouse=True, params=[8, 256])
def short_blocks_at_two_precisions(request, monkeypatch):
    monkeypatch.setattr("precorbits.arithmetic.centres._BLOCK", 3)
    monkeypatch.setattr("precorbits.arithmetic.centres._AT_ONCE", 1)
    with working_precision(request.param):
        yield


def integers(seed=0):
    source = random.Random(seed)
    return [source.randrange(-(2**100), 2**100) for _ in range(LENGTH)]


def nudged(at, by):
    """Return the same numbers twice with unequal shifts, one of them moved by `by`/2^150."""
    finer = [(n << 60) + by * (j == at) for j, n in enumerate(integers())]
    return Centres.from_integers(integers(), 90), Centres.from_integers(finer, 150)


def join(left, right):
    half = Fraction(1, 2)
    check_chain([Piece(0, half, (left, left), "1", 0), Piece(half, 1, (right, right), "1", 0)])


def test_one_centre_is_enclosed_from_either_end():
    centres = Centres.from_integers(integers(), 90)
    for index in range(-LENGTH, LENGTH):
        value = arb((integers()[index], -90))
        assert centres.ball(index).contains(value)
    for index in (LENGTH, -LENGTH - 1):
        with pytest.raises(IndexError):
            centres.ball(index)


@pytest.mark.parametrize("shifts", [(90, 90), (90, 97), (97, -3)])
def test_the_least_and_the_greatest_difference_are_enclosed(shifts):
    for seed in range(8):
        lists = integers(seed), integers(seed + 100)
        ours, theirs = map(Centres.from_integers, lists, shifts)
        left, right = (
            [n / fmpq(2) ** shift for n in each] for each, shift in zip(lists, shifts, strict=True)
        )
        for places, ahead in [(range(LENGTH), 0), (range(5), 2), (range(3, LENGTH), -3)]:
            exact = [left[j + ahead] - right[j] for j in places]
            balls = list(ours.extreme_differences(theirs, places, ahead))
            with working_precision(512):
                assert any(ball.contains(arb(min(exact))) for ball in balls)
                assert any(ball.contains(arb(max(exact))) for ball in balls)
                assert all(any(ball.contains(arb(value)) for value in exact) for ball in balls)


@pytest.mark.parametrize("width", [1, 2, 13])
def test_advances_are_compared_exactly_over_the_whole_range_of_a_width(width):
    chance, top = random.Random(width), 1 << 8 * width - 1
    for _ in range(60):
        choices = [-top, top - 1, -1, 0, chance.randrange(-top, top)]
        numbers = chance.choices(choices, k=LENGTH)
        centres = Centres(pack(numbers, width), width, 0)
        for places, ahead in [(range(5), 2), (range(3, LENGTH), -3), (range(6, 7), -1)]:
            least = min(numbers[j + ahead] - numbers[j] for j in places)
            for beyond in (least - 1, least, -2 * top, 2 * top, -9 * top, 9 * top):
                assert centres.all_advance(places, ahead, beyond) == (least > beyond)
    for ahead in (-1, 1):
        with pytest.raises(IndexError):
            centres.all_advance(range(LENGTH), ahead, -9 * top)


@pytest.mark.parametrize("length", [3, 6, 8])
def test_lists_of_unequal_length_are_never_compared(length):
    one, other = (Centres.from_integers([0] * size, 0) for size in (LENGTH, length))
    for pair in ((one, other), (other, one)):
        with pytest.raises(IndexError):
            list(Centres.extreme_differences(*pair))
        with pytest.raises(NotProvedError):
            distance(*pair)


@pytest.mark.parametrize("by", [-1, 1])
def test_the_last_bit_of_each_centre_counts_for_a_join_and_a_distance(by):
    join(*nudged(0, 0))
    for at in range(LENGTH):
        for pair in (nudged(at, by), nudged(at, by)[::-1]):
            assert fraction(distance(*pair)) >= Fraction(1, 2**150)
            with pytest.raises(ClaimError, match="share a knot"):
                join(*pair)


@pytest.mark.parametrize("at", range(8))
def test_each_gap_counts_for_the_order_even_the_one_that_closes_the_orbit(at):
    """Eight points of a 1/8 orbit with mod 6, with seven steps of 1 and one of −1."""
    points = [j - 2 * (j > at) for j in range(8)]
    assert is_ordered(Centres.from_integers(points, 0), 1, arb(6), arb(0)) is False


@pytest.mark.parametrize("at", range(8))
def test_each_point_counts_for_the_minimal_period(at):
    points = [4 * j for j in range(8)]
    with pytest.raises(NotProvedError, match="repeated 1/4"):
        check_minimal_period(Centres.from_integers(points, 0), 2, arb(16), arb(0.25))
    points[at] += 1
    check_minimal_period(Centres.from_integers(points, 0), 2, arb(16), arb(0.25))


@pytest.mark.parametrize(
    ("points", "expected"), [([1], [-1]), ([1, 4], [3, -6]), ([1, 4, 6], [1, -1, -6])]
)
def test_the_defect_of_every_point_with_a_lap_of_ten(points, expected):
    """F_j = 2x_j − x_{j+1} − x_{j−1} − V′(x_j), here with V′ = j + 1."""
    forces = [arb(j + 1) for j in range(len(points))]
    assert list(defects_of(steps_round(list(map(arb, points)), arb(10)), forces)) == expected
