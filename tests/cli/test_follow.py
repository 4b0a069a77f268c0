"""`precorbits follow`, as a user runs it."""

import csv
import json

import pytest
from click.testing import CliRunner

from precorbits.cli.main import precorbits


def run(line, *more):
    return CliRunner().invoke(precorbits, ["follow", *line.split(), *map(str, more)])


def test_the_table_is_written_whole_and_the_status_tells_of_a_failed_row(tmp_path):
    out, plot = tmp_path / "rows.csv", tmp_path / "rows.png"
    result = run("-1/2 1/3 kappa=0:1:3 --kind minimax --out", out, "--plot", plot)
    assert result.exit_code == 1 and "2 of 6 rows could not be certified" in result.stderr
    with out.open() as stream:
        rows = list(csv.DictReader(stream))
    assert [row["certified"] for row in rows] == ["false", "true", "true"] * 2
    assert rows[0]["event"].startswith("not certified") and rows[0]["residue"] == ""
    assert (rows[2]["rotation"], float(rows[2]["residue"])) == ("-1/2", 0.25)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_json():
    line = "21/34 --map rational-harmonic alpha=pi beta=0.5 kappa=1.7:1.8:2 --branch --json"
    result = run(line)
    document = json.loads(result.stdout)
    assert result.exit_code == 0 and document["certified"] and document["vary"] == "kappa"
    last = document["rows"][-1]
    assert float(last["residue"]["mid"]) == pytest.approx(-0.0015881532, abs=1e-10)
    assert [event["type"] for event in last["events"]] == ["exchange"] * 2
    (found,) = document["reoccurrences"]
    assert (found["end"], found["end_seen"]) == ("1.8", False)


def test_a_map_without_a_residue_shows_its_trace(tmp_path):
    plot = tmp_path / "traces.svg"
    result = run("1 --map henon b=0.3 a=0.6:0.3:2 --search x=-4..4,y=-2..2 --plot", plot)
    assert result.exit_code == 0 and "trace" in result.stdout and plot.exists()
    assert "period 1, orbit 2  change of stability near a=0.36" in result.stdout


@pytest.mark.parametrize(
    "line",
    [
        "1/2 kappa=0.5",
        "kappa=0:1:3",
        "1/2 kappa=0:1:1",
        "1/2 k=0:1:3",
        "golden kappa=0:1:3",
        "1/2 --map rational-harmonic kappa=0:1:3 alpha=0:1:3 beta=0",
        "1/2 --map rational-harmonic kappa=0:1:3 alpha=0..1 beta=0",
        "1/2 kappa=0:1:3 --out same.png --plot same.png",
        "1/2 kappa=0:1:3 --guess nonsense",
    ],
)
def test_bad_input(line):
    result = run(line)
    assert result.exit_code == 2 and result.stderr and not result.stdout
