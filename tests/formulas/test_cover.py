"""The cover of one period, and each bound that is taken over it."""

from fractions import Fraction

import pytest
from flint import acb, arb, ctx

import precorbits as po
from precorbits.arithmetic.precision import fraction, series_terms, working_precision
from precorbits.formulas.cover import NoCoverError, cover_period
from precorbits.formulas.mean import analytic_strip
from precorbits.maps.twist.hypotheses import force_bounds
from precorbits.proof.branch import tube
from tests.support import mp


@pytest.fixture(autouse=True)
def precise_arb():
    with working_precision(128):
        yield


def family(force):
    return po.twist_map(force=force, mod="2*pi", parameters={"k": "0..1"})


def coefficients(force, span=0, pace=0, speed=0):
    return tube.path_coefficients(family(force), "k", arb(span), arb(pace), [arb(speed)])


@pytest.mark.parametrize("bits", [8, 128])
@pytest.mark.parametrize("first_depth", [1, 6, 7])
def test_the_boxes_leave_no_gap_however_they_are_halved(first_depth, bits):
    def enclose(box):
        return None if box.depth < 40 and box.serial % 3 != 1 and box.serial < 300 else box.ball()

    with working_precision(bits):
        balls = cover_period(enclose, first_depth=first_depth, deepest=40, most=300)
    parts = [(fraction(ball), fraction(ball.rad())) for ball in balls]
    reached = Fraction(0)
    for lower, upper in sorted((middle - half, middle + half) for middle, half in parts):
        assert lower <= reached
        reached = max(reached, upper)
    assert reached >= 1


@pytest.mark.parametrize("place", [0, 0.3, 1])
@pytest.mark.parametrize(("deepest", "most"), [(10, 10**6), (10**6, 10)])
def test_one_point_that_cannot_be_enclosed_is_refused(place, deepest, most):
    def enclose(box):
        return None if box.ball().contains(place) else box

    with pytest.raises(NoCoverError) as caught:
        cover_period(enclose, first_depth=2, deepest=deepest, most=most)
    assert caught.value.box.ball().contains(place)


@pytest.mark.parametrize("corner", [(0, 0), (0, 1), (1, 0), (1, 1), (0.3, 0.5)])
def test_the_strip_is_covered_from_the_real_line_to_its_full_height(corner):
    """With period 8 and no singularity, the strip has a = 1/4 and so reaches Im x = 2."""
    marked = acb(8 * corner[0], 2 * corner[1])

    def evaluate(z):
        return None if z.real.rad() > 0.6 else (arb(100 if z.contains(marked) else 1),)

    assert analytic_strip(evaluate, arb(8)) == (0.25, 100)


@pytest.mark.parametrize("phase", ["0.01", "2", "4", "6.27"])
def test_a_narrow_peak_counts_wherever_it_lies(phase):
    """f = sin(u)·exp(400(cos u − 1)) has f′ = 1 at u = 0, and is nearly flat elsewhere."""
    force = f"sin(x - {phase})*exp(400*(cos(x - {phase}) - 1))"
    assert mp(force_bounds(po.twist_map(force=force, mod="2*pi")).second) >= 1
    _, bend = coefficients(f"{force}*(1 + k^2)", pace=1)
    assert mp(bend) >= 1


def test_the_path_coefficients_hold_for_the_whole_span():
    """The second coefficient of k⁴·sin x in k is 6k²·sin x."""
    assert all(mp(bound) >= 24 for bound in coefficients("k^4*sin(x)", arb(1, 1), pace=1))


@pytest.mark.parametrize("force", ["k/cos(x)", "k*sqrt(1 + cos(x))", "k*tan(x)"])
def test_a_singular_series_bounds_nothing(force, monkeypatch):
    monkeypatch.setattr(tube, "_MOST_BOXES", 100)
    assert not any(bound.is_finite() for bound in coefficients(force, span=1, speed=1))


def test_the_length_of_series_is_put_back_after_an_error():
    before = ctx.cap
    with pytest.raises(ZeroDivisionError), series_terms(before + 5):
        assert ctx.cap == before + 5
        raise ZeroDivisionError
    assert ctx.cap == before
