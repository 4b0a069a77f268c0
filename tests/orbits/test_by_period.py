"""Orbits by period alone, searches of every kind of map, and what is said of a guess."""

import json

import mpmath
import pytest
from click.testing import CliRunner
from flint import arb

import precorbits as po
from precorbits.cli.main import precorbits
from tests.independent.verdicts import replaced, save, verdicts

KICK = ["--force", "-k*sin(2*pi*x)/(2*pi)", "k=1.5", "--guess", "0.19397649,0.38795298"]


def run(*words):
    return CliRunner().invoke(precorbits, ["orbit", *words, "--jobs", "1"], catch_exceptions=False)


def line_map(formula):
    return po.general_map(variables=["x"], steps=[{"x": formula}])


def test_a_guess_and_a_period_give_the_winding():
    document = json.loads(run("--period", "2", *KICK, "--json").stdout)
    (orbit,) = document["orbits"]
    assert (document["format"], document["period"], orbit["rotation"]) == (2, 2, "1/2")
    assert abs(arb(orbit["residue"]["mid"]) - arb("-0.58403920880874684728")) < 1e-15


def test_a_bare_number_still_runs_and_points_to_period():
    result = run("2", *KICK)
    assert result.exit_code == 0 and "Certified 2/1 orbit" in result.stdout
    assert "far from the guess" in result.stderr and "--period 2" in result.stderr
    assert run("1/2", *KICK).stderr == ""
    standard = po.load_map("standard", {"kappa": 1})
    assert "far from the guess" in repr(po.find_orbit(standard, "2/1", guess="0.1,0.3"))


def test_an_accelerator_mode():
    steps = [{"p": "(p + 6.5*sin(x)) % (2*pi)", "x": "mod(x + p_new, 2*pi)"}]
    torus = po.general_map(variables=["x", "p"], angles=["x", "p"], mod="2*pi", steps=steps)
    orbit = po.find_orbit(torus, period=1, guess="1.83,0")
    x = mpmath.pi - mpmath.asin(2 * mpmath.pi / 6.5)
    assert orbit.rotation == "1/1,1/1" and abs(orbit.point["x"] - float(x)) < 1e-14
    assert abs(orbit.residue + float(6.5 * mpmath.cos(x) / 4)) < 1e-14


def test_the_cat_map_has_as_many_orbits_as_its_matrix():
    kick = "0.1/(2*pi)*sin(2*pi*x)"
    steps = [{"x": f"2*x + y + {kick}", "y": f"x + y + {kick}"}]
    cat = po.general_map(variables=["x", "y"], angles=["x", "y"], steps=steps)
    orbits = po.find_orbits(cat, period=4, search="x=0..1,y=0..1", digits=5)
    assert len(orbits) == (45 - 5) // 4  # |det(A^q − I)| points have a period that divides q
    total, *_ = orbits.report()[0].split("\n")
    assert total.startswith("10 certified orbits") and len(orbits.report()[1].split("\n")) == 11


@pytest.mark.parametrize(
    "form",
    [
        {"potential": "-cos(2*pi*x)/(4*pi^2)"},
        {"force": "sin(2*pi*x)/(2*pi) + 1", "zero_mean": True},
        {"generating": "-X^2/2 + x*X - x^2/2 - cos(2*pi*x)/(4*pi^2)"},
    ],
)
def test_every_kind_of_twist_map_is_searched(form):
    orbits = po.find_orbits(po.twist_map(**form), period=1, search="y=-0.5..1.5", digits=5)
    found = sorted((orbit.rotation, round(float(orbit.residue), 4)) for orbit in orbits)
    assert found == [("0/1", -0.25), ("0/1", 0.25), ("1/1", -0.25), ("1/1", 0.25)]
    assert orbits.flux is None


def test_a_billiard_is_found_by_period():
    r = {"r(t)": "1 + 0.05*cos(3*t)"}
    chord = "-sqrt(r(x)^2 + r(X)^2 - 2*r(x)*r(X)*cos(X - x))"
    orbit = po.find_orbit(
        po.twist_map(generating=chord, mod="2*pi", define=r), period=3, guess="0,-0.525"
    )
    assert orbit.rotation == "1/3" and abs(orbit.residue + 9.52478134110787172) < 1e-13


def test_too_many_orbits_stop_the_search():
    orbits = po.find_orbits(line_map("4*x*(1 - x)"), 50, search="x=0..1", digits=3)
    assert "too many" in orbits.notes[0]
    assert all(abs(orbit.trace).contains(2**50) for orbit in orbits)


def test_degenerate_points_are_named():
    with pytest.raises(po.NotProvedError, match=r"degenerate.*-1\.41421 .* 1\.41421") as caught:
        po.find_orbits(line_map("x + (x^2 - 2)^2"), 1, search="x=-10..10")
    assert "search=" not in str(caught.value)
    with pytest.warns(RuntimeWarning, match="degenerate periodic points near x = 2"):
        (orbit,) = po.find_orbits(line_map("x + (x - 2)^2*(x + 1)"), 1, search="x=-3..3")
    assert orbit.point["x"].contains(-1)


def test_advice_leaves_out_the_option_that_was_given():
    with pytest.raises(po.NotFoundError, match="search=") as caught:
        po.find_orbit(line_map("x + 1 + x^2"), 1, guess="0.3")
    assert "guess=" not in str(caught.value)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--period 2 kappa=1", "Add --guess or --search"),
        ("1/2 --period 2 kappa=1 --guess 0,0.5", "not both"),
        ("--period 0 kappa=1 --guess 0,0.5", "period"),
        ("--period 2 kappa=1 --search y=0..1 --kind both", "Drop --kind"),
        ("--period 2 kappa=1..2 --search y=0..1", "one value of kappa"),
    ],
)
def test_refusals(words, message):
    result = run(*words.split())
    assert result.exit_code == 2 and message in result.stderr


def test_both_verifiers_check_each_rotation(tmp_path):
    path = tmp_path / "orbits.json"
    words = ["orbit", "--period", "1", "kappa=1", "--search", "x=0.4..0.6,y=-0.5..1.5"]
    document = save(words, path)
    assert [orbit["rotation"] for orbit in document["orbits"]] == ["0/1", "1/1"]
    assert verdicts(document, path)[0] == (0, 0)
    for place, value, status in (
        (("orbits", 1, "rotation"), "0/1", 1),
        (("period",), 2, 1),
        (("period",), "1", 2),
        (("format",), 1, 2),
        (("rotation",), "0/1", 2),
    ):
        assert verdicts(replaced(document, place, value), path)[0] == (status, status)
