"""Each inequality of docs/proofs/no-circle.md, on numbers made by hand."""

from fractions import Fraction

import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.errors import NotProvedError
from precorbits.formulas.values import parse_value
from precorbits.proof.no_circle.band import has_twist, steps_of
from precorbits.proof.no_circle.spans import excludes_all, holds, union
from precorbits.proof.no_circle.stretches import Stretch, StretchError, prove_stretches

# With mod 2 and winding 2: 0, 0.25, 0.5, 2.75, and then 4, 4.25, …
CENTRES = Centres.from_integers([0, 1, 2, 11], 2)
SLOW, FAST = Stretch(0, 2, 1), Stretch(2, 1, 1)  # by 1.5 and 0.25


def margins(slow=SLOW, fast=FAST, radius=0):
    return prove_stretches(CENTRES, 2, arb(2), arb(radius), slow, fast)


def spans(*texts):
    return [tuple(map(Fraction, text.split())) for text in texts]


def test_margins_count_whole_laps():
    assert margins() == (1.5, 0.25)
    assert margins(Stretch(3, 3, 1), Stretch(2, 9, 5)) == (0.25, 0.25)


def test_both_ends_of_a_stretch_may_move_by_the_radius():
    margins(radius=0.12)
    for radius in (0.125, "nan"):
        with pytest.raises(StretchError):
            margins(radius=radius)
    with pytest.raises(StretchError, match="margin") as caught:
        margins(Stretch(3, 3, 1), Stretch(2, 2, 1), radius=0.125)
    assert caught.value.name == "slow"


def test_a_whole_period_is_neither_slow_nor_fast():
    for stretches in ((Stretch(1, 4, 2), FAST), (Stretch(3, 3, 1), Stretch(1, 4, 2))):
        with pytest.raises(StretchError, match="margin"):
            margins(*stretches)


@pytest.mark.parametrize("fast", [Stretch(2, 2, 1), Stretch(0, 1, 0)])
def test_the_two_rotations_are_never_sorted(fast):
    with pytest.raises(StretchError, match="not above"):
        margins(fast=fast)


def test_open_intervals_must_overlap():
    assert union(spans("1/3 1", "0 1/2", "2/5 3/7")) == (0, 1)
    with pytest.raises(NotProvedError, match="1/2"):
        union(spans("0 1/2", "1/2 1"))


def test_every_rotation_takes_two_successive_halves_inside():
    assert all(map(excludes_all, spans("-1/99 51/100", "49/100 101/100", "-7.6 -6.9")))
    assert not any(map(excludes_all, spans("0 51/100", "-1/99 1/2", "1/100 99/100", "0 1")))


def test_an_end_is_not_inside():
    (span,) = spans("1/3 1/2")
    assert holds(span, [parse_value("1/3 + 1e-300"), parse_value("sqrt(2) - 1")])
    for text in ("1/3", "1/2", "sin(pi/6)", "1/2 + 1e-300"):
        assert not holds(span, [parse_value("0.4"), parse_value(text)])
    assert not holds(*spans("1/4 1/2"), [parse_value("1/4")])


def test_steps_include_the_closing_one_and_the_radius():
    steps = list(steps_of(CENTRES, 3, arb(2), arb(0.125)))
    for step in (0, 1.75):  # (0.25 − 0.25)/2 and (3.25 + 0.25)/2
        assert any(enclosure.contains(step) for enclosure in steps)


@pytest.mark.parametrize(
    ("formula", "inside", "outside"),
    [
        ("(X-x)^2/2 - (X-x)^3/12", "-1 19/10", "-1 2"),  # h₁₂ = (X − x)/2 − 1
        ("(X-x)^2/2 + (X-x)^3/12", "-19/10 1", "-2 1"),
        ("(X-x)^2/2 + log(2 - X + x)/10^9", "0 19/10", "0 21/10"),
        ("(X-x)^2/2 + sqrt(1 - sin(2*pi*x + 1/3))", None, "0 1"),  # a corner that h₁₂ does not see
        ("(X-x)^2*(0.999 + sin(2*pi*x))/2", None, "0 1/1000"),
    ],
)
def test_the_twist_is_proved_on_the_whole_band(formula, inside, outside):
    twist = po.twist_map(generating=formula)
    assert inside is None or has_twist(twist, *spans(inside))
    assert not has_twist(twist, *spans(outside), 2000)
