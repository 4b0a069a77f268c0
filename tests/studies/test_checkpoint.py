"""`greene` and `follow` keep their finished rows, and resume to the result of an unbroken run."""

import csv
import subprocess
import sys

import pytest

import precorbits as po
from precorbits.files.lock import sole_writer
from precorbits.studies.follow.general import GeneralTracer
from precorbits.studies.follow.twist import TwistTracer
from precorbits.studies.greene import convergents
from tests.support import ROOT, run

CROSSINGS = "greene golden --vary kappa --max-period 21 --jobs 1"
FOLLOW = "follow 2/5 kappa=0.5:1:4 --jobs 1"
HARMONIC = "--map rational-harmonic alpha=pi beta=0.5"


class Proofs:
    """Counts the calls of a function that proves, and presses Ctrl-C after `limit` of them."""

    def __init__(self, monkeypatch, owner, name):
        self.count, self.limit = 0, None
        original = getattr(owner, name)

        def counted(*arguments, **keywords):
            if self.count == self.limit:
                self.limit = None
                raise KeyboardInterrupt
            self.count += 1
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, name, counted)

    def interrupt(self, line, out, after):
        self.count, self.limit = 0, after
        assert run(*line.split(), "--out", out).exit_code == 130
        self.count = 0


def rows(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize(
    ("line", "owner", "name", "after"),
    [
        ("greene golden --vary kappa --max-period 144", convergents, "prove", 6),
        ("greene golden kappa=0.9 --max-period 21", convergents, "find_orbits", 2),
        ("follow 1/2 1/3 kappa=0:3:4 --kind both", TwistTracer, "prove", 7),
        (f"follow 21/34 13/21 {HARMONIC} kappa=1.6:1.8:3", TwistTracer, "prove", 4),
        ("follow 1/2 --map nontwist b=0.3 a=0.56:0.53:4", GeneralTracer, "prove", 4),
        pytest.param(
            "follow 377/610 kappa=0.9:1:8", TwistTracer, "prove", 4, marks=pytest.mark.slow
        ),
        pytest.param(
            "greene golden --vary kappa --max-period 1597",
            convergents,
            "prove",
            11,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_resumed_run_equals_an_unbroken_one(tmp_path, monkeypatch, line, owner, name, after):
    line += " --jobs 1 --json"
    whole, out = tmp_path / "whole.csv", tmp_path / "rows.csv"
    proofs = Proofs(monkeypatch, owner, name)
    unbroken = run(*line.split(), "--out", whole)
    needed = proofs.count
    proofs.interrupt(line, out, after)
    kept = [{column: row[column] for column in rows(whole)[0]} for row in rows(out)]
    assert len(kept) >= after and all(row in rows(whole) for row in kept)
    before = out.read_bytes()
    proofs.interrupt(line, out, 0)
    assert out.read_bytes() == before
    resumed = run(*line.split(), "--out", out)
    assert proofs.count == needed - after
    assert (resumed.exit_code, resumed.stdout) == (unbroken.exit_code, unbroken.stdout)
    assert out.read_bytes() == whole.read_bytes() and b"resume" not in out.read_bytes()
    assert sorted(tmp_path.iterdir()) == [out, whole]


def test_a_kill_keeps_the_rows_and_a_cut_line_is_dropped(tmp_path, monkeypatch):
    out = tmp_path / "rows.csv"
    script = (
        "import os, precorbits as po\n"
        "from precorbits.studies.follow.twist import TwistTracer as T\n"
        "prove = T.prove\n"
        "T.prove = lambda t, state: os._exit(9) if state.place.text == '1' else prove(t, state)\n"
        "po.follow(po.load_map('standard'), '2/5', vary='kappa', values='0.5:1:4', out='rows.csv')"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    assert len(rows(out)) == 3
    out.write_bytes(out.read_bytes()[:-40])
    proofs = Proofs(monkeypatch, TwistTracer, "prove")
    assert run(*FOLLOW.split(), "--out", out).exit_code == 0
    assert proofs.count == 2 and len(rows(out)) == 4 and list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("change", ["--digits 30", "--residue -0.3", "--bracket 0.9..1.1", "edit"])
def test_an_unfinished_file_of_another_request_is_set_aside(tmp_path, monkeypatch, change):
    out = tmp_path / "rows.csv"
    proofs = Proofs(monkeypatch, convergents, "prove")
    proofs.interrupt(CROSSINGS, out, 2)
    if change == "edit":
        out.write_text(out.read_text().replace("0x", "0x1", 1))
    before = out.read_bytes()
    result = run(*CROSSINGS.split(), *change.removeprefix("edit").split(), "--out", out)
    assert result.exit_code == 0 and proofs.count == len(rows(out)) == 4
    assert "rows.unfinished-1.csv" in result.stderr
    assert (tmp_path / "rows.unfinished-1.csv").read_bytes() == before


def test_a_guess_is_known_by_its_content(tmp_path, monkeypatch):
    out, guess = tmp_path / "rows.csv", tmp_path / "guess.csv"
    line = f"follow 0/1 kappa=0.5:1:3 --jobs 1 --guess {guess}"
    proofs = Proofs(monkeypatch, TwistTracer, "prove")
    guess.write_text("x,y\n0.01,0\n")
    proofs.interrupt(line, out, 2)
    guess.write_text("x,y\n0.49,0\n")
    run(*line.split(), "--out", out)
    assert [float(row["residue"]) for row in rows(out)] == [-0.125, -0.1875, -0.25]  # −κ/4


def test_a_finished_file_is_replaced_but_not_by_a_refused_request(tmp_path):
    out = tmp_path / "rows.csv"
    run(*FOLLOW.split(), "--out", out)
    before = out.read_bytes()
    assert run(*FOLLOW.split(), "--guess", "1,2,3", "--out", out).exit_code == 2
    assert out.read_bytes() == before
    result = run("follow", "1/2", "kappa=1:2:2", "--out", out)
    assert not result.stderr and [row["rotation"] for row in rows(out)] == ["1/2"] * 2
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("line", "owner", "name"), [(CROSSINGS, convergents, "prove"), (FOLLOW, TwistTracer, "prove")]
)
def test_a_stored_unfinished_file_still_resumes(tmp_path, monkeypatch, line, owner, name):
    out = tmp_path / "rows.csv"
    stored = ROOT / f"tests/fixtures/unfinished-format-1-{line.split()[0]}.csv"
    out.write_bytes(stored.read_bytes())
    proofs = Proofs(monkeypatch, owner, name)
    assert run(*line.split(), "--out", out).exit_code == 0
    assert (proofs.count, len(rows(out))) == (2, 4)


def test_an_interrupted_run_leaves_a_copy_of_the_table_that_it_replaced(tmp_path, monkeypatch):
    out = tmp_path / "rows.csv"
    out.write_text("finished work")
    Proofs(monkeypatch, convergents, "prove").interrupt(CROSSINGS, out, 1)
    assert len(rows(out)) == 1 and (tmp_path / "rows.previous-1.csv").read_text() == "finished work"


def test_two_runs_do_not_share_a_file(tmp_path):
    with sole_writer(tmp_path / "rows.csv"), pytest.raises(po.InputError, match="Another run"):
        po.critical_parameter(po.load_map("standard"), vary="kappa", out=tmp_path / "rows.csv")
