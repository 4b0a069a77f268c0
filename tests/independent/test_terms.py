"""Hand-made certificates, each false in a way that one term of the second verifier must catch."""

import json
from fractions import Fraction

import mpmath
import pytest

import precorbits as po
from precorbits.certificates.second_opinion import verify_independently
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.spectrum import eigenvalues
from precorbits.independent.claims import check_minimal_period, checked, residue_stability
from precorbits.independent.failures import UnprovedError
from precorbits.independent.theorems.general.orbit import GeneralMap
from precorbits.independent.theorems.twist.affine import Affine
from precorbits.independent.theorems.twist.branch import TwistBranch
from precorbits.independent.theorems.twist.orbit import TwistMap
from precorbits.independent.theorems.twist.tube import speeds_of

HINTS = {"certified": True, "precision_bits": 64}


def spelt(points):
    return [[float(value).hex() for value in point] for point in points]


def holds(interval, *numbers):
    return all(mpmath.mpf(interval.ends[0]) <= n <= mpmath.mpf(interval.ends[1]) for n in numbers)


def general(step, centres, radius):
    table = {"variables": list(step), "angles": [], "mod": "1", "step": [step]}
    entry = HINTS | {"radius": radius, "centres": spelt(centres)}
    rotation = str(len(centres))
    return {"format": 1, "map": table, "parameters": {}, "rotation": rotation, "orbits": [entry]}


def branch(force, knots, radius, interval="0..1", winding=0, zero_mean=False):
    piece = {"from": "0", "to": "1", "radius": radius, "pin": 0, "centres": spelt(knots)}
    return {
        "format": 1,
        "map": {"force": force, "mod": "2*pi", "zero_mean": zero_mean},
        "parameters": {"k": interval},
        "rotation": f"{winding}/{len(knots[0])}",
        "orbits": [HINTS | {"pieces": [piece]}],
    }


def proved(document):
    owner = GeneralMap if "step" in document["map"] else TwistBranch
    return owner(document).prove(document["orbits"][0])


@pytest.mark.parametrize("verify", [po.verify, verify_independently])
@pytest.mark.parametrize(
    "document",
    [
        general({"x": "x + x^2 + 1"}, [[1]], "-10"),  # it has no fixed point
        general({"x": "x/2"}, [[0]], "0"),
        general({"x": "0.99*x"}, [[0.1]], "0.09"),
        general({"x": "x/2"}, [[0], [0]], "0.1"),
        general({"x": "1.1*x + y", "y": "2*y"}, [[-0.02, 0.001]], "0.01"),
        branch("sin(x) + 0*k", [[0], [0]], "-0.1"),
        branch("sin(x) + 0*k", [[0], [0]], "4"),  # it holds the fixed points ±π too
        branch("sin(x - k*(1 - k))", [[0], [0]], "0.2"),
        branch("(1 - 4*k*(1 - k))*sin(x)", [[0], [0]], "1e-9"),
    ],
)
def test_false_certificates(verify, document, tmp_path):
    (tmp_path / "false.json").write_text(json.dumps(document))
    with pytest.raises(po.ClaimError):
        verify(tmp_path / "false.json")


def test_the_inverse_is_bounded_at_every_point():
    """The orbit is 0, 1, with slopes 10 and 0. An error at 0 is ten times larger at 1."""
    step = {"x": "1 + 10*x - 23*x^2 + 12*x^3"}
    assert holds(proved(general(step, [[0], [1]], "1e-9"))["trace"], 0)
    with pytest.raises(UnprovedError, match="radius"):
        proved(general(step, [[1e-10], [1 + 2e-9]], "1.5e-9"))


@pytest.mark.parametrize(
    "step",
    [
        {"x": "-x", "y": "y/2"},
        {"a": "b - a", "b": "-b", "c": "-c", "d": "-c - d"},
        {"a": "b", "b": "-a", "c": "d", "d": "-c"},  # symplectic, with Δ = 0
    ],
)
def test_no_stability_on_the_unit_circle(step):
    found = proved(general(step, [[0] * len(step)], "0.1"))
    assert found["stability"] == set() and "residue" not in found


def test_an_angle_must_gain_a_whole_multiple_of_mod():
    document = general({"x": "5*x/2"}, [[0]], "0.1") | {"rotation": "0/1"}
    document["map"]["angles"] = ["x"]
    with pytest.raises(UnprovedError, match="periodicity"):
        proved(document)


def test_the_point_of_a_branch_from_crude_or_bent_knots():
    assert holds(proved(branch("sin(x) + 0*k", [[0.01], [0.01]], "0.1"))["point"]["x"], 0)
    # x = k·(3 − k)/1024 is greatest at k = 3/2, between two knots.
    bent = branch("sin(x - k*(3 - k)/1024)", [[0], [2 / 1024], [2 / 1024]], "0.01", "0..2")
    assert holds(proved(bent)["point"]["x"], 2.25 / 1024)
    # The 1/2 orbit is 0, π.
    crude = branch("sin(x) + 0*k", [[0.0001, 3.1415]] * 2, "0.1", winding=1)
    assert holds(proved(crude)["point"]["y"], mpmath.pi)


def test_the_defect_of_a_branch_grows_between_the_knots():
    """The parabola through 1, 1, −1 reaches 5/4."""
    with pytest.raises(UnprovedError, match="radius"):
        proved(branch("sin(x) + 0*k", [[0.001], [0.001], [-0.001]], "0.0012"))


def test_a_subtracted_mean_doubles_the_remainder():
    """N = 1 and P = 1/100, so the theorem's G is 1/200."""
    assert proved(branch("sin(x) + k^2/100", [[0], [0]], "0.006", zero_mean=True))
    with pytest.raises(UnprovedError, match="radius"):
        proved(branch("sin(x) + k^2/100", [[0], [0]], "0.004", zero_mean=True))


def test_the_residue_may_peak_between_the_knots():
    peaked = branch("(1 + k*(1 - k)/100)*sin(x)", [[0]] * 3, "1e-9", "0..2")
    assert holds(proved(peaked)["residue"], 0.250624)


def test_the_speeds_hold_at_the_last_knot():
    assert not speeds_of([[Interval.of(x, 64)] for x in (0, 0, 2)])[0] < 3  # x = s·(s − 1)


def test_affine_forms_keep_their_quadratic_parts():
    form = Affine(Interval.of(2, 64), Interval.of(1, 64))
    assert holds((form * form).range(), 1, 9) and holds(form.inverse().range(), 1)


def test_a_wide_ball_about_an_inflection_holds_other_orbits():
    twist = TwistMap(branch("sin(x)", [[0]], "") | {"parameters": {}})
    with pytest.raises(UnprovedError, match="radius"):
        twist.prove(HINTS | {"centres": ["0x0"], "radius": "4"})


def test_no_word_holds_for_points_that_may_coincide():
    zero, one = Interval.of(0, 64), Interval.of(1, 64)
    twist = TwistMap(branch("sin(x)", [[0, 0]], "", winding=1) | {"parameters": {}})
    assert twist.is_ordered([zero, one], one * 2 / 3) is None
    assert residue_stability(zero.around(one / 2)) == set()
    with pytest.raises(UnprovedError, match="rotation"):
        check_minimal_period([[zero], [one]], [0], one, one * 2 / 3)


def test_each_rectangle_needs_an_eigenvalue_of_its_own():
    boxes = [{"re": {"mid": mid, "rad": "2"}, "im": {"mid": "0", "rad": "0"}} for mid in "19"]
    with pytest.raises(UnprovedError, match="multipliers"):
        checked("multipliers", boxes, [Rectangle.real(Interval.of(n, 64)) for n in (1, 2)])


def test_eigenvalues_that_may_collide_may_leave_the_real_line():
    zero, one = Interval.of(0, 64), Interval.of(1, 64)
    either = zero.around(Interval.of(Fraction(1, 64), 64))
    found = eigenvalues([[one, either, zero], [either, one, zero], [zero, zero, 3 * one]])
    assert sum(holds(z.im, 1 / 64, -1 / 64) for z in found) == 2
