"""`precorbits circle`, as a user runs it."""

import csv
import json
import math

import pytest
from click.testing import CliRunner

from precorbits.cli.main import precorbits


def run(*words):
    return CliRunner().invoke(precorbits, ["circle", *map(str, words)], catch_exceptions=False)


def test_a_circle_with_its_series_and_picture(tmp_path):
    table, picture = tmp_path / "series.csv", tmp_path / "circle.png"
    result = run("-sqrt(2)", "kappa=1e-4", "--out", table, "--plot", picture)
    assert result.exit_code == 0
    assert "numerical evidence, not a proof" in result.stdout
    rows = list(csv.DictReader(table.read_text().splitlines()))
    amplitude = 1e-4 / (2 * math.pi) / (2 - 2 * math.cos(2 * math.pi * math.sqrt(2)))
    assert float(rows[1]["im"]) == pytest.approx(-amplitude / 2)
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_breakdown_as_json_and_table(tmp_path):
    table, picture = tmp_path / "steps.csv", tmp_path / "norms.svg"
    options = "--vary κ --max-modes 3000 --json".split()  # noqa: SIM905
    document = json.loads(run("golden", *options, "--out", table, "--plot", picture).stdout)
    critical = document["critical"]
    assert abs(float(critical["estimate"]) - 0.9716354) < float(critical["error"]) < 0.02
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["kappa"] for row in rows] == [step["parameter"] for step in document["steps"]]
    assert "<svg" in picture.read_text()


def test_the_integrable_circle_can_be_drawn(tmp_path):
    result = run("golden", "kappa=0", "--plot", tmp_path / "flat.png")
    assert "y = 0.61803398874989484820" in result.stdout


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["kappa=0.5"], 2, "Give one rotation number"),
        (["0.618", "kappa=0.5"], 2, "rational"),
        (["golden", "--map", "henon"], 2, "twist map"),
        (["golden", "kappa=2"], 1, "--vary"),
    ],
)
def test_refusals(words, status, message):
    result = run(*words)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
