"""Every command checks its paths first, writes before it prints, and survives a failed write."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import precorbits as po
from precorbits.files.writing import check_writable
from tests.support import run, standard

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's devices")

MAP = 'force = "kappa*sin(2*pi*x)/(2*pi) + e*sin(4*pi*x)"\n[parameters]\ne = 0\n'
ORBIT = "orbit 2/5 kappa=0.9 --jobs 1"
WRITERS = [  # each ends in its option for a table, and has a word of its printed results
    (f"{ORBIT} --save", "hyperbolic"),
    (f"{ORBIT} --points", "hyperbolic"),
    ("greene golden kappa=0.9 --max-period 8 --jobs 1 --out", "5/8"),
    ("greene golden --vary kappa --max-period 8 --jobs 1 --out", "5/8"),
    ("follow 1/2 kappa=0.5:1:2 --jobs 1 --out", "hyperbolic"),
    ("circle golden kappa=0.1 --digits 8 --out", "modes"),
    ("scan golden --vary kappa e=0:0.001:2 --max-period 8 --jobs 1 --out", "status"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text(MAP)


def on_map(line, *more):
    return run(*line.split(), *more, "--map", "m.toml")


def process(line, stdout, stderr=subprocess.PIPE):
    command = [sys.executable, "-m", "precorbits", *line.split()]
    return subprocess.run(command, stdout=stdout, stderr=stderr, text=True, timeout=300)


@pytest.mark.parametrize(("line", "_"), WRITERS)
def test_bad_paths_are_refused_before_the_work(line, _):
    for name in ("locked.csv", "a.png"):
        Path(name).write_text("mine")
    Path("locked.csv").chmod(0o444)
    os.link("m.toml", "hard")
    os.link("a.png", "b.png")
    for link, target in {"soft": "m.toml", "loop": "loop", "ahead": "new.png"}.items():
        Path(link).symlink_to(target)
    before = sorted(Path().iterdir())
    for words, cause in [
        *(([name], "which --map reads") for name in ("m.toml", "./m.toml", "hard", "soft")),
        (["new.png", "--plot", "new.png"], "same output file"),
        (["ahead", "--plot", "new.png"], "same output file"),
        (["a.png", "--plot", "b.png"], "same output file"),
        (["locked.csv"], "read-only"),
        *(([name], "is a folder") for name in ("new/", "new/.", ".", "a.png/")),
        *(([name], "does not exist") for name in ("new/a.csv", "a.png/a.csv")),
        *(([name], "Cannot write") for name in ("", "loop", "n" * 300)),
    ]:
        result = on_map(line, *words)
        assert (result.exit_code, result.stdout) == (2, "") and cause in result.stderr, words
    assert sorted(Path().iterdir()) == before and Path("m.toml").read_text() == MAP
    assert Path("locked.csv").read_text() == Path("a.png").read_text() == "mine"


def test_a_guess_is_not_replaced():
    run(*ORBIT.split(), "--save", "c.json", "--points", "p.csv")
    for line in (f"{ORBIT} --guess c.json --save c.json", f"{ORBIT} --guess p.csv --points p.csv"):
        assert "which --guess reads" in run(*line.split()).stderr
    with pytest.raises(po.InputError, match="which guess reads"):
        po.follow(standard(1), "2/5", vary="kappa", values=[1], guess="p.csv", out="p.csv")


def test_python_checks_paths_too():
    Path("locked").touch(0o444)
    orbit, residues = po.find_orbit(standard(1), "1/2"), po.convergent_residues
    for write in (
        orbit.save,
        residues(standard(1), max_period=3).write_csv,
        lambda path: residues(standard(1), max_period=3, out=path),
    ):
        for path in ("new/", "locked", "a\0b", 3):
            with pytest.raises(po.InputError):
                write(path)
        with pytest.raises(po.InputError, match="No space"):
            write("/dev/full")


@pytest.mark.parametrize(("line", "word"), WRITERS)
def test_results_are_printed_though_a_file_fails(line, word):
    result = on_map(line, "/dev/full")
    assert result.exit_code == 2 and word in result.stdout
    assert result.stderr == "Cannot write /dev/full: No space left on device.\n"


@pytest.mark.parametrize(("line", "word"), [WRITERS[3], WRITERS[4], WRITERS[6]])
def test_a_disk_that_fills_during_a_run_costs_no_result(monkeypatch, line, word):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    result = on_map(line, "rows.csv")
    assert result.exit_code == 2 and word in result.stdout and "No space" in result.stderr


def test_one_failed_file_does_not_cost_another():
    assert run(*ORBIT.split(), "--save", "/dev/full", "--points", "p.csv").exit_code == 2
    assert len(Path("p.csv").read_text().splitlines()) == 6


def test_a_device_needs_no_right_to_its_folder(monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: not Path(path).is_dir())
    assert run(*ORBIT.split(), "--points", os.devnull, "--save", os.devnull).exit_code == 0
    with pytest.raises(po.InputError, match="no permission"):
        check_writable("p.csv")


@pytest.mark.parametrize("line", [WRITERS[1][0], WRITERS[2][0]])
def test_a_closed_pipe_is_one_line_and_costs_no_file(line):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as closed:
        result = process(f"{line} rows.csv", closed)
    assert (result.returncode, result.stderr) == (
        2,
        "Cannot write to standard output: Broken pipe.\n",
    )
    assert len(Path("rows.csv").read_text().splitlines()) > 3


@pytest.mark.parametrize("line", ["maps --json", "--version", "verify --help"])
def test_standard_output_on_a_full_disk_is_one_line(line):
    with Path("/dev/full").open("w") as full:
        result = process(line, full)
        assert result.stderr == "Cannot write to standard output: No space left on device.\n"
        assert result.returncode == process(line, full, full).returncode == 2


def test_a_redirected_standard_output_gets_the_file_and_the_text():
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        assert process(f"{ORBIT} --points /dev/stdout --json", log).returncode == 0
    lines = Path("log").read_text().splitlines()
    assert lines[:2] == ["earlier", "x,y"] and json.loads("".join(lines[7:]))["rotation"] == "2/5"
