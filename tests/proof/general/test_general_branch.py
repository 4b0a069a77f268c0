"""Branches of general maps, against closed forms."""

import copy
import json
from fractions import Fraction

import mpmath
import pytest

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import decimal_ball
from precorbits.maps.rotations import Rotation
from precorbits.proof.general.branch import PieceProver
from tests.independent.verdicts import replaced, verdicts
from tests.orbits.test_implicit_steps import tokamap
from tests.orbits.test_tori import chirikov
from tests.support import contains, mp, run


def logistic(values):
    return po.general_map(variables=["x"], steps=[{"x": "r*x*(1 - x)"}], parameters={"r": values})


@pytest.fixture(scope="module")
def branch():
    return po.find_orbit(logistic("3.1..3.4"), 2, guess="0.56")


@pytest.fixture(scope="module")
def document(branch, tmp_path_factory):
    path = tmp_path_factory.mktemp("branch") / "branch.json"
    branch.save(path)
    return json.loads(path.read_text())


def test_each_piece_holds_the_true_orbits(branch):
    assert isinstance(branch, po.Branch) and branch.stability == "attracting"
    assert branch.residue is None and 1.35 < 2 * branch.trace.rad() < 1.35 * 1.05
    with mpmath.workdps(50), working_precision(160):
        for proved in branch.pieces:
            start, stop, (first, last), radius, _ = proved.piece
            for t in map(Fraction, ("0", "1/3", "1/2", "1")):
                r = mpmath.mpmathify(
                    Fraction("3.1") + Fraction("0.3") * (start + t * (stop - start))
                )
                x = (r + 1 - mpmath.sqrt((r - 3) * (r + 1))) / (2 * r)
                centre = mp(first.ball(0)) + float(t) * (mp(last.ball(0)) - mp(first.ball(0)))
                assert abs(x - centre) < mp(decimal_ball(radius))
                assert contains(proved.spectrum.trace, 4 + 2 * r - r * r)
                assert contains(branch.point["x"], x)


def test_a_radius_below_the_true_distance_is_not_proved(branch):
    """The knots are exact orbits, so only the bend of the branch between them can refute it."""
    piece = max((proved.piece for proved in branch.pieces), key=lambda p: p.stop - p.start)
    with working_precision(128), pytest.raises(po.NotProvedError):
        PieceProver(branch.map, Rotation((), 2)).prove(piece._replace(radius="1e-9"))


def test_the_tokamap_over_an_interval(tmp_path):
    branch = po.find_orbit(tokamap("implicit", "3.49..3.5"), "1/2", guess="0.08,0.49")
    assert branch.stability == "elliptic" and contains(branch.residue, 0.268226002308929737)
    branch.save(path := tmp_path / "branch.json")
    assert verdicts(json.loads(path.read_text()), path) == ((0, 0), [])


def test_an_accelerator_mode_through_its_doubling(tmp_path):
    branch = po.find_orbit(chirikov("7.3..7.6"), "1/1,1/1", guess="2.1,0")
    assert branch.stability is None
    for span, residue in branch.residues():
        assert contains(residue, mpmath.sqrt(mp(span) ** 2 - 4 * mpmath.pi**2) / 4)
    branch.save(path := tmp_path / "branch.json")
    assert verdicts(json.loads(path.read_text()), path) == ((0, 0), [])


@pytest.mark.parametrize(
    ("formula", "guess", "cause"),
    [
        ("x + x^2 - 1 + a", "-1", "bifurcation near a = (1.0000|0.99999)"),  # a fold
        ("a*x - x^3", "0", "bifurcation near a = (1.0000|0.99999)"),  # a pitchfork
        ("x/2 + sqrt(1 - a)", "2", "is lost at a = (1.0000|0.99999)"),
    ],
)
def test_a_branch_that_ends_is_refused(formula, guess, cause):
    defined = po.general_map(variables=["x"], steps=[{"x": formula}], parameters={"a": "0..1.7"})
    with pytest.raises(po.NotProvedError, match=cause):
        po.find_orbit(defined, 1, guess=guess)


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("orbits", 0, "trace", "rad"), "0.67"),
        (("orbits", 0, "point", "x", "rad"), "0.05"),
        (("orbits", 0, "stability"), "repelling"),
        (("orbits", 0, "residue"), {"mid": "0", "rad": "9"}),
        (("orbits", 0, "pieces", 0, "radius"), "1e-12"),
        (("orbits", 0, "pieces", 0, "radius"), "0.3"),
        (("orbits", 0, "pieces", 0, "radius"), "-1e-3"),
        (("orbits", 0, "pieces", 0, "from"), "1/100000"),
        (("orbits", 0, "pieces", 1, "centres", 0, 0, 0), "0x1p-1"),
        (("orbits", 0, "pieces", 0, "centres", 0, 0, 0), "0x1p-1"),
        (("map", "step", 0, "x"), "r*x*(1 - x) + 0*log((r - 3.2345)^2)"),
        (("rotation",), "1"),
    ],
)
def test_changed_certificates_are_rejected(document, place, value, tmp_path):
    assert verdicts(replaced(document, place, value), tmp_path / "b.json")[0] == (1, 1)


def test_another_interval_is_rejected(document, tmp_path):
    assert verdicts(document, tmp_path / "b.json") == ((0, 0), [])
    changed = copy.deepcopy(document)
    changed["parameters"] = changed["values"] = {"r": "3.1..3.41"}
    assert verdicts(changed, tmp_path / "b.json")[0] == (1, 1)


def test_the_command_draws_the_band(tmp_path):
    words = ["orbit", 1, "--map", "henon", "a=0.1..0.11", "--guess", "1.2,0.36", "--jobs", 1]
    result = run(*words, "--plot", tmp_path / "band.png")
    assert "for every a in 0.1..0.11: attracting" in result.stdout
    assert (tmp_path / "band.png").stat().st_size > 5000


def test_a_hyperbolic_branch_is_one_of_saddles(tmp_path):
    step = {"x": "a*x + x^2 - y", "y": "x"}
    defined = po.general_map(variables=["x", "y"], steps=[step], parameters={"a": "3..3.01"})
    po.find_orbit(defined, 1, guess="0,0").save(path := tmp_path / "branch.json")
    written = json.loads(path.read_text())
    assert written["orbits"][0]["stability"] == "hyperbolic"
    for word, status in (("saddle", 0), ("repelling", 1), ("elliptic", 1)):
        changed = replaced(written, ("orbits", 0, "stability"), word)
        assert verdicts(changed, path)[0] == (status, status)
