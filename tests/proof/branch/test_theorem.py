"""Branches over parameter intervals, against mpmath and closed forms."""

import json
import pickle
import random
from fractions import Fraction

import mpmath
import pytest
from flint import arb, ctx

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import ball, working_precision
from precorbits.arithmetic.ranges import range_text
from precorbits.arithmetic.text import enclosed_ball
from precorbits.maps.rotations import Rotation
from precorbits.plots import write_picture
from precorbits.proof.branch.affine import Affine
from precorbits.proof.branch.piece import Piece, prove_piece
from precorbits.proof.branch.tube import bound_tube, path_coefficients
from tests.support import contains, mp, run, standard, standard_oracle


@pytest.fixture(scope="module")
def both():
    return po.find_orbits(standard("0.8..pi/3"), "3/5", kind="both")


def on_path(piece, share):
    """The centres between the knots, by Lagrange's formula."""
    degree = len(piece.knots) - 1
    with working_precision(400):
        knots = [list(map(mp, knot.balls())) for knot in piece.knots]
    weights = [
        mpmath.fprod((share * degree - i) / (k - i) for i in range(degree + 1) if i != k)
        for k in range(degree + 1)
    ]
    return [mpmath.fdot(weights, column) for column in zip(*knots, strict=True)]


@mpmath.workdps(50)
def test_every_claim_holds_between_the_knots(both):
    assert [branch.kind for branch in both] == ["minimizing", "minimax"]
    for branch in both:
        for proved in branch.pieces:
            piece = proved.piece
            for inner in map(mpmath.mpf, ("0.09", "0.63")):
                start, stop = (mpmath.mpf(end.numerator) / end.denominator for end in piece[:2])
                share = start + inner * (stop - start)
                kappa = (1 - share) * mpmath.mpf("0.8") + share * mpmath.pi / 3
                centres = on_path(piece, inner)
                truth = standard_oracle(kappa, 3, centres)
                distance = max(abs(a - b) for a, b in zip(truth.x, centres, strict=True))
                assert distance < mp(proved.bounds.Y) < mpmath.mpf(piece.radius)
                segment, place = int(4 * inner), mpmath.frac(4 * inner)
                form = proved.residues[segment]
                with working_precision(200):
                    here = form.centre + form.slope * arb(str(2 * place - 1))
                assert contains(here, truth.residue) and contains(branch.residue, truth.residue)
                assert contains(branch.point["x"], truth.x[0])
                assert contains(branch.point["y"], truth.y[0])
                assert branch.morse_index == truth.morse_index and branch.ordered


def test_the_written_residue_is_tight():
    """The minimax 1/2 orbit is x = 0, 1/2, with R = κ²/4. It doubles its period at κ = 2."""
    branch = po.find_orbit(standard("1..3"), "1/2", kind="minimax")
    written = enclosed_ball(branch.to_json()["orbits"][0]["residue"])
    assert 0.25 - 0.05 < written.lower() <= 0.25 and 2.25 <= written.upper() < 2.25 + 0.05
    assert branch.stability is None
    for values, residue in branch.residues():
        assert residue.contains(values.mid() * values.mid() / 4)


def test_affine_forms_enclose_what_they_stand_for():
    chance = random.Random(1)
    for _ in range(200):
        a, b, c, d, t = (Fraction(chance.randint(-99, 99), 100) for _ in range(5))
        with working_precision(100):
            first, second = Affine(ball(a), ball(b)), Affine(ball(c + 3), ball(d))
            form = 2 - first * second + abs(first) / second - 1 / -second
            u, v = a + b * t, c + 3 + d * t
            assert (form.centre + form.slope * ball(t)).overlaps(ball(2 - u * v + (abs(u) + 1) / v))
    straddling = Affine(arb(1), arb(2))
    assert not straddling > 0 and not straddling < 0 and not (1 / straddling).range().is_finite()


def test_path_coefficients_bound_closed_forms_whatever_the_series_cap():
    """Along x = x₀ + s/10, k = 1 + s: f = k²·sin x has f″/2 = (1 − k²/200)·sin x + (k/5)·cos x."""
    twist = po.twist_map(force="k^2*sin(x)", mod="2*pi", parameters={"k": "1..2"})
    cap, ctx.cap = ctx.cap, 1
    try:
        bounds = path_coefficients(twist, "k", arb(1.5, 0.5), arb(1), [arb("0.1")])
        assert ctx.cap == 1
    finally:
        ctx.cap = cap
    assert all(mpmath.hypot(0.98, 0.4) <= mp(bound) < 1.5 for bound in bounds)


def test_true_orbits_on_two_branches_make_no_piece():
    twist, rotation = standard("0.9..0.9000001"), Rotation((1,), 3)
    first = po.find_orbit(standard("0.9"), "1/3").centres
    last = po.find_orbit(standard("0.9000001"), "1/3", kind="minimax").centres
    ends = Fraction(0), Fraction(1)
    with working_precision(128):
        tube = bound_tube(twist, rotation, *ends, (first, last))
        for exponent in range(12):
            with pytest.raises(po.NotProvedError):
                prove_piece(twist, rotation, Piece(*ends, (first, last), f"1e-{exponent}", 0), tube)


def test_a_bifurcation_between_two_knots_is_not_missed():
    """x = 0 is a fixed point for every k, and degenerate at k = 0 alone."""
    twist = po.twist_map(force="k^2*sin(x)", mod="2*pi", parameters={"k": "-1..1"})
    knots, ends = (Centres.from_text(["0x0"]),) * 2, (Fraction(0), Fraction(1))
    with working_precision(128), pytest.raises(po.NotProvedError, match="pivot"):
        tube = bound_tube(twist, Rotation((0,), 1), *ends, knots)
        prove_piece(twist, Rotation((0,), 1), Piece(*ends, knots, "1e-9", 0), tube)


def test_a_bifurcation_is_refused_and_placed():
    """At x = 1/2, V″ = −1/2 + 2k, which vanishes at k = 1/4."""
    force = "(sin(2*pi*x)/2 + k*sin(4*pi*x))/(2*pi)"
    result = run("orbit", "0/1", "--force", force, "k=0.1..0.33")
    assert result.exit_code == 1
    assert float(result.stderr.split("k = ")[1].split()[0]) == pytest.approx(0.25, abs=1e-6)


def test_a_doubled_orbit_is_followed_from_a_guess():
    branch = po.find_orbit(standard("2.05..2.1"), "2/4", guess="0.05,0.45")
    assert branch.ordered is None
    with mpmath.workdps(30):
        truth = standard_oracle("2.1", 2, on_path(branch.pieces[-1].piece, mpmath.mpf(1)))
    assert contains(branch.residue, truth.residue) and abs(truth.x[2] - truth.x[0] - 1) > 0.01


def test_the_pin_changes_where_a_pivot_passes_zero():
    """At period 2, R = 1 − a·b/4 with a and b on H's diagonal. So R = 1 where one of them is 0."""
    force = "k/(4*pi)*sin(4*pi*x) + 0.1/(2*pi)*sin(2*pi*x + 1)"
    twist = po.twist_map(force=force, parameters={"k": "1..3"})
    branch = po.find_orbit(twist, "1/2", kind="minimax")
    assert {proved.piece.pin for proved in branch.pieces} == {0, 1}
    assert branch.residue.contains(1) and branch.residue.contains(arb("0.774"))


def test_a_subtracted_mean_moves_with_the_parameter():
    """The force less its mean is sin(x)/2, so x = π and R = −1/8 for every k."""
    twist = po.twist_map(
        force="sin(x)/2 + exp(k)", mod="2*pi", zero_mean=True, parameters={"k": "0..1"}
    )
    branch = po.find_orbit(twist, "0/1")
    assert branch.residue.contains(arb(-0.125)) and branch.residue.rad() < 1e-5
    assert abs(branch.point["x"]).overlaps(arb.pi())


def test_it_saves_verifies_pickles_and_plots(both, tmp_path):
    both.save(tmp_path / "branch.json.gz")
    assert po.verify(tmp_path / "branch.json.gz").to_json() == both.to_json()
    assert repr(pickle.loads(pickle.dumps(both))) == repr(both)
    write_picture(both, tmp_path / "branch.png")
    assert (tmp_path / "branch.png").read_bytes().startswith(b"\x89PNG")


def first_piece(**changes):
    return lambda entry, _: entry["pieces"][0].update(changes)


@pytest.mark.parametrize(
    ("change", "claim"),
    [
        (lambda entry, _: entry["pieces"].pop(), "pieces"),
        (lambda entry, _: entry["pieces"].pop(1), "pieces"),
        (lambda entry, _: entry["pieces"].reverse(), "pieces"),
        (lambda entry, _: entry["pieces"][0]["centres"].pop(), "pieces"),
        (lambda entry, _: entry["pieces"][0]["centres"][0].pop(), "rotation"),
        (lambda entry, _: entry["pieces"][0]["centres"].pop(1), "radius"),
        (first_piece(radius="1e-30"), "radius"),
        (first_piece(radius="0.5"), "radius"),
        (lambda entry, _: entry["residue"].update(rad="0.01"), "residue"),
        (lambda entry, _: entry["point"]["y"].update(rad="1e-9"), "point.y"),
        (lambda entry, _: entry.update(kind="minimax"), "kind"),
        (lambda entry, _: entry.update(ordered=False), "ordered"),
        (lambda _, file: file.update(parameters={"kappa": "0.8..1.06"}, values=None), "radius"),
        (lambda entry, _: entry.update(action={"mid": "0", "rad": "1"}), None),
        (lambda entry, _: entry.pop("pieces"), None),
        (first_piece(to=0.25), None),
        (first_piece(pin=5), None),
        (first_piece(residue="0"), None),
    ],
)
def test_a_changed_certificate_is_rejected(both, tmp_path, change, claim):
    path = tmp_path / "branch.json"
    both[0].save(path)
    document = json.loads(path.read_text())
    change(document["orbits"][0], document)
    path.write_text(json.dumps(document))
    with pytest.raises(po.ClaimError if claim else po.InputError) as caught:
        po.verify(path)
    assert getattr(caught.value, "claim", None) == claim


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--map rational-harmonic kappa=0.2..0.3 alpha=1..2 beta=0.1", "both intervals"),
        ("--map rational-harmonic kappa=0.01 alpha=0 beta=1..1.5", "smooth"),
        ("--force sin(2*pi*k*x)/9 k=1..2", "period"),
        ("--force sin(2*pi*x/k)/9 --mod k k=1..2", "mod depends on k"),
        ("--map nontwist a=0.6..0.7 b=0.2..0.3", "both intervals"),
    ],
)
def test_bad_requests(line, words):
    result = run("orbit", "1/3", *line.split())
    assert result.exit_code == 2 and words in result.stderr


def test_ranges_are_rounded_outwards():
    assert range_text([arb("-0.1234567"), arb("2.0000001")]) == "[-0.1235, 2.001]"
