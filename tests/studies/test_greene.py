"""Greene's criterion, against the reference values, closed forms and mpmath."""

import csv
import pickle
from fractions import Fraction

import mpmath
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.maps.rotations import Rotation
from precorbits.proof.crossing.general import link_general
from precorbits.proof.crossing.twist import End, Link, link_twist
from precorbits.studies.greene.extrapolation import extrapolate
from precorbits.studies.greene.verb import convergent_residues, critical_parameter
from precorbits.studies.scan.cell import critical_cell
from tests.support import ROOT, contains, mp, run, run_json, standard, standard_oracle

STANDARD = po.load_map("standard")
MAPS = {
    "standard": STANDARD,
    "rational-harmonic": po.load_map("rational-harmonic", {"alpha": 3, "beta": "0.4"}),
}


def reference(name):
    with (ROOT / "tests/reference/critical.csv").open() as stream:
        rows = csv.DictReader(stream)
        return {row["rotation"]: Fraction(row["kappa"]) for row in rows if row["map"] == name}


def crossings(study):
    return {row.rotation: float(row.parameter) for row in study.convergents}


@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize(
    ("period", "within"), [(233, 2e-6), pytest.param(10946, 1e-9, marks=pytest.mark.slow)]
)
def test_the_reference_values(name, period, within):
    study, truth = critical_parameter(MAPS[name], vary="kappa", max_period=period), reference(name)
    found = crossings(study)
    for rotation in truth.keys() - {"golden"}:
        if Fraction(rotation).denominator <= period:
            assert found[rotation] == pytest.approx(truth[rotation], abs=2e-15)
    assert abs(Fraction(study.estimate) - truth["golden"]) < Fraction(study.error) < within
    assert study.delta == pytest.approx(1.62795, abs=5e-3)
    assert repr(pickle.loads(pickle.dumps(study))) == repr(study)


def test_a_cell_in_the_compiled_arithmetic():
    cell = critical_cell(STANDARD, "golden", vary="kappa", max_period=6765)
    truth = reference("standard")
    assert (cell.previous_rotation, cell.rotation) == ("2584/4181", "4181/6765")
    assert float(cell.crossing) == pytest.approx(truth[cell.rotation], abs=2e-15)
    assert float(cell.previous) == pytest.approx(truth[cell.previous_rotation], abs=1e-11)
    assert abs(Fraction(cell.estimate) - truth["golden"]) < Fraction(cell.error) < 1e-9


@pytest.mark.parametrize(("residue", "kind"), [("-0.255426", "minimizing"), ("1/4", "minimax")])
@mpmath.workdps(90)
def test_the_threshold_lies_between_the_residues_at_the_ends(residue, kind):
    study = critical_parameter(STANDARD, vary="kappa", max_period=8, residue=residue, digits=50)
    span = study.convergents[-1].parameter
    rough = po.find_orbit(standard(float(span)), "5/8", kind=kind).to_numpy()[:, 0]
    low, high = (
        standard_oracle(mp(span) + side * mp(span.rad()), 5, rough).residue for side in (-1, 1)
    )
    assert (
        abs(low)
        < abs(mpmath.mpf(mpmath.fraction(*Fraction(residue).as_integer_ratio())))
        < abs(high)
    )
    assert span.rad() < 1e-50


def test_closed_forms_at_the_shortest_periods():
    """The minimax residues of 1/1 and 1/2 are κ/4 and κ²/4."""
    study = critical_parameter(STANDARD, vary="kappa", max_period=2, residue="9/16")
    assert [row.rotation for row in study.convergents] == ["1/1", "1/2"]
    assert contains(study.convergents[0].parameter, 2.25)
    assert contains(study.convergents[1].parameter, 1.5)


def test_symmetries_of_the_rotation_the_units_and_the_parameter():
    silver = list(
        crossings(critical_parameter(STANDARD, "silver", vary="κ", max_period=70)).values()
    )
    radians = po.twist_map(potential="-k/1000*cos(x)", mod="2*pi")
    mirrored = critical_parameter(radians, "-2 - sqrt(2)", vary="k", max_period=70)
    assert mirrored.convergents[-1].rotation == "-239/70"
    assert list(crossings(mirrored).values()) == pytest.approx(
        [1000 * k for k in silver], rel=1e-14
    )
    backwards = critical_parameter(STANDARD, "silver", vary="kappa", max_period=70, bracket=(-2, 0))
    assert list(crossings(backwards).values()) == pytest.approx([-k for k in silver], rel=1e-14)


def test_the_first_crossing_is_the_default_and_a_bracket_chooses_another():
    """The force is that of the standard map with κ = 1.2·sin k."""
    twist = po.twist_map(force="1.2*sin(k)*sin(2*pi*x)/(2*pi)")
    first = float(mpmath.asin(float(reference("standard")["55/89"]) / 1.2))
    for bracket, value in (
        (None, first),
        ("k=1.5..3", mpmath.pi - first),
        ("3.2..6", mpmath.pi + first),
    ):
        study = critical_parameter(twist, vary="k", max_period=89, bracket=bracket)
        assert crossings(study)["55/89"] == pytest.approx(float(value), abs=1e-13)


def test_a_narrow_bracket_leaves_out_short_convergents():
    document = run_json(
        "greene", "golden", "--vary", "kappa", "kappa=0.9716..0.9717", "--max-period", 144
    )
    assert [row["rotation"] for row in document["convergents"]] == ["55/89", "89/144"]
    critical = document["critical"]
    assert abs(float(critical["estimate"]) - 0.9716354) < float(critical["error"])


def test_a_time_periodic_map():
    """With equal kicks a cycle is two steps, so p/q is the standard map's p/2q."""
    twice = po.load_map(ROOT / "examples/alternating.toml", {"delta": 0})
    study = critical_parameter(twice, vary="kappa", max_period=8)
    kappa = study.convergents[-1].parameter
    with mpmath.workdps(40):
        rough = po.find_orbit(standard(float(kappa)), "5/16").to_numpy()[:, 0]
        residue = standard_oracle(mp(kappa), 5, rough).residue
        assert abs(residue + mpmath.mpf("0.255426")) < 1e-19


def test_orbits_on_two_branches_are_not_linked():
    values, rotation = ("0.9", "0.9" + "0" * 20 + "1"), Rotation((1,), 3)
    general = po.load_map(ROOT / "examples/standard-general.toml")

    def twist_link(index):
        orbits = [
            po.find_orbits(standard(value), "1/3", kind="both", digits=40) for value in values
        ]
        chosen = orbits[0][0], orbits[1][index]
        ends = [End(v, o.centres, o.radius, o.pin) for v, o in zip(values, chosen, strict=True)]
        with working_precision(256):
            return link_twist(STANDARD, "kappa", rotation, ends)

    def general_link(index):
        orbits = [po.find_orbits(general.with_parameters(kappa=value), "1/3") for value in values]
        chosen = orbits[0][0], orbits[1][index]
        ends = [End(v, o.centres) for v, o in zip(values, chosen, strict=True)]
        return link_general(general, "kappa", rotation, ends, 256)

    for link in (twist_link, general_link):
        assert link(0).last < link(0).first < 0
        with pytest.raises(po.NotProvedError):
            link(1)


def test_a_crossing_needs_both_sides_proved():
    assert Link(arb(0), arb(2), arb(0)).crosses(arb(1))
    for first, last in ((arb(0, 1.5), arb(2)), (arb(0), arb.nan()), (arb(2), arb(3))):
        assert not Link(arb(0), first, last).crosses(arb(1))


@pytest.mark.parametrize("slow", ["0", "1e-6", "1e-4", "1e-2", "-1e-2", "1"])
def test_the_error_covers_the_limit_of_two_mixed_rates(slow):
    for count in range(4, 20):
        terms = [Fraction(-3, 8) ** n + Fraction(slow) * Fraction(8, 13) ** n for n in range(count)]
        limit = extrapolate(terms, abs(Fraction(slow)) * Fraction(8, 13) ** count)
        assert abs(limit.estimate) <= limit.error


@pytest.mark.parametrize(
    ("kappa", "word"), [("0.9", "exists"), ("0.971635", "undecided"), ("1.05", "broken")]
)
def test_what_the_residues_suggest(kappa, word):
    assert convergent_residues(standard(kappa), max_period=55).suggestion == word


def test_the_command_writes_tables_and_plots(tmp_path):
    out, plot = tmp_path / "rows.csv", tmp_path / "rows.png"
    common = ("--max-period", 13, "--out", out, "--plot", plot)
    result = run("greene", "golden", "--vary", "kappa", *common)
    assert "0.972652060383774" in result.stdout and "not a proof" in result.stdout
    assert out.read_text().splitlines()[3].startswith("8/13,0.972652060383774")
    plot.unlink()
    assert run("greene", "golden", "kappa=0.96", *common).exit_code == 0
    assert out.read_text().splitlines()[2].startswith("5/8,hyperbolic,-0.236185716")
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("5/8 --vary kappa", 2, "rational"),
        ("golden", 2, "kappa has no value"),
        ("golden --vary kapa", 2, "Did you mean kappa"),
        ("golden --vary kappa kappa=1", 2, "also set"),
        ("golden kappa=1 --bracket 0..1", 2, "goes with --vary"),
        ("golden --vary kappa --bracket beta=0..1", 2, "is for beta"),
        ("golden --vary kappa --bracket 1..0", 2, "does not rise"),
        ("golden --vary kappa --residue 0", 2, "residue"),
        ("golden --vary kappa --max-period 1", 2, "Raise --max-period"),
        ("golden --vary kappa --map rational-harmonic alpha=1", 2, "beta has no value"),
        ("golden --vary a --map henon", 2, "angle"),
        ("golden --vary kappa --map dissipative-standard lambda=0.9 mu=0", 2, "preserve area"),
        ("golden --vary kappa --bracket 0.5..0.6 --max-period 13", 1, "not found to pass"),
        ("golden --vary kappa --bracket 1.5..1.6 --max-period 13", 1, "throughout"),
        ("golden --force (2+k)*sin(x) --mod 2*pi --vary k --max-period 13", 1, "already"),
        ("golden kappa=0 --max-period 13", 1, "integrable"),
    ],
)
def test_refusals(line, status, words):
    result = run("greene", *line.split())
    assert result.exit_code == status and words in result.stderr
