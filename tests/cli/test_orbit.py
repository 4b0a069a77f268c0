import csv
import json
import os
import subprocess
import sys
from fractions import Fraction

import pytest

from tests.support import run, run_json, run_process


def test_json_has_the_promised_fields():
    document = run_json("orbit", "55/89", "kappa=0.96", "--kind", "both")
    assert (document["format"], document["rotation"]) == (1, "55/89")
    assert document["parameters"] == {"kappa": "0.96"}
    assert "cos" in document["map"]["potential"]
    low, high = document["orbits"]
    assert (low["kind"], low["stability"], low["certified"], low["ordered"]) == (
        "minimizing",
        "hyperbolic",
        True,
        True,
    )
    assert (high["kind"], high["stability"]) == ("minimax", "elliptic")
    assert abs(Fraction(low["residue"]["mid"]) + Fraction("8.2109762537919700e-2")) < 1e-18
    assert Fraction(low["residue"]["rad"]) < Fraction("8e-22")
    assert max(Fraction(part["rad"]) for part in low["point"].values()) < 1e-20
    assert {"radius", "precision_bits", "method", "multipliers", "lyapunov", "action"} <= low.keys()
    assert "centres" not in low
    difference = Fraction(high["action"]["mid"]) - Fraction(low["action"]["mid"])
    assert abs(Fraction(document["flux"]["mid"]) / difference - 1) < 1e-20


def test_table_prints_proved_digits_only():
    printed = run("orbit", "55/89", "kappa", "=", "0.96", "--prec", "64").stdout
    digits = next(line for line in printed.splitlines() if "residue" in line).split()[1]
    assert len(digits) < 16
    assert abs(float(digits) + 8.2109762537919700e-2) < 10.0 ** (3 - len(digits))


def test_negative_rotation_and_formula_with_points_and_plot(tmp_path):
    formula = ["--potential", "-k*cos(x) + sin(2*x + 1)/50", "--mod", "2*pi", "k=0.6"]
    files = ["--points", tmp_path / "p.csv", "--plot", tmp_path / "p.png"]
    first = run_json("orbit", "-3/11", *formula, *files)["orbits"][0]
    with (tmp_path / "p.csv").open() as stream:
        rows = [
            {name: Fraction(text) for name, text in row.items()} for row in csv.DictReader(stream)
        ]
    assert len(rows) == 11
    assert abs(rows[0]["x"] - Fraction(first["point"]["x"]["mid"])) < 1e-21
    assert abs(float(sum(row["y"] for row in rows)) + 6 * 3.141592653589793) < 1e-14
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    again = run_json("orbit", "-3/11", *formula, "--guess", tmp_path / "p.csv")["orbits"][0]
    assert again["residue"]["mid"][:20] == first["residue"]["mid"][:20]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("55/89", 2, "kappa has no value"),
        ("55/89 kapa=1", 2, "Did you mean kappa"),
        ("kappa=1", 2, "Give one rotation number"),
        ("2/4 kappa=1", 2, "1/2"),
        ("1/2 --force k*sin(x) k=1", 2, '--mod "2*pi"'),
        ("1/2 --force sin(6.2831853*x)", 2, "write 2*pi"),
        ("1/2 --force sin(2*pi*x)+0.01", 2, "--zero-mean"),
        ("1/2 --potential cos(2*pi*x)+x/100", 2, "--zero-mean"),
        ("1/2 --force sin(2*pi*x --mod 1", 2, "("),
        ("1/2 --force sin(2*pi*x) --mod -1", 2, "positive"),
        ("1/2 --map rational-harmonic kappa=1 alpha=3 beta=1", 2, "smooth"),
        ("1/2 --map rational-harmonic kappa=1 alpha=0 beta=-1.5", 2, "smooth"),
        ("1/2 kappa=1 --digits 0", 2, "digits must be"),
        ("1/2 kappa=1 --digits 1000000", 2, "digits must be"),
        ("1/2 kappa=1 --kind minimal", 2, "Did you mean"),
        ("1/2 kappa=1 --mod 2", 2, "--potential"),
        ("1/3 kappa=1 --guess 0.1", 2, "X,Y"),
        ("1/2 kappa=1 --save no/such/folder.json", 2, "folder"),
        ("1/2 kappa=1 --plot picture.doc", 2, ".png"),
        ("1/2 kappa=1 --save a --points a", 2, "same output file"),
        ("55/89 kappa=0", 1, "integrable"),
        ("89/144 kappa=0.1 --prec 128", 1, "Not proved at 128 bits"),
    ],
)
def test_refusals_name_the_cause(words, status, message):
    result = run("orbit", *words.split())
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
@pytest.mark.parametrize(
    "words",
    [
        "102334155/165580141 kappa=0.971635406",
        "832040/1346269 kappa=1 --digits 90000",
        "9227465/14930352 kappa=1 --arithmetic arb",
    ],
)
def test_too_much_memory_is_refused(words):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (2_000_000_000, 2_000_000_000))

    result = run_process(
        "orbit", *words.split(), preexec_fn=cap, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    )
    assert result.returncode == 1
    assert "GB of memory" in result.stderr


def test_maps_lists_formulas_and_parameters():
    listed = {entry["name"]: entry for entry in run_json("maps")["maps"]}
    assert set(listed["rational-harmonic"]["parameters"]) == {"kappa", "alpha", "beta"}
    assert "V(x) = -kappa/(4*pi^2)*cos(2*pi*x)" in run("maps").stdout


def test_a_built_in_map_prints_as_a_file_to_edit(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(run("maps", "logistic").stdout.replace("1 - x", "2 - x"), encoding="utf-8")
    result = run("orbit", "1", "--map", str(path), "r=1", "--guess", "0.9")
    assert "x_new = r*x*(2 - x)" in result.stdout
    assert "Certified orbit of period 1: attracting" in result.stdout
    refused = run("maps", "hennon")
    assert refused.exit_code == 2 and "Did you mean henon?" in refused.stderr


def test_help_gives_the_sign_convention():
    assert "y' = y - V'(x)" in run("orbit", "--help").stdout


def test_version():
    assert run("--version").stdout.startswith("precorbits, version ")


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"sympy", "flint", "numpy"}),
        (["orbit", "5/8", "kappa=1"], {"numba", "numpy", "matplotlib"}),
    ],
)
def test_start_up_loads_only_what_it_needs(words, unwanted):
    script = (
        "import sys, json; from precorbits.cli.main import precorbits\n"
        f"precorbits({words!r}, standalone_mode=False); print(json.dumps(list(sys.modules)))"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert unwanted.isdisjoint(json.loads(printed.stdout.splitlines()[-1]))


def test_json_prints_nothing_when_no_orbit_is_found():
    result = run("orbit", 1, "--map", "henon", "a=-1", "--guess", "1,1", "--json")
    assert (result.exit_code, result.stdout) == (1, "") and "did not converge" in result.stderr


def test_bifurcation_prints_its_failure_as_json_when_no_orbit_is_found():
    # The Hénon map has no fixed point for a < −(1 − b)²/4.
    request = ["bifurcation", 1, "--map", "henon", "a=-2..-1", "b=0.3", "--guess", "1,0.3"]
    result = run(*request, "--jobs", 1, "--json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["bifurcations"], document["vary"]) == (1, [], "a")
    assert document["failure"] == result.stderr.strip() and "Neither end" in result.stderr
