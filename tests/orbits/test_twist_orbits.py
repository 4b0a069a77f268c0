import pickle
import threading
from math import gcd

import mpmath
import numpy as np
import pytest
import sympy
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import precorbits as po
from tests.support import assert_encloses, contains, mp, oracle, standard, standard_oracle

HARMONICS = st.dictionaries(
    st.integers(1, 3),
    st.tuples(st.integers(-300, 300).filter(lambda a: abs(a) > 4), st.integers(0, 62)),
    min_size=1,
    max_size=3,
)
ROTATIONS = st.tuples(st.integers(-12, 12), st.integers(1, 9)).filter(lambda r: gcd(*r) == 1)


def trigonometric(harmonics):
    """Return the map V = Σ a/(100 m²)·cos(m x + φ/10), and its V, V′ and V″ in mpmath."""
    text = " + ".join(f"({a})/{100 * m * m}*cos({m}*x + {f}/10)" for m, (a, f) in harmonics.items())

    def derivative(order):
        return lambda x: sum(
            a
            * mpmath.mpf(m) ** (order - 2)
            / 100
            * mpmath.cos(m * x + mpmath.mpf(f) / 10 + order * mpmath.pi / 2)
            for m, (a, f) in harmonics.items()
        )

    return po.twist_map(potential=text, mod="2*pi"), [derivative(order) for order in range(3)]


def check_against_oracle(orbit, functions, winding):
    with mpmath.workprec(2 * max(orbit.precision_bits, 100)):
        rough = orbit.to_numpy()[:, 0]
        truth = oracle(*functions, winding * 2 * mpmath.pi, rough)
        assert_encloses(orbit, truth)
        if orbit.ordered is not None:
            period = len(truth.x)
            ring = sorted(range(period), key=lambda j: (truth.x[j] - truth.x[0]) % (2 * mpmath.pi))
            assert orbit.ordered <= all(j * winding % period == k for k, j in enumerate(ring))
    return truth


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(HARMONICS, ROTATIONS)
def test_enclosures_contain_what_mpmath_finds(harmonics, rotation):
    kicked, functions = trigonometric(harmonics)
    orbits = po.find_orbits(kicked, "{}/{}".format(*rotation), kind="both")
    assert [orbit.kind for orbit in orbits] == ["minimizing", "minimax"]
    low, high = (check_against_oracle(orbit, functions, rotation[0]) for orbit in orbits)
    with mpmath.workprec(2000):
        assert contains(orbits.flux, high.action - low.action)
    assert orbits.flux > 0
    assert orbits[0].ordered is True


def test_low_precision_gives_a_true_enclosure_or_a_refusal():
    kicked, functions = trigonometric({1: (90, 3), 2: (-40, 11)})
    outcomes = set()
    for bits in range(8, 50, 2):
        for kind in ("minimizing", "minimax"):
            try:
                orbit = po.find_orbit(kicked, "3/5", kind=kind, prec=bits)
            except po.NotProvedError as error:
                assert "prec=" in error.remedy
                outcomes.add("refused")
            else:
                check_against_oracle(orbit, functions, 3)
                outcomes.add("proved")
    assert outcomes == {"refused", "proved"}


def test_bad_seeds_give_a_true_enclosure_or_a_refusal():
    kicked, functions = trigonometric({1: (900, 3), 2: (-120, 11)})
    random = np.random.default_rng(1)
    indices = set()
    for _ in range(30):
        try:
            orbit = po.find_orbit(kicked, "2/5", guess=random.uniform(-3, 3, 5))
        except (po.NotFoundError, po.NotProvedError):
            continue
        check_against_oracle(orbit, functions, 2)
        indices.add(orbit.morse_index)
    assert len(indices) > 2


@pytest.mark.parametrize(
    ("kappa", "rotation", "kind", "residue", "stability"),
    [  # R = ∓κ/4 at the fixed points, and κ²/4 for the 1/2 orbit through 0
        ("0.9", "0/1", "minimizing", "-0.225", "hyperbolic"),
        ("0.9", "-3/1", "minimax", "0.225", "elliptic"),
        ("1e-100", "0/1", "minimax", "2.5e-101", "elliptic"),
        ("1e-50", "1/2", "minimax", "2.5e-101", "elliptic"),
        ("1e50", "7/2", "minimax", "2.5e99", "inverse-hyperbolic"),
        ("2", "1/2", "minimax", "1", None),
        ("4", "0/1", "minimax", "1", None),
    ],
)
def test_closed_forms(kappa, rotation, kind, residue, stability):
    orbit = po.find_orbit(standard(kappa), rotation, kind=kind)
    with mpmath.workprec(4000):
        assert contains(orbit.residue, mpmath.mpf(residue))
    assert orbit.residue.rel_accuracy_bits() >= 67
    assert (orbit.kind, orbit.stability) == (kind, stability)


@pytest.mark.parametrize(
    ("kappa", "rotation"), [("1e-8", "5/13"), ("1e8", "5/13"), ("3", "-21/13")]
)
def test_weak_and_strong_maps(kappa, rotation):
    for orbit in po.find_orbits(standard(kappa), rotation, kind="both"):
        assert orbit.ordered is True
        with mpmath.workprec(2 * orbit.precision_bits):
            rough = [mp(x) for x, _ in orbit.points()]
            assert_encloses(orbit, standard_oracle(kappa, int(rotation.split("/")[0]), rough))


def _iterated_residue(orbit, kappa):
    """Close the orbit and find its residue by iterating the map itself from the first point."""
    with mpmath.workprec(2 * orbit.precision_bits):
        k, tau = mpmath.mpf(kappa), 2 * mpmath.pi
        x, y = mp(orbit.point["x"]), mp(orbit.point["y"])
        a, b, c, d = 1, 0, 0, 1
        for _ in range(orbit.period):
            slope = k * mpmath.cos(tau * x)
            y -= k / tau * mpmath.sin(tau * x)
            x += y
            c, d = c - slope * a, d - slope * b
            a, b = a + c, b + d
        assert abs(x - mp(orbit.point["x"]) - int(orbit.rotation.split("/")[0])) < 1e-15
        return (2 - a - d) / 4


@pytest.mark.parametrize(
    ("kappa", "rotation", "digits"),
    [
        ("0.9", "1/1000", 900),
        ("0.1", "89/144", 30),
        ("0.01", "2/2001", 30),
        ("1.01", "2584/4181", 200),
    ],
)
def test_long_orbits_against_iteration(kappa, rotation, digits):
    for orbit in po.find_orbits(standard(kappa), rotation, kind="both", digits=digits):
        assert abs(_iterated_residue(orbit, kappa) / mp(orbit.residue) - 1) < 1e-14
        assert orbit.ordered is True


def test_a_thousand_digits():
    orbit = po.find_orbit(standard("0.96"), "5/8", digits=1000)
    assert orbit.residue.rel_accuracy_bits() > 3322
    with mpmath.workprec(2 * orbit.precision_bits):
        assert_encloses(orbit, standard_oracle("0.96", 5, orbit.to_numpy()[:, 0]))


def test_minimax_orbit_with_no_positive_pin():
    force = "3/(4*pi)*sin(4*pi*x) + 0.1/(2*pi)*sin(2*pi*x + 1)"
    orbit = po.find_orbit(po.twist_map(force=force), "1/2", kind="minimax")
    assert abs(orbit.residue - 0.774) < 0.001


@pytest.mark.parametrize(
    ("rotation", "potential"),
    [
        ("3/4", "1.939/(64*pi^2)*cos(8*pi*x + 0.23) - 0.95/(36*pi^2)*cos(6*pi*x + 1.77)"),
        ("1/4", "-0.058/(16*pi^2)*cos(4*pi*x + 0.38) - 2.865/(64*pi^2)*cos(8*pi*x + 2.81)"),
        ("3/4", "1.048/(36*pi^2)*cos(6*pi*x + 0.98) + 5.617/(64*pi^2)*cos(8*pi*x + 0.8)"),
        ("2/3", "1.92/(64*pi^2)*cos(8*pi*x + 2.88) - 4.314/(36*pi^2)*cos(6*pi*x + 1.94)"),
    ],
)
def test_points_that_jump_between_wells(rotation, potential):
    orbits = po.find_orbits(po.twist_map(potential=potential), rotation, kind="both")
    assert [orbit.morse_index for orbit in orbits] == [0, 1]
    assert orbits.flux > 0


def test_all_lists_every_well_by_rising_action():
    wells = po.twist_map(potential="cos(3*x)/5 + cos(x - 1/2)/20", mod="2*pi")
    orbits = po.find_orbits(wells, "0/1", kind="both", all=True)
    assert [orbit.kind for orbit in orbits] == ["minimizing"] * 3 + ["minimax"] * 3
    assert (
        orbits[0].action
        < orbits[1].action
        < orbits[2].action
        < orbits[3].action
        < orbits[4].action
        < orbits[5].action
    )
    assert abs(orbits[0].point["x"]) < 0.1  # the action is −V, and V is highest near 0
    assert po.find_orbit(wells, "0/1").action.overlaps(orbits[0].action)


def test_least_action_with_one_point_in_another_well():
    """No orbit on a grid of 200 points a turn, searched exhaustively, may have less action."""
    text = "-1.7*(cos(2*pi*x) + 0.27*cos(4*pi*x) - 0.46/3*cos(6*pi*x))/(4*pi^2)"
    orbit = po.find_orbit(po.twist_map(potential=text), "3/8")
    grid = np.arange(200) / 200
    waves = [np.cos(2 * np.pi * m * grid) for m in (1, 2, 3)]
    wells = 1.7 * (waves[0] + 0.27 * waves[1] - 0.46 / 3 * waves[2]) / (4 * np.pi**2)
    least = np.where(np.eye(200), 0, np.inf)
    for turns in np.diff(np.arange(9) * 3 // 8):
        cost = (grid + turns - grid[:, None]) ** 2 / 2 + wells[:, None]
        least = (least[:, :, None] + cost).min(axis=1)
    assert least.diagonal().min() - 3e-4 < orbit.action < least.diagonal().min()


def test_least_action_is_chosen_when_only_the_force_is_known():
    wells = po.twist_map(force="-3*sin(3*x)/5 - sin(x - 2)/20", mod="2*pi")
    assert abs(po.find_orbit(wells, "0/1").point["x"] - 2 * np.pi / 3) < 0.1


def test_zero_mean_matches_the_closed_form():
    values = {"kappa": "1.715", "alpha": 3, "beta": "0.4"}
    force = "kappa/(2*pi)*sin(2*pi*x + alpha)/(1 - beta*cos(2*pi*x))"
    own = po.find_orbit(
        po.twist_map(force=force, zero_mean=True, parameters=values), "8/13", digits=60
    )
    built_in = po.find_orbit(po.load_map("rational-harmonic", values), "8/13", digits=60)
    assert own.residue.overlaps(built_in.residue)
    assert own.residue.rel_accuracy_bits() > 200


@pytest.mark.parametrize("rotation", ["2584/4181", "-1597/4181"])
def test_compiled_path_with_another_period_and_function(rotation):
    kicked = po.twist_map(potential="-0.55*exp(cos(x)) + atan(sin(x))/9", mod="2*pi")
    fast, slow = (po.find_orbit(kicked, rotation, arithmetic=way) for way in ("auto", "arb"))
    assert fast.residue.overlaps(slow.residue)
    assert fast.point["y"].overlaps(slow.point["y"])


def test_period_doubled_orbit_needs_a_guess():
    with pytest.raises(po.InputError, match="0/1"):
        po.find_orbit(standard(5), "0/2")
    orbit = po.find_orbit(standard(5), "0/2", guess="0.18,0.36")
    with mpmath.workprec(400):
        x = mpmath.findroot(
            lambda x: 4 * x - 5 / (2 * mpmath.pi) * mpmath.sin(2 * mpmath.pi * x), 0.18
        )
        assert contains(orbit.point["x"], x)
    with pytest.raises(po.NotProvedError, match="repeated"):
        po.find_orbit(standard(5), "0/2", guess="0.001,0.002")


def test_guesses_of_every_form_reach_the_same_orbit(tmp_path):
    orbit = po.find_orbit(standard("0.96"), "21/34", kind="minimax")
    orbit.save(tmp_path / "orbit.json.gz")
    table = orbit.to_numpy()
    for guess in (
        orbit,
        tmp_path / "orbit.json.gz",
        table,
        table[5],
        orbit.to_numpy(wrap=True),
        table[:, 0] % 1,
    ):
        again = po.find_orbit(standard("0.96"), "21/34", guess=guess)
        assert again.residue.overlaps(orbit.residue)
    with pytest.raises(po.NotFoundError, match="Morse index 1"):
        po.find_orbit(standard("0.96"), "21/34", guess=orbit, kind="minimizing")
    finer = po.refine(po.verify(tmp_path / "orbit.json.gz")[0], digits=100)
    assert finer.residue.rel_accuracy_bits() > 332
    assert orbit.residue.contains(finer.residue)


@pytest.mark.parametrize(("kappa", "rotation"), [("0.5", "832040/1346269"), ("1e-1000", "55/89")])
def test_hopeless_requests_are_refused(kappa, rotation):
    with pytest.raises(po.BudgetError, match="near integrable"):
        po.find_orbit(standard(kappa), rotation)


def test_sympy_input_and_results_in_python():
    angle, strength = sympy.symbols("theta k")
    kicked = po.twist_map(
        potential=-strength * sympy.cos(angle), mod=2 * sympy.pi, parameters={"k": 0.96}
    )
    before = ctx.prec
    orbit = pickle.loads(pickle.dumps(po.find_orbit(kicked, "55/89")))
    assert abs(float(orbit.residue) + 8.2109762537919700e-2) < 1e-16
    points = orbit.to_numpy()
    assert points.shape == (89, 2)
    assert np.allclose(points[1:, 1], points[:-1, 1] - 0.96 * np.sin(points[:-1, 0]))
    assert "-0.082109762537919" in orbit._repr_html_()
    assert "Certified 55/89" in repr(orbit)
    assert ctx.prec == before


def test_meddling_with_the_precision_never_falsifies():
    """Two threads prove while a third keeps changing Arb's global precision."""
    done, results, before = threading.Event(), [], ctx.prec

    def meddle():
        while not done.wait(0.004):
            ctx.prec = 100 if ctx.prec > 150 else 300

    def prove():
        for _ in range(12):
            try:
                results.append(po.find_orbit(standard("0.96"), "2/5", digits=40))
            except po.PrecorbitsError:
                results.append(None)

    meddler, *provers = (threading.Thread(target=job) for job in (meddle, prove, prove))
    for thread in (meddler, *provers):
        thread.start()
    for thread in provers:
        thread.join()
    done.set()
    meddler.join()
    ctx.prec = 7
    results.append(po.find_orbit(standard("0.96"), "2/5", digits=40))
    assert ctx.prec == 7
    ctx.prec = before
    assert len(results) == 25
    for orbit in filter(None, results):
        # A disturbed proof tries again with more bits, and the oracle must stay the sharper.
        with mpmath.workprec(2 * orbit.precision_bits + 200):
            assert_encloses(orbit, standard_oracle("0.96", 2, orbit.to_numpy()[:, 0]))
