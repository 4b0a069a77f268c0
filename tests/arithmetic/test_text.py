import pickle
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from precorbits.arithmetic import text
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, fraction, largest, working_precision
from precorbits.errors import InputError

QUICK = settings(max_examples=300, derandomize=True, deadline=None, database=None)
DYADICS = st.tuples(st.integers(-(2**200), 2**200), st.integers(-400, 300)).map(arb)
RADII = st.tuples(st.integers(0, 2**20), st.integers(-400, 300)).map(arb)
BALLS = st.builds(arb, DYADICS, RADII)


def ends(ball):
    return [fraction(ball) + side * fraction(ball.rad()) for side in (-1, 1)]


@QUICK
@given(BALLS, st.integers(2, 300))
def test_printed_enclosures_contain_the_ball(ball, bits):
    with working_precision(bits):
        printed = text.enclosure(ball)
        assert text.lies_within(ball, text.enclosure(ball, widened=2))
    assert all(
        abs(end - Fraction(printed["mid"])) <= Fraction(printed["rad"]) for end in ends(ball)
    )
    assert ball.is_exact() or Fraction(printed["rad"]) < fraction(ball.rad()) * Fraction(11, 10)


@QUICK
@given(BALLS, st.integers(1, 70))
def test_printed_digits_are_right_to_one_unit(ball, digits):
    from decimal import Decimal

    middle, _, radius = text.proved_digits(ball, digits).partition(" ± ")
    unit = Fraction(radius) if radius else Fraction(10) ** Decimal(middle).as_tuple().exponent
    assert all(abs(end - Fraction(middle)) <= unit for end in ends(ball))


@pytest.mark.parametrize(
    ("ball", "inside"),
    [
        (arb(1, 0.2), True),
        (arb(1, 0.3), False),
        (arb(1.2, 0.1), False),
        (arb(0.8, 0.1), False),
        (arb("nan"), False),
    ],
)
def test_containment_needs_the_whole_ball(ball, inside):
    assert text.lies_within(ball, {"mid": "1", "rad": "0.25"}) is inside
    assert not text.lies_within(ball, {"mid": "1", "rad": "-0.25"})


@pytest.mark.parametrize("bad", ["nan", "inf", "1 +/- 5", "", "0x1", "1e", "１", 1.0, None])
def test_only_plain_decimals_are_read(bad):
    with pytest.raises(InputError):
        text.decimal_ball(bad)


def test_more_digits_than_python_converts():
    with working_precision(20_000):
        assert text.proved_digits(arb(1) / 3, 5000) == "0." + "3" * 5000


def test_the_largest_of_balls_keeps_nan():
    assert largest([arb(1), arb(-3, 0.5), arb(2)]) >= 3.5
    assert largest([arb(1), arb("nan"), arb(2)]).is_nan()


def test_centres_are_read_exactly():
    centres = Centres.from_text(["-0x1.8p-1", "0x3", "0X1P4", "-0x0p0", "0x1p-300"])
    expected = [Fraction(-3, 4), 3, 16, 0, Fraction(1, 2**300)]
    for read in (centres, Centres.from_text(centres.texts())):
        assert [Fraction(n, 2**read.shift) for n in read.integers()] == expected


@pytest.mark.parametrize("bad", ["0.5", "0x", "0x1p999999999", "0x1p-999999999", "0x1_0", 5])
def test_bad_centres_are_refused(bad):
    with pytest.raises(InputError):
        Centres.from_text([bad])


def test_whole_centres_with_one_exponent():
    assert Centres.from_text(["0x1p4", "-0x3p4"]).integers() == [16, -48]


def test_balls_keep_their_radius():
    assert around(0, arb(1, 0.5)).contains(1.5)
    assert pickle.loads(pickle.dumps(arb(1, 0.5))).contains(1.5)
    assert text.enclosed_ball({"mid": "1", "rad": "0.5"}).contains(1.5)


def test_an_absurdly_small_radius_gives_a_midpoint_of_bounded_length():
    ball = arb(0.25, arb((1, -(10**15))))
    printed = text.enclosure(ball, widened=8)
    assert len(printed["mid"]) < 400_000 and text.lies_within(ball, printed)


def test_centres_that_only_look_alike_are_read_one_by_one():
    assert Centres.from_text(["0x1p-1", "0x1p-11"]).integers() == [1024, 1]
    with pytest.raises(InputError):
        Centres.from_text(["0x1p-8,0x2p-8"])


@pytest.mark.parametrize("last", ["", "-", "0x", "0x12345p", "0x12345p-"])
def test_a_last_centre_that_is_cut_short_is_refused(last):
    with pytest.raises(InputError):
        Centres.from_text(["0x1p-8", last])
