"""The modified parameterization method and phase tracking."""

import csv
import math
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
from flint import arb, ctx

from precorbits.errors import InputError, NotFoundError
from precorbits.maps.define import load_map, twist_map
from precorbits.orbits.find import find_orbit
from precorbits.seeding.compound.parameterization import parameterize
from precorbits.seeding.compound.phase_tracking import track_phase

with (Path(__file__).parents[1] / "reference" / "orbits.csv").open() as table:
    ROWS = list(csv.DictReader(table))
KINDS = {"hyperbolic": "minimizing", "elliptic": "minimax"}


def standard(kappa):
    return load_map("standard", {"kappa": kappa})


@pytest.mark.parametrize(
    ("kappa", "rotation"),
    [
        *((kappa, rotation) for kappa in ("0.96", "1.715") for rotation in ("8/13", "233/377")),
        *((kappa, "55/89") for kappa in ("0.96", "1.715", "0.4", "0.9", "0.971635406")),
    ],
)
def test_seeds_are_close_to_the_reference_orbits(kappa, rotation):
    rows = [row for row in ROWS if (row["kappa"], row["rotation"]) == (kappa, rotation)]
    settings = {name: rows[0][name] for name in ("kappa", "alpha", "beta") if rows[0][name]}
    track = track_phase(parameterize(load_map(rows[0]["map"], settings), rotation))
    assert track.resolved
    assert [seed.kind for seed in track.seeds] == ["minimizing", "minimax"]
    for row in rows:
        [seed] = [seed for seed in track.seeds if seed.kind == KINDS[row["kind"]]]
        assert float(seed.residue) / float(row["residue"]) == pytest.approx(1, abs=1e-3)
        assert all(x.is_exact() for x in seed.points)
        if row["x"]:
            misses = [abs((float(x) - float(row["x"]) + 0.5) % 1 - 0.5) for x in seed.points]
            assert min(misses) < 0.01 / len(seed.points)


@pytest.mark.parametrize("rotation", ["0/1", "1/2", "-3/11", "13/8", "1/30", "-7/1"])
def test_any_rotation_and_mod_gives_a_pseudo_orbit_on_the_lift(rotation):
    strength = 0.01 if rotation == "1/30" else 0.5
    kicked = twist_map(force="k*sin(x + 1)", mod="2*pi", parameters={"k": strength})
    winding = Fraction(rotation)
    seeds = track_phase(parameterize(kicked, rotation)).seeds
    assert [seed.residue > 0 for seed in seeds] == [False, True]
    for seed in seeds:
        x, lap = [float(point) for point in seed.points], 2 * math.pi * winding.numerator
        assert len(x) == winding.denominator
        for before, here, after in zip([x[-1] - lap, *x], x, [*x[1:], x[0] + lap], strict=False):
            assert abs(after - 2 * here + before + strength * math.sin(here + 1)) < 1e-3


def test_fixed_points_have_the_residues_of_the_closed_form():
    seeds = track_phase(parameterize(standard("3"), "0/1")).seeds
    assert [float(seed.residue) for seed in seeds] == pytest.approx([-0.75, 0.75])
    assert [float(seed.points[0]) for seed in seeds] == pytest.approx([0.5, 0])


def test_each_well_of_a_higher_harmonic_is_seeded():
    seeds = track_phase(parameterize(twist_map(force="sin(6*pi*x + 1)/50"), "5/7")).seeds
    assert [seed.kind for seed in seeds] == ["minimizing"] * 3 + ["minimax"] * 3


def test_a_harmonic_beyond_the_first_grid_is_seen():
    # To first order x = θ + ε·sin(2π·40θ)/(2 − 2cos(2π·40·2/7)).
    curve = parameterize(twist_map(force="1e-9*sin(80*pi*x)"), "2/7")
    expected = 1e-9 / (2 - 2 * math.cos(160 * math.pi / 7))
    assert -2 * float(curve.coefficients[40].imag) / expected == pytest.approx(1)


def test_far_below_breakup_a_few_modes_serve_a_long_period():
    curve = parameterize(standard("0.3"), "2584/4181")
    assert curve.modes < 200
    with mpmath.workprec(128):
        start, end = (
            [mpmath.mpf(value.str(40, radius=False)) for value in curve.point(angle)]
            for angle in (Fraction(1, 7), Fraction(1, 7) + Fraction(2584, 4181))
        )
        y = start[1] - mpmath.mpf("0.3") / (2 * mpmath.pi) * mpmath.sinpi(2 * start[0])
        assert max(abs(y - end[1]), abs(start[0] + y - end[0])) < 1e-30
    track = track_phase(curve)
    assert not track.resolved
    assert [len(seed.points) for seed in track.seeds] == [4181, 4181]


def test_more_bits_resolve_a_tiny_residue():
    weak = standard("0.1")
    assert not track_phase(parameterize(weak, "89/144")).resolved
    track = track_phase(parameterize(weak, "89/144", prec=640))
    assert track.resolved
    # The value is the proved one of the Farey ladder, which shares nothing with this method.
    assert float(track.seeds[0].residue) / -4.9319e-144 == pytest.approx(1, abs=1e-3)


def test_rounding_noise_of_the_rough_curve_is_polished_away():
    weak = standard("1e-60")
    seed = track_phase(parameterize(weak, "3/5", prec=1500)).seeds[0]
    assert float(seed.residue / find_orbit(weak, "3/5", method="ladder").residue) == pytest.approx(
        1
    )


def test_the_integrable_map_has_no_preferred_phase():
    curve = parameterize(standard(0), "3/5")
    assert curve.error == 0
    assert not track_phase(curve).resolved


@pytest.mark.parametrize("modes", [1, 26, 100])
def test_modes_and_samples_can_be_fixed(modes):
    curve = parameterize(standard("0.5"), Fraction(8, 13), modes=modes)
    assert curve.modes == modes
    phases = track_phase(curve, samples=5).phases
    assert [float(phase) for phase in phases] == pytest.approx([j / 65 for j in range(5)])


def test_past_breakup_it_names_the_ladder():
    with pytest.raises(NotFoundError, match=r"only to 8\d\.\d% of the force.*--method ladder"):
        parameterize(standard("1.2"), "55/89")


def test_results_pickle_and_leave_the_precision():
    before = ctx.prec
    curve = parameterize(standard("0.5"), "3/5", prec=200)
    track = track_phase(curve)
    assert ctx.prec == before
    assert pickle.loads(pickle.dumps(curve)).point(arb(0.25)) == curve.point(0.25)
    assert pickle.loads(pickle.dumps(track)).seeds[0].points == track.seeds[0].points
    assert "3/5" in repr(curve)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: parameterize(standard(1), "2/4"), "lowest terms"),
        (lambda: parameterize(standard(1), "golden"), "irrational"),
        (lambda: parameterize(standard(1), "1/2", modes=0), "modes"),
        (lambda: parameterize(standard(1), "1/2", prec=1.5), "prec"),
        (lambda: parameterize(load_map("standard"), "1/2"), "kappa has no value"),
        (lambda: parameterize(load_map("henon"), "1/2"), "twist map"),
        (lambda: parameterize(twist_map(force="sin(x)"), "1/2"), "period"),
        (lambda: parameterize(twist_map(force="sin(2*pi*x)/9 + 0.01"), "1/2"), "mean"),
        (lambda: track_phase("1/2"), "parameterize"),
        (lambda: track_phase(parameterize(standard(1), "0/1"), samples=1), "samples"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_numpy_is_not_imported():
    script = (
        "import sys, precorbits.seeding.compound.phase_tracking as p, precorbits.maps.define as d;"
        "from precorbits.seeding.compound.parameterization import parameterize;"
        "p.track_phase(parameterize(d.load_map('standard', {'kappa': 0.5}), '3/5'));"
        "sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
