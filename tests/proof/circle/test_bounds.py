"""Each bound of docs/proofs/circle.md, in both verifiers, against its formula and the truth."""

import random
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb
from mpmath import mpf, pi

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError, NotProvedError
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.transform import Fixed, exponentials, on_grid, transform
from precorbits.independent.curve import _real_sum, _series, check_curve
from precorbits.independent.failures import UnprovedError
from precorbits.independent.theorems.circles import circle as second
from precorbits.independent.theorems.twist.orbit import TwistMap
from precorbits.maps.define import twist_map
from precorbits.maps.irrationals import parse_irrational
from precorbits.maps.quadratics import Quadratic, as_quadratic
from precorbits.proof.circle import theorem
from precorbits.proof.circle.constants import CircleBounds, existence_radius, newton_constants
from precorbits.proof.circle.series import weighted_sums

# No solution, but a curve on which every term of every bound counts.
PARTS, SHIFT = [30, -50, 11, 7, -3, 2], 13
SERIES = [mpmath.mpc(*PARTS[at : at + 2]) / 2**SHIFT for at in (0, 2, 4)]
ROTATION, EQUATION = "(sqrt(13) - 1)/6", [3, 1, -1]
STRIP, WIDE_STRIP, POINTS, SLOPE_POINTS = 0.02, 0.06, 12, 10


class SeenError(Exception):
    """Holds the bounds with which a verifier reached the theorem."""


def _seen(*bounds):
    raise SeenError(*bounds)


def _float(value):
    return float(value) if isinstance(value, arb) else float(mpf(value.middle().ends[0]))


def bounds_of(verifier, monkeypatch, force="sin(x + 1)/3", mod="2*pi", given=None, **changes):
    """Return γ, ρ, ℓ, U, L and ε as one verifier finds them."""
    twist = twist_map(mod=mod, **(given or {"force": force}))
    series = Centres.from_integers(PARTS, SHIFT)
    evidence = theorem.Evidence(series, str(STRIP), str(WIDE_STRIP), POINTS, SLOPE_POINTS, 80)
    evidence = evidence._replace(**changes)
    monkeypatch.setattr(theorem, "existence_radius", lambda bounds: _seen(*bounds))
    monkeypatch.setattr(second, "newton_constants", _seen)
    texts = evidence.series.texts()
    curve = {
        **{"distance": "1", "point": {}, "modes": len(texts) // 2, "equation": EQUATION},
        **{name: getattr(evidence, name) for name in evidence._fields[1:5]},
        "precision_bits": evidence.bits,
        "coefficients": [texts[at : at + 2] for at in range(0, len(texts), 2)],
    }
    document = {"format": 2, "map": twist.definition(), "parameters": {}, "rotation": ROTATION}
    with pytest.raises(SeenError) as seen:
        if verifier == "arb":
            theorem.prove_curve(twist, as_quadratic(parse_irrational(ROTATION)), evidence)
        else:
            check_curve(document | {"certified": True, "exists": True, "curve": curve})
    return CircleBounds(*map(_float, seen.value.args))


def hull(angle, order=0):
    """Return u or u′."""
    waves = (
        (2j * pi * sign * k) ** order * value * mpmath.expjpi(2 * sign * k * angle)
        for k, v in enumerate(SERIES, 1)
        for sign, value in ((1, v), (-1, v.conjugate()))
    )
    return (1 if order else angle) + sum(waves)


def defect(angle):
    rotation = (mpmath.sqrt(13) - 1) / 6
    bend = hull(angle + rotation) - 2 * hull(angle) + hull(angle - rotation)
    return bend + mpmath.sin(2 * pi * hull(angle) + 1) / (6 * pi)


def root_mean_square(values):
    return mpmath.sqrt(sum(abs(value) ** 2 for value in values) / len(values))


def weighted(function, strip, power):
    sizes = enumerate(map(abs, SERIES), 1)
    return 2 * sum((2 * pi * k) ** power * size * function(2 * pi * k * strip) for k, size in sizes)


both = pytest.mark.parametrize("verifier", ["arb", "independent"])


@both
def test_gamma(verifier, monkeypatch):
    gamma = bounds_of(verifier, monkeypatch).gamma
    assert gamma == pytest.approx(1 / (3 / 2 + 13**0.5))
    rotation = (13**0.5 - 1) / 6
    assert all(k * abs(k * rotation - round(k * rotation)) > gamma for k in range(1, 3000))


@both
@pytest.mark.parametrize("points", [SLOPE_POINTS, 5])
def test_slopes(verifier, points, monkeypatch):
    found = bounds_of(verifier, monkeypatch, slope_points=points, series=fine_series())
    on_the_grid = [hull(mpf(j) / points + 1j * STRIP, 1) for j in range(points)]
    chord = weighted(mpmath.cosh, STRIP, 3) / (8 * points**2)
    assert found.least_slope == pytest.approx(min(z.real for z in on_the_grid) - chord)
    assert found.greatest_slope == pytest.approx(max(map(abs, on_the_grid)) + chord)
    sizes = [abs(hull(j / 97 + 1j * y, 1)) for j in range(97) for y in (0, -STRIP)]
    assert found.least_slope < min(sizes) and max(sizes) < found.greatest_slope


def fine_series():
    """The same series in smaller units, so that rounding a modulus up does not show."""
    return Centres.from_integers([part << 40 for part in PARTS], SHIFT + 40)


@both
def test_defect_and_force(verifier, monkeypatch):
    """The covers are replaced, so that the height asked for and the use of B and L are seen."""
    heights = []

    def first_cover(twist, height):
        heights.append(height)
        return type("Bounds", (), {"force": arb(3), "third": arb(5)})

    def second_cover(twist, mean, height):
        heights.append(height)
        return Interval.of(3, 64), Interval.of(5, 64)

    monkeypatch.setattr(theorem, "bounds_on_strip", first_cover)
    monkeypatch.setattr(second, "force_bounds", second_cover)
    found = bounds_of(verifier, monkeypatch, series=fine_series())
    assert _float(heights[0]) == pytest.approx(WIDE_STRIP + weighted(mpmath.sinh, WIDE_STRIP, 0))
    assert all(hull(j / 50 + 1j * WIDE_STRIP).imag < _float(heights[0]) for j in range(50))
    decay = mpmath.exp(-pi * POINTS * WIDE_STRIP)
    sampled = root_mean_square([defect(mpf(j) / POINTS) for j in range(POINTS)])
    expected = mpmath.exp(pi * POINTS * STRIP) * (sampled + 4 * 3 * decay / (1 - decay))
    assert (found.defect, found.third, found.strip) == pytest.approx((expected, 5, STRIP))


@both
def test_the_defect_and_the_force_are_bounded(verifier, monkeypatch):
    found = bounds_of(verifier, monkeypatch, points=64)
    assert found.defect / root_mean_square([defect(j / 40 + 1j * STRIP) for j in range(40)]) > 1
    third = 2 * pi / 3 * mpmath.cosh(2 * pi * (WIDE_STRIP + weighted(mpmath.sinh, WIDE_STRIP, 0)))
    assert third < found.third < 2.2 * third


@both
@pytest.mark.parametrize("mod", [Fraction(1, 50), 50])
def test_an_error_that_vanishes_on_the_grid_is_not_missed(verifier, mod, monkeypatch):
    flat = Centres.from_integers([0, 0], 0)
    force = f"({mod})*sin({POINTS}*pi*x/({mod}))"
    found = bounds_of(verifier, monkeypatch, force, str(mod), series=flat)
    height = POINTS * pi * WIDE_STRIP
    assert found.defect > mpmath.sqrt(mpmath.cosh(2 * pi * POINTS * STRIP) / 2)
    least = mpmath.exp(pi * POINTS * STRIP) * 4 * mpmath.cosh(height) / mpmath.expm1(height)
    assert least < found.defect < 2.2 * least
    assert 1 < found.third / ((POINTS * pi) ** 2 * mpmath.cosh(height)) < 2.2


@both
@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"points": 6}, "grid"),
        ({"wide_strip": "0.039"}, "strip"),
        ({"strip": "-0.02"}, "strip"),
        # The pole, and the branch points, are at Im x = 0.31; the image reaches 0.42.
        ({"force": "sin(x)/(1.05 - cos(x))"}, "analytic"),
        ({"force": "sin(x)/(1.05 + cos(x))"}, "analytic"),
        # Above the real line, this one has a pole only at three quarters of the period.
        ({"given": {"potential": "1/(1.05 + sin(x))"}}, "analytic"),
        ({"force": "sin(x)*sqrt(1.05 + cos(x))"}, "analytic"),
        ({"force": "sin(x)*log(1.05 + cos(x))"}, "analytic"),
        ({"force": "atan(3*sin(x))"}, "analytic"),
        # The derivative is 0, and has lost the branch points.
        ({"given": {"potential": "log(1.05 + cos(x)) - log(1.05 + cos(x))"}}, "analytic"),
        ({"given": {"force": "sin(x)", "zero_mean": True}, "mod": "7"}, "period"),
    ],
)
def test_hypotheses_are_checked(verifier, changes, reason, monkeypatch):
    with pytest.raises((HypothesisError, NotProvedError, UnprovedError), match=reason):
        bounds_of(verifier, monkeypatch, **changes)


def by_the_page(gamma, strip, least, greatest, third, error):
    delta, s = strip / 7, least / 8
    big_m, m = greatest + s, 1 / (least - s)
    c = mpmath.sqrt(2) / (8 * pi * mpmath.e * gamma * delta)
    big_s = mpmath.sqrt(2 + 2 / (pi * delta))
    w = c**2 * big_m * m**2 * (1 + m)
    a = big_s * (w / (5 * delta) + third * (big_m * w) ** 2 / 2)
    r = 2 * big_s * big_m * w * error
    return 32 * a * error, 2 * r / delta / s, r


def test_the_constants_are_those_of_the_page():
    bounds = (0.375, 0.875, 0.75, 1.5, 0.25, 1.0)  # so that no term is lost beside another
    first = newton_constants(CircleBounds(*map(arb, bounds)))
    other = second.newton_constants(*(Interval.of(Fraction(value), 64) for value in bounds))
    for found in first, other:
        assert list(map(_float, found)) == pytest.approx(by_the_page(*bounds))


@pytest.mark.parametrize(("third", "binding"), [(0, 1), (1000, 0)])
@pytest.mark.parametrize("excess", [0.99, 1.01])
def test_each_inequality_decides(third, binding, excess, monkeypatch):
    bounds = [0.375, 0.125, 0.75, 1.5, third]
    bounds.append(float(excess / by_the_page(*bounds, 1)[binding]))
    assert by_the_page(*bounds)[1 - binding] < 0.5
    gamma, strip, least, greatest, third, error = (Interval.of(Fraction(x), 64) for x in bounds)
    stand_ins = {
        **{"force_bounds": (third, third), "slope_bounds": (least, greatest)},
        **{"grid_defect": None, "defect_bound": error, "image_height": None},
    }
    for name, value in stand_ins.items():
        monkeypatch.setattr(second, name, lambda *_, value=value: value)
    twist = type("Twist", (), {"mean": lambda bits: None})
    series, choices = Fixed([0], [0], 0, 64), second.Choices(strip, 2 * strip, 4, 4)
    for prove in (
        lambda: existence_radius(CircleBounds(*map(arb, bounds))),
        lambda: second.circle_radius(twist, series, gamma, series, choices),
    ):
        if excess < 1:
            assert _float(prove()) == pytest.approx(by_the_page(*bounds)[2])
        else:
            with pytest.raises((NotProvedError, UnprovedError)):
                prove()


def test_a_slope_that_may_vanish_or_is_nan_proves_nothing():
    bounds = CircleBounds(*map(arb, (0.375, 0.125, 0.75, 1.5, 1, 1e-30)))
    changes = [{"least_slope": arb(-2)}, *({name: arb.nan()} for name in bounds._fields)]
    for change in changes:
        with pytest.raises(NotProvedError):
            existence_radius(bounds._replace(**change))


def test_a_series_that_turns_back_is_refused_by_the_second_verifier(monkeypatch):
    with pytest.raises(UnprovedError, match="increase"):
        bounds_of("independent", monkeypatch, series=Centres.from_integers(PARTS, SHIFT - 4))


def test_a_grid_in_parts_gives_the_same_bounds(monkeypatch):
    whole = bounds_of("arb", monkeypatch, slope_points=12)
    monkeypatch.setattr(theorem, "_MOST_POINTS_AT_ONCE", 3)
    assert len(theorem.cosets(POINTS, 1)) == 4
    assert bounds_of("arb", monkeypatch, slope_points=12) == pytest.approx(whole)


def test_a_series_in_blocks_gives_the_same_bounds(monkeypatch):
    whole = bounds_of("arb", monkeypatch)
    monkeypatch.setattr("precorbits.proof.circle.series._BLOCK", 4)
    assert bounds_of("arb", monkeypatch) == pytest.approx(whole)


def test_moduli_are_rounded_up():
    with working_precision(64):
        assert weighted_sums(Centres.from_integers([1, 1], 0), arb(0), 0)[1] > 2 * 2**0.5


def errors_of(found, exact):
    scale = 2**found.bits
    return [abs(complex(x, y) - z * scale) for x, y, z in zip(*found[:2], exact, strict=True)]


@pytest.mark.parametrize("size", [1, 7, 12, 40])
@pytest.mark.parametrize("error", [0, 500])
def test_the_fixed_point_transform_encloses(size, error):
    draw = random.Random(size)
    re, im = ([draw.randrange(-(2**26), 2**26) for _ in range(size)] for _ in range(2))
    found = transform(Fixed(re, im, error, 24))
    # Every input errs the same way, which is the worst for output 0.
    inputs = [(complex(x, y) + error) / 2**24 for x, y in zip(re, im, strict=True)]
    exact = [
        sum(z * complex(mpmath.expjpi(mpf(2 * j * k) / size)) for k, z in enumerate(inputs))
        for j in range(size)
    ]
    assert max(errors_of(found, exact)) <= found.error < size**2 * (error + 200)


def test_the_errors_of_fixed_point_are_not_understated():
    for left, right in ((5, 0), (0, 5), (300, 300), (0, 0)):
        found = Fixed([1003], [0], left, 4).times(Fixed([77], [13], right, 4))
        exact = (1003 + left) / 16 * (77 + right + 13j) / 16
        assert errors_of(found, [exact])[0] <= found.error
    terms = Fixed([0] * 9, [0] * 9, 1000, 30)
    assert on_grid(terms, terms, 2).error >= 18_000
    assert not terms.enclosed(0) < Interval.of(1000, 30, -30)
    assert not terms.enclosed(0) > Interval.of(-1000, 30, -30)
    rate = Interval.of(Fraction(1, 7), 12)  # so coarse that its width counts
    found = exponentials(Rectangle(rate, rate), 1, 20, 30)
    exact = [complex(mpmath.exp((1 + 1j) * k / 7)) for k in range(1, 21)]
    assert max(errors_of(found, exact)) <= found.error


@pytest.mark.parametrize("z", [2 + 3j, -0.5 + 1j, 0.25 - 4j, -3 - 2j])
def test_the_second_verifier_follows_atan_past_its_branch_points(z):
    value = Rectangle(*(Interval.of(Fraction(part), 64) for part in (z.real, z.imag))).atan()
    assert complex(_float(value.re), _float(value.im)) == pytest.approx(complex(mpmath.atan(z)))


def test_one_undefined_slope_spoils_the_bounds(monkeypatch):
    monkeypatch.setattr("precorbits.proof.circle.norms.sampled", lambda *_: [acb(1), acb("nan")])
    found = bounds_of("arb", monkeypatch, points=2, series=Centres.from_integers([], 0))
    assert not (found.least_slope > 0 or found.greatest_slope > 0)


def test_the_theorem_refuses_a_rational_rotation():
    evidence = theorem.Evidence(Centres.from_integers([0, 0], 0), "0.1", "0.3", 64, 4, 80)
    with pytest.raises(NotProvedError, match="rational"):
        theorem.prove_curve(twist_map(force="0"), Quadratic(Fraction(1, 2)), evidence)


def test_the_second_verifier_carries_the_errors_of_its_inputs():
    free = twist_map(force="0").definition()
    twist = TwistMap({"map": free, "parameters": {}, "rotation": "0/1"})
    bits, zero = 60, Interval.of(0, 60)
    one, error = 1 << bits, 1 << 50  # an error of 2^−10
    # With v = 2v₁·cos 2πθ and no force, E has the root mean square √2·|v₁|·|2cos 2πω − 2|.
    for series, turns, truth in (
        (Fixed([0], [0], error, bits), Fixed([-one], [0], 0, bits), 4 * 2**-10),
        (Fixed([one], [0], 0, bits), Fixed([one], [0], error, bits), 2 * 2**-10),
    ):
        assert _float(second.grid_defect(twist, zero, turns, series, 4)) > 2**0.5 * truth
    unknown = Fixed([0] * 30, [0] * 30, error, bits)
    greatest = second.slope_bounds(unknown, Interval.of(1, bits, -20), 512)[1]
    assert _float(greatest) > 1 + 4 * pi * sum(range(31)) * 2**-10
    assert _series({"coefficients": [["0x1p-200", "0x0"]], "modes": 1}, bits).error > 0


def test_the_second_verifier_takes_the_worse_end_of_a_force():
    twist = TwistMap(
        {"map": twist_map(force="0").definition(), "parameters": {}, "rotation": "0/1"}
    )
    mean, flat = Interval.of(-1, 60).hull(Interval.of(3, 60)), Fixed([0], [0], 0, 60)
    for wide in mean, -mean:
        assert _float(second.grid_defect(twist, wide, flat, flat, 4)) == pytest.approx(3)


def test_the_second_verifiers_sums_carry_the_errors_of_their_terms():
    # Twenty modes, of which each may be 2^−10. The growth of the last calls for more bits.
    unknown, strip = Fixed([0] * 20, [0] * 20, 1 << 50, 60), Interval.of(1, 60, -4)
    height = 1 / 16 + sum(2 * mpmath.sinh(2 * pi * k / 16) for k in range(1, 21)) / 1024
    assert _float(second.image_height(unknown, strip)) == pytest.approx(height)
    assert _float(_real_sum(unknown).upper()) == pytest.approx(40 / 1024)
    assert _float(second._dot([1 << 60] * 20, unknown).upper()) == pytest.approx(20 / 1024)
