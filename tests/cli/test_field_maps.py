"""Commands on the maps of plasma physics, accelerators and billiards, as their users give them.

The values come from mpmath or a closed form.
"""

import shlex

import pytest

import precorbits as po
from tests.support import ROOT, run, run_json

TOKAMAP = ["-0.263784098034384508", "0.268226002308929737"]
BEAM_BEAM = "--map beam-beam.toml xi=0.05"


@pytest.fixture(autouse=True)
def among_the_maps(monkeypatch):
    monkeypatch.chdir(ROOT / "tests/reference/maps")


@pytest.fixture
def proved(tmp_path):
    def through_both(command):
        result = run(*shlex.split(command), "--jobs", 1, "--save", tmp_path / "saved.json")
        assert result.exit_code == 0, result.stderr
        return po.verify(tmp_path / "saved.json", independent=True)

    return through_both


def is_near(ball, text):
    return ball.str(len(text.lstrip("-0.").replace(".", "")), radius=False) == text


@pytest.mark.parametrize(
    ("command", "residues"),
    [
        ("orbit 1/2 --map tokamap.toml K=3.5", TOKAMAP),
        ("orbit 1/2 --map tokamap-implicit.toml K=3.5", TOKAMAP),
        ("orbit 1/2 --map tokamap K=3.5", TOKAMAP),
        (
            "orbit 1/3 --map limiter.toml C=0.001",
            ["-0.00598525041542813201", "0.00498831316500440008"],
        ),
        ("orbit 1/3 --map oval.toml eps=0.05", ["-9.52478134110787172"]),
        ("orbit 1/3 --map oval eps=0.05", ["-9.52478134110787172"]),
        (f"orbit 1 {BEAM_BEAM} nu=0.31 --guess 0,0", ["0.830111225219692213"]),
        ("orbit 2/1 --map fermi-ulam.toml M=10 --guess 0,5", ["0.628318530717958648"]),  # π/5
        (
            "orbit --period 1 --map chirikov-torus.toml K=6.5 --guess 1.83,0",
            ["0.416201753633571738"],
        ),
    ],
)
def test_residues(proved, command, residues):
    orbits = proved(command)
    for residue in residues:
        words = {orbit.stability for orbit in orbits if is_near(orbit.residue, residue)}
        assert words == {"hyperbolic" if residue[0] == "-" else "elliptic"}


def test_the_two_chains_of_the_beam_beam_map(proved):
    orbits = proved(f'orbit 6 {BEAM_BEAM} nu=0.14 --search "x=-5..5,p=-5..5"')
    assert sorted(orbit.stability for orbit in orbits) == ["elliptic", "hyperbolic"]
    (saddle,) = (orbit for orbit in orbits if is_near(orbit.residue, "-0.0560521721653358876"))
    assert any(abs(x) + abs(p - 2.063183601843993) < 1e-12 for x, p in saddle.to_numpy())


def test_a_quotient_is_named():
    result = run(*shlex.split("orbit 1 --map quotient.toml nu=0.31 xi=0.05 --guess 0,0"))
    assert result.exit_code and "0/0" in result.stderr and "exprel" in result.stderr


@pytest.mark.parametrize(
    ("command", "word"),
    [
        ("orbit 0/1,0/1 --map coupled.toml g=0.1 --guess 0,0,0,0", "elliptic-elliptic"),
        ("orbit 1 --map repeated.toml --guess 0,0,0", "attracting"),
    ],
)
def test_stability_in_more_variables(proved, command, word):
    assert [orbit.stability for orbit in proved(command)] == [word]


def test_the_flux_of_a_force(proved):
    both = proved('orbit 1/2 --force "-K*sin(x)" --mod 2pi K=1 --kind both')
    assert is_near(both.flux, "0.245035581412764070")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rotation", "echo"),
    [("1/golden^2", "2.618033"), ("[0; 2, 1, 1, ...]", "0.381966"), ("0.6180339887", "digits")],
)
def test_relatives_of_the_golden_mean(rotation, echo):
    result = run("greene", rotation, "--vary", "kappa", "--jobs", 1)
    assert result.exit_code == 0 and echo in result.stdout and "0.971635" in result.stdout


@pytest.mark.slow
def test_both_forms_of_the_tokamap_break_together():
    explicit, implicit = (
        run_json("greene", "golden", "--vary", "K", "--map", name, "--jobs", 1)["critical"]
        for name in ("tokamap.toml", "tokamap-implicit.toml")
    )
    assert float(explicit["estimate"]) == pytest.approx(float(implicit["estimate"]), abs=1e-5)
