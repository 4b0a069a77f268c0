"""The quick setting of each script in examples/paper/."""

import csv
import re
import runpy
import sys

import pytest

from tests.support import ROOT, reference_orbits

FOLDER = ROOT / "examples" / "paper"


@pytest.fixture
def quickly(tmp_path, monkeypatch, capsys):
    def run(name):
        monkeypatch.syspath_prepend(FOLDER)
        monkeypatch.setattr(sys, "argv", [name, "--quick", "--out", str(tmp_path)])
        runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


def pictures(folder):
    return {path.stem for path in folder.glob("*.png") if path.stat().st_size > 10_000}


@pytest.mark.parametrize(("table", "kappa", "count"), [(1, "0.96", 5), (2, "1.715", 4)])
def test_tables(quickly, tmp_path, table, kappa, count):
    quickly("tables")
    reference = {
        row["rotation"]: row
        for row in reference_orbits()
        if (row["kappa"], row["kind"]) == (kappa, "hyperbolic")
    }
    with (tmp_path / f"table_{table}.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == count
    for row in rows:
        tolerance = 1e-7 if row["method"] == "proved" else 1e-2
        for column in ("x", "residue"):
            expected = float(reference[row["rotation"]][column])
            assert float(row[column]) == pytest.approx(expected, rel=tolerance)


def test_residues(quickly, tmp_path):
    printed = quickly("residues")
    critical = [float(value) for value in re.findall(r"R = (\S+)", printed)]
    assert critical == pytest.approx([-0.2554] * 4, abs=0.01)
    assert pictures(tmp_path) == {
        f"residues_{name}" for name in ("standard", "rational_harmonic", "compared")
    }


def test_reoccurrence(quickly, tmp_path):
    at_the_papers, at_pi = quickly("reoccurrence").split("alpha = pi")
    assert "no return" in at_the_papers and "below again from about 1.7" in at_pi
    assert pictures(tmp_path) == {"reoccurrence"}


def test_at_short_periods_only_a_missing_symmetry_stops_a_baseline(quickly, tmp_path):
    symmetric, asymmetric = quickly("baselines").split("rational harmonic")
    assert symmetric.count("works to 21") == 9
    assert "symmetry line: first fails at 8" in asymmetric and asymmetric.count("works") == 2
    assert pictures(tmp_path) == {"baselines"}


@pytest.mark.parametrize(
    ("script", "drawn"),
    [
        ("critical_surface", {"critical_surface", "critical_surface_difference"}),
        ("phase_tracking", {"phase_tracking"}),
        ("parameterization_error", {"parameterization_error"}),
    ],
)
def test_pictures(quickly, tmp_path, script, drawn):
    quickly(script)
    assert pictures(tmp_path) == drawn


def test_differences(quickly):
    printed = quickly("differences")
    for value in ("-5.6321247e-19", "0.017941283", "-0.0015881532", "x = 0.0044207635"):
        assert value in printed
