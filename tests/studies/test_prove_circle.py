"""`prove_circle` and `circle --prove`, as a user meets them."""

import json
import pickle
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest

import precorbits as po
from precorbits.proof.no_circle.stretches import StretchError
from precorbits.proof.radii import InequalityError
from precorbits.studies.circle.decide import bracket
from tests.support import mp, run, run_json, standard

GOLDEN = (mpmath.sqrt(5) - 1) / 2
TWO_HARMONICS = {"potential": "-k*(cos(x) + cos(2*x + 1)/10)", "mod": "2*pi"}


def rational_harmonic(kappa):
    return po.load_map("rational-harmonic", {"alpha": "pi", "beta": "0.5", "kappa": kappa})


@pytest.mark.parametrize(
    ("rotation", "number", "kappa"),
    [
        ("golden", GOLDEN, "1.05"),
        ("-7 - silver", -6 - mpmath.sqrt(2), "1.1"),
        ("pi - 3", mpmath.pi - 3, "0.8"),
        ("1/2 + sqrt(2)/10^30", 0.5, "1"),
        ("[1000; 5000, 1, ...]", 1000.0002, "0.7"),
    ],
)
def test_the_orbit_solves_the_map_and_has_both_stretches(rotation, number, kappa):
    result = po.prove_circle(standard(kappa), rotation)
    ((orbit, slow, fast, _),) = result.barriers
    assert result.exists is False
    assert slow.turns / slow.steps < number < fast.turns / fast.steps
    with mpmath.workdps(60):
        points, lap = [mp(x) for x, _ in orbit.points()], int(orbit.rotation.split("/")[0])

        def x(j):
            return points[j % orbit.period] + j // orbit.period * lap

        for j in range(orbit.period):
            kick = mpmath.mpf(kappa) / (2 * mpmath.pi) * mpmath.sin(2 * mpmath.pi * x(j))
            assert abs(x(j + 1) - 2 * x(j) + x(j - 1) + kick) < 1e-12
        assert x(slow.start + slow.steps) - x(slow.start) < slow.turns - 1e-3
        assert x(fast.start + fast.steps) - x(fast.start) > fast.turns + 1e-3


def test_the_papers_circle_comes_back():
    proofs = [po.prove_circle(rational_harmonic(kappa)) for kappa in ("1", "1.4", "1.8")]
    assert [proof.exists for proof in proofs] == [True, False, True]


def test_a_compiled_orbit_is_saved_drawn_and_verified(tmp_path):
    saved, picture = tmp_path / "none.json.gz", tmp_path / "none.png"
    words = "circle", "golden", "kappa=0.975", "--prove", "--jobs", 1
    document = run_json(*words, "--save", saved, "--plot", picture)
    assert (document["format"], document["certified"], document["exists"]) == (2, True, False)
    assert "centres" not in document["barriers"][0]["orbit"]
    result = po.verify(saved)
    assert result.barriers[0].orbit.period > 1000
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("rotations", ["0..1", "pi..pi+1", "-0.5..0"])
def test_a_range_that_stands_for_every_rotation(rotations):
    result = run("circle", rotations, "kappa=2", "--prove", "--jobs", 1)
    assert "no rotational invariant circle at all" in result.stdout
    assert "nothing bounds the momentum" in result.stdout


def test_a_range_holds_its_ends_and_claims_no_more(tmp_path):
    words = "circle", "-1/4..0.2", "kappa=0.9", "--prove", "--jobs", 1
    document = run_json(*words, "--plot", tmp_path / "range.svg")
    assert "every_rotation" not in document
    reach = Fraction(-1, 4)
    for barrier in document["barriers"]:
        lower, upper = (
            Fraction(barrier[s]["turns"], barrier[s]["steps"]) for s in ("slow", "fast")
        )
        assert lower < reach
        reach = upper
    assert reach > Fraction(1, 5)


def test_a_range_that_holds_a_circle_names_it():
    with pytest.raises(po.NotProvedError, match=r'"\[3; 1, 1, \.\.\.\]" ≈ 3.618'):
        po.prove_circle(standard("0.95"), "3.6..3.7")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("golden kappa=0.9716354", "too close to the breakup"),
        ("golden kappa=0.97163", "seems to exist. At this distance"),
        ("golden kappa=0.97164 --budget 5", "seems broken"),
        ("0..1 kappa=0.9716354", "breakup of the circle of rotation"),
        ("sqrt(2)/10^12 kappa=0.001", "extremely near a rational"),
        ("pi-3 kappa=0.1", "noble number"),
        ("golden --vary kappa kappa=2", "broken already"),
        ("golden --generating cosh(X-x)+cos(2*pi*x)/1000", "potential"),
    ],
)
def test_what_is_not_decided_says_so(words, said, tmp_path):
    saved = tmp_path / "never.json"
    result = run("circle", *words.split(), "--prove", "--json", "--jobs", 1, "--save", saved)
    document = json.loads(result.stdout)
    assert (result.exit_code, document["certified"], document["exists"]) == (1, False, None)
    assert said in result.stderr
    assert not saved.exists()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("golden kappa=1 --save x.json", "Add --prove"),
        ("0..1 kappa=1", "Add --prove"),
        ("1..0 kappa=1 --prove", "does not rise"),
        ("golden kappa=1..2 --prove", "single value"),
        ("golden kappa=1 --prove --width 0.1", "--vary"),
        ("golden --prove --vary kappa --width 0", "width"),
        ("0..1 --prove --vary kappa", "not a range"),
        ("golden kappa=1 --prove --budget nan", "budget"),
        ("golden --map henon a=1 b=-1 --prove", "twist map"),
        ("golden --force sin(2*pi*x)/10+1e-100 --prove", "mean"),
        ("golden --potential abs(cos(2*pi*x)) --prove", "smooth"),
    ],
)
def test_bad_input(words, said):
    result = run("circle", *words.split())
    assert result.exit_code == 2
    assert said in result.stderr


def test_a_bracket_holds_the_known_breakup_and_claims_nothing_else(tmp_path):
    words = "circle", "golden", "--vary", "kappa", "--prove", "--width", "0.1", "--jobs", 1
    document = run_json(*words, "--plot", tmp_path / "bracket.png")
    exists_at, none_at = map(Fraction, document["bracket"].values())
    assert none_at - Fraction("0.1") <= exists_at < 0.9716354 < none_at
    assert "Nothing is claimed" in document["note"]


@pytest.mark.parametrize(
    "error",
    [StretchError("slow", "its margin is 0"), InequalityError("Z1 < 1", None)],
    ids=lambda error: type(error).__name__,
)
def test_a_bracket_that_fails_keeps_the_cause_and_names_the_value(error, monkeypatch):
    def fail(*_):
        raise error

    cause = error.cause
    monkeypatch.setattr(bracket, "_values", lambda *_: (Fraction(1, 10), Fraction(2)))
    monkeypatch.setattr(bracket, "prove_exists", fail)
    with pytest.raises(po.NotProvedError) as raised:
        po.prove_circle(standard(0), vary="kappa")
    assert raised.value.cause == f"At kappa = 0.1: {cause}"
    assert "width" in raised.value.remedy


def test_the_budget_may_be_a_number_of_numpy():
    assert not po.prove_circle(standard(2), budget=np.int64(100)).exists


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "share", "rotation"),
    list(product(["standard", "two", "rational"], [0.3, 0.9, 1.1, 2], ["golden", "silver"])),
)
def test_the_two_proofs_never_both_succeed_and_agree_with_greene(
    name, share, rotation, monkeypatch
):
    from precorbits.seeding.barriers import trend, words
    from precorbits.studies.circle.existence import prove_existence

    twist = {
        "standard": standard(share),
        "two": po.twist_map(**TWO_HARMONICS, parameters={"k": 0.55 * share}),
        "rational": rational_harmonic(share),
    }[name]
    suggestion = po.convergent_residues(twist, rotation, max_period=600, digits=3).suggestion
    assert po.prove_circle(twist, rotation).exists == (suggestion == "exists")

    # Now make each side try, whatever the residues say.
    monkeypatch.setattr(trend.Trend, "falls", False)
    monkeypatch.setattr(words, "HOLDS_FROM", 0)
    sides = {
        "exists": lambda: prove_existence(twist, rotation, seconds=3),
        "broken": lambda: po.prove_circle(twist, rotation, budget=0.1),
    }
    sides.pop(suggestion)()
    (other,) = sides.values()
    with pytest.raises((po.NotFoundError, po.NotProvedError)):
        other()
