"""Greene's criterion says what it was asked and what it followed, and when it cannot tell."""

import re

import pytest
from flint import arb

import precorbits as po
from precorbits.studies.greene.residues import ConvergentResidues, Residue

STANDARD = po.load_map("standard")


@pytest.mark.parametrize(
    ("rotation", "echo"),
    [
        ("1/golden^2", "≈ 2.618033988749894848"),
        ("[0; 2, 1, 1, ...]", "≈ 0.381966011250105151"),
        ("0.6180339887", "the typed digits decide"),
    ],
)
def test_relatives_of_the_golden_mean_break_with_it(rotation, echo):
    study = po.critical_parameter(STANDARD, rotation, vary="kappa", max_period=89, digits=8)
    assert echo in study.heading()[-1] and study.to_json()["chain"] == "the minimizing orbits"
    assert abs(float(study.estimate) - 0.9716354) < float(study.error) < 1e-3


def test_a_short_decimal_ends_the_convergents():
    weak = STANDARD.with_parameters(kappa="0.9")
    assert po.convergent_residues(weak, "0.6180").convergents[-1].rotation == "21/34"
    assert "noble number (sqrt(5) - 1)/2" in repr(
        po.invariant_circle(STANDARD.with_parameters(kappa="0.1"), "0.6180", digits=5)
    )


def test_no_verdict_on_the_shearless_circle():
    critical = po.load_map("nontwist", {"a": "0.686049", "b": "0.742493131039"})
    study = po.convergent_residues(critical, max_period=13, digits=5)
    assert study.suggestion == "undecided" and "not twist" in study.to_json()["no_verdict"]
    assert not study.certified and not re.search("guess=|search=", repr(study))


def test_one_of_two_chains_is_named():
    nontwist = po.load_map("nontwist", {"a": "0.686049"})
    study = po.critical_parameter(nontwist, vary="b", max_period=5, digits=5)
    # At b = 0 the chains are at y = ±√(1 − 0.6/a) = ±0.354.
    assert re.search(r"mean y ≈ 0\.3.*another chain, with mean y ≈ -0\.3", study.chain)
    assert study.no_verdict is None and study.chain in repr(study)


@pytest.mark.parametrize(
    ("sizes", "word"),
    [
        ([0.3, 0.5, 1, 4], "broken"),
        ([0.01, 0.02, 1e-4, 1e-9, None], "exists"),
        ([0.5, 1, 2, 0.5, 1, 2], "undecided"),
        ([0.5, 0.3, 4], "undecided"),
        ([0.7, None, 1.3, None, 2.6], "undecided"),
    ],
)
def test_a_verdict_needs_residues_that_move_steadily(sizes, word):
    rows = [Residue("1/2", size and arb(-size), None, None if size else "lost") for size in sizes]
    study = ConvergentResidues(map=STANDARD, rotation="golden", threshold="-0.25", convergents=rows)
    assert study.suggestion == word and (study.no_verdict is None) == (word != "undecided")


def test_a_disordered_orbit_has_no_reoccurrence():
    """R of the orbit that doubles from 0/1 rises from 0 at κ = 4, and falls back."""
    run = po.follow(
        STANDARD, "0/2", vary="kappa", values="5.5:6.1:3", guess="0.25,0.5", residue=0.7
    )
    assert [row.residue < 0.7 for row in run.table] == [False, True, True]
    assert run.reoccurrences == ()
