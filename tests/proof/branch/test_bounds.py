"""Each term of the bounds for branches and crossings, where a closed form shows that it counts."""

from fractions import Fraction

import pytest
from flint import arb, arb_series

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.ranges import hull
from precorbits.maps.rotations import Rotation
from precorbits.proof.branch.affine import Affine
from precorbits.proof.branch.bonds import coefficient_of
from precorbits.proof.branch.piece import Piece, prove_piece
from precorbits.proof.branch.tube import Tube, bound_tube, path_coefficients
from precorbits.proof.crossing.general import link_general
from precorbits.proof.crossing.twist import End, Link, link_twist
from precorbits.proof.radii import RadiiBounds
from precorbits.results.branch import proved_branch

FIXED, HALF = Rotation((0,), 1), Rotation((1,), 2)


@pytest.fixture(autouse=True)
def precise_arb():
    with working_precision(128):
        yield


def family(force="k*sin(x)", interval="0..1", **options):
    return po.twist_map(force=force, mod="2*pi", parameters={"k": interval}, **options)


def centres(*values):
    return Centres.from_balls(map(arb, values), 60)


def tube_of(twist, *knots):
    rotation = Rotation((0,), len(knots[0]))
    return bound_tube(twist, rotation, Fraction(0), Fraction(1), [centres(*k) for k in knots])


def test_a_tube_needs_a_force_that_is_periodic_throughout():
    with pytest.raises(po.InputError, match="period"):
        tube_of(family("sin(k*x)", "1..2"), [0], [0])


def test_the_bounds_hold_at_the_far_end_of_a_piece():
    assert tube_of(family("k^3*sin(x)", "0..2"), [0], [0]).lipschitz.upper() >= 8


def test_the_defect_between_the_knots():
    """With no force F₀ = 2(x₀ − x₁), and the parabola through 1, 1, −1 reaches 5/4."""
    free = family("1e-30*k*sin(x)")
    assert tube_of(free, [1, 0], [1, 0], [-1, 0]).defect.upper() >= 2.5
    assert tube_of(free, [0, 0], [0, 0], [1, 0]).defect.upper() >= 2
    wavy = family("k*(k - 1)*(k - 2)*(k - 3)*(k - 4)*sin(x)", "0..4")  # 3.63 at k = 0.36
    assert tube_of(wavy, *[[1.57]] * 5).defect.upper() >= 3.63


def test_the_speeds_hold_at_the_last_knot():
    first, second = tube_of(family(), [0], [0], [2]).speeds  # x = s·(s − 1)
    assert first.upper() >= 3 and second.upper() >= 1


@pytest.mark.parametrize(
    ("force", "zero_mean", "speed", "least"),
    [
        ("sin(x - k)", False, 1, 2),  # where x moves against k
        ("k^2*exp(-3*sin(x))", False, 0, 20.08),  # in the second half of the period
        ("k^2*(exp(-3*sin(x)) - 10)", True, 0, 15.2),  # e³ − I₀(3)
        ("k^2/(0.001 + sin(x) + sin(x)^2 + cos(x)^2)", False, 0, 999),  # its box is halved
    ],
)
def test_the_second_coefficient_of_the_force(force, zero_mean, speed, least):
    twist = family(force, zero_mean=zero_mean)
    assert path_coefficients(twist, "k", arb(0.5, 0.5), arb(1), [arb(speed)])[0].upper() >= least


def test_a_series_that_was_cut_short_bounds_nothing():
    assert not coefficient_of(arb_series([1, 2], prec=2), 2).is_finite()


def piece_of(diagonals, *, knots=None, rotation=FIXED, ends=(0, 1), speeds=(0, 0), **bounds):
    """Prove a piece of radius 0.1 from made-up bounds. At period 1, H is its diagonal less 2."""
    sizes = (arb(bounds.get(name, 0)) for name in ("defect", "lipschitz", "bend"))
    rows = [[arb(entry)] * rotation.period for entry in diagonals]
    tube = Tube(*sizes, list(map(arb, speeds)), rows)
    path = tuple(centres(*knot) for knot in knots or [[0]] * len(diagonals))
    return prove_piece(family(), rotation, Piece(*map(Fraction, ends), path, "0.1", 0), tube)


def test_the_hessian_bends_and_moves_across_the_ball():
    (form,) = piece_of([3, 3], lipschitz=1, bend=1).residues
    assert form.range().contains(arb(-0.25, 0.349 / 4))
    (form,) = piece_of([3, 4]).residues
    assert form.range().contains(arb(-0.375, 0.124))


@pytest.mark.parametrize(
    ("diagonals", "bounds"), [([3, 3, 2.01], {"defect": 0.002}), ([2.1, 2.1], {"lipschitz": 0.6})]
)
def test_the_largest_inverse_counts(diagonals, bounds):
    assert piece_of(diagonals)
    with pytest.raises(po.NotProvedError, match="Y < 0"):
        piece_of(diagonals, **bounds)


def test_a_shorter_period_may_lie_within_the_radius_or_between_the_knots():
    doubled = {"knots": [[0, 0.3]] * 2, "rotation": Rotation((0,), 2)}
    assert piece_of([5, 5], **doubled)
    with pytest.raises(po.NotProvedError, match="repeated"):
        piece_of([5, 5], speeds=[0.1], **doubled)


def test_order_and_stability_must_hold_on_every_piece():
    first = piece_of([5, 5], knots=[[0, 3]] * 2, rotation=HALF, ends=(0, "1/2"))
    last = piece_of([5, 5], knots=[[0, 3], [0, 0.15]], rotation=HALF, ends=("1/2", 1))
    assert first.ordered and not last.ordered
    assert proved_branch(family(), HALF, [first, last], 128, "guess").ordered is None
    doubling = piece_of([0, -1, -3])  # R is 1/2, 3/4 and 5/4
    branch = proved_branch(family(), FIXED, [doubling], 128, "guess")
    assert branch.stability is None and branch.residue.contains(arb(0.875, 0.374))


def test_the_point_may_stray_from_every_knot():
    piece = piece_of([3, 3, 3], knots=[[0], [0], [1]], speeds=(0, 0.4))
    point = proved_branch(family(), FIXED, [piece], 128, "guess").point
    assert point["x"].contains(arb(0.5, 0.699)) and point["y"].contains(arb(0, 0.399))


@pytest.mark.parametrize(("meeting", "start"), [(2, 0), ("1/2", 1)])
def test_pieces_must_rise_and_join(meeting, start):
    first = piece_of([3, 3], ends=(0, meeting))
    last = piece_of([3, 3], knots=[[start], [0]], ends=(meeting, 1))
    with pytest.raises(po.ClaimError, match="pieces"):
        proved_branch(family(), FIXED, [first, last], 128, "guess")


def test_a_hull_holds_the_ends_of_its_balls():
    assert hull([arb(0, 1), arb(5, 1)]).contains(arb(2.5, 3.49))


def test_the_size_of_a_form_that_changes_sign():
    size = abs(Affine(arb(0), arb(1)))
    assert (size.centre - size.slope).contains(1)


@pytest.fixture
def checks(monkeypatch):
    """Record the bounds and the radius of each inequality that is proved."""
    seen, check = [], RadiiBounds.check
    monkeypatch.setattr(RadiiBounds, "check", lambda *pair: (seen.append(pair), check(*pair)))
    return seen


def test_the_bounds_of_a_link_are_those_of_the_theorem(checks):
    """For sin(x − k), each of N, L, M₁ and M₂ is at least 1. Here d = h, and E ≥ h²/9."""
    h = 1 / 16
    ends = End("0", centres(h * h / 8), "0.1"), End(str(h), centres(h + h * h / 8), "0.11")
    link_twist(family("sin(x - k)"), "k", FIXED, ends)
    bounds, radius = checks[-1]
    assert bounds.Y.mid() > h * h * (1 / 9 + 5 / 8) and bounds.Z1.mid() > 2 * h
    assert bounds.Z2.mid() > 1
    assert radius > 0.109


@pytest.mark.parametrize(
    ("force", "centre", "words"),
    [
        ("(1 - 128*(k - 1)^3*(2 - k)^3)*sin(x)", 0, "Y < 0"),  # degenerate between the ends
        ("sin(x) + 0*k", 0.01, "Y < 0"),  # the ends' balls hold no orbit
        ("sin(k*x)", 0, "period"),
    ],
)
def test_false_links(force, centre, words):
    ends = tuple(End(value, centres(centre), "0.001") for value in ("1", "2"))
    with pytest.raises(po.PrecorbitsError, match=words):
        link_twist(family(force), "k", FIXED, ends)


@pytest.mark.parametrize("corner", ["", "*abs(2 + cos(x))"])
def test_a_link_does_not_pass_a_jump_in_the_parameter(corner):
    """The fixed point stays at 0, and its residue jumps at k = 1."""
    ends = tuple(End(value, centres(0), "0.001") for value in ("0.999", "1.001"))
    link_twist(family(f"-(1 + atan2(k - 1, 1)/100)*sin(x){corner}"), "k", FIXED, ends)
    with pytest.raises(po.PrecorbitsError, match="smooth"):
        link_twist(family(f"-(1 + atan2(k - 1, -1)/100)*sin(x){corner}"), "k", FIXED, ends)


@pytest.mark.parametrize("corner", ["", "*abs(2 + cos(x))"])
def test_an_angle_on_the_negative_axis_is_not_taken_for_zero(corner):
    """The force is −π·(1/2 + cos 8πk)·sin x, so the fixed point degenerates between the knots."""
    twist = family(f"-atan2(0, k)*(1/2 + cos(8*pi*k))*sin(x){corner}", "-2..-1")
    piece = Piece(Fraction(0), Fraction(1), (centres(0),) * 5, "1e-9", 0)
    with pytest.raises(po.NotProvedError):
        prove_piece(twist, FIXED, piece, tube_of(twist, *[[0]] * 5))


def test_a_falling_residue_must_start_above_the_threshold():
    assert not Link(arb(0), arb(0), arb(-1)).crosses(arb(1))
    assert not Link(arb(0), arb(-1), arb(0)).crosses(arb(1))


def general_link(force, *ends):
    kicked = po.general_map(variables=["x", "y"], steps=[{"y": f"y - {force}", "x": "x + y_new"}])
    pair = tuple(End(value, centres(x, 0), radius) for value, x, radius in ends)
    return link_general(kicked, "k", Rotation((), 1), pair, 128)


def test_a_general_link_does_not_pass_a_jump():
    with pytest.raises(po.NotProvedError, match="finite"):
        general_link("(1 + atan2(k - 1, -1)/100)*x", ("0.999", 0, "0.1"), ("1.001", 0, "0.1"))


def test_a_general_link_does_not_pass_a_degenerate_orbit():
    with pytest.raises(po.NotProvedError):
        general_link("k*x", ("-1", 0, "0.1"), ("1", 0, "0.1"))


@pytest.mark.parametrize(("radius", "reach"), [("0.001", 0.109), ("0.2", 0.199)])
def test_the_ball_of_a_general_link_holds_those_of_its_ends(checks, radius, reach):
    general_link("k*x", ("1", 0, radius), ("1.001", 0.01, "0.1"))
    assert checks[-1][1] > reach
