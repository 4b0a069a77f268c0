"""Island chains. Expected values come from mpmath, by iterating each map as it is written here."""

import json
from fractions import Fraction

import mpmath
import pytest
from flint import arb
from mpmath import mpf

import precorbits as po
from precorbits.proof.winding.theorem import winding_number
from tests.independent.verdicts import replaced, verdicts
from tests.support import ROOT, mp, run, run_json, standard

MAPS = ROOT / "tests/reference/maps"


def sextupole(nu):
    return po.load_map(MAPS / "sextupole.toml", {"nu": nu})


def ring(nu, kick):
    """A kick, and then a clockwise rotation by the tune."""

    def step(x, p):
        cos, sin, p = mpmath.cospi(2 * mpf(nu)), mpmath.sinpi(2 * mpf(nu)), p + kick(x)
        return cos * x + sin * p, cos * p - sin * x

    return step


def kicked(kappa):
    def step(x, y):
        y -= mpf(kappa) / (2 * mpmath.pi) * mpmath.sinpi(2 * x)
        return x + y, y

    return step


def check(orbit, step, winding, digits=60):
    """Iterate the point: it must close, turn clockwise as was asked, and have the residue."""
    laps, period = Fraction(winding).as_integer_ratio()
    with mpmath.workdps(3 * digits):
        start, nudge = [mp(value) for value in orbit.point.values()], mpf(10) ** (-2 * digits)

        def path(x, y):
            points = [(x, y)]
            for _ in range(period):
                points.append(step(*points[-1]))
            return points

        points = [mpmath.mpc(*z) for z in path(*start)]
        assert abs(points[-1] - points[0]) < 1e-17
        angles = (mpmath.arg(a / b) % (2 * mpmath.pi) for a, b in zip(points, points[1:]))  # noqa: B905, RUF007
        assert mpmath.nint(sum(angles) / (2 * mpmath.pi)) == laps
        across, up = path(start[0] + nudge, start[1])[-1], path(start[0], start[1] + nudge)[-1]
        trace = (across[0] - points[-1].real + up[1] - points[-1].imag) / nudge
        assert abs((2 - trace) / 4 / mp(orbit.residue) - 1) < 1e-12
    assert (orbit.winding, orbit.sense, orbit.winding_proved) == (winding, "clockwise", True)


@pytest.mark.parametrize(
    ("winding", "x", "residue"),
    [
        ("10/49", "0.16284155973668672011", "-4.36481255069979642e-32"),
        ("6/31", "-0.52575172166379610054", "6.70086276484096e-5"),
    ],
)
def test_sextupole_through_both_verifiers(winding, x, residue, tmp_path):
    path = tmp_path / "chain.json"
    words = ("--map", MAPS / "sextupole.toml", "nu=0.205", "--around", "0,0", "--save", path)
    document = run_json("orbit", winding, *words)
    assert (document["format"], document["rotation"]) == (2, winding)
    assert document["around"]["winding"] == "proved"
    chain = po.verify(path, independent=True)
    assert [orbit.stability for orbit in chain] == ["hyperbolic", "elliptic"]
    with mpmath.workdps(40):
        (orbit,) = (each for each in chain if abs(mp(each.residue) / mpf(residue) - 1) < 1e-14)
        ((u, p),) = (z for z in orbit.points() if abs(mp(z[0]) - mpf(x)) < 1e-20)
        assert abs(mp(p) + mp(u) ** 2 / 2) < 1e-20


@pytest.mark.parametrize(
    ("nu", "winding", "count"),
    [
        ("0.795", "39/49", 2),
        ("0.62", "5/8", 2),
        ("0.255", "1/4", 2),
        ("0.245", "7/29", 2),
        ("0.32", "9/28", 2),
        ("0.32", "1/3", 1),
        ("0.31", "5/16", 4),  # the detuning turns back, so there are two chains
    ],
)
def test_other_tunes(nu, winding, count):
    chain = po.find_orbits(sextupole(nu), winding, around=(0, 0))
    assert len(chain) == count
    assert len(chain.notes) == (count == 1)
    for orbit in chain:
        check(orbit, ring(nu, lambda x: x * x), winding)


def test_past_the_breakup():
    chain = po.find_orbits(sextupole("0.23"), "6/31", around="0,0")
    assert [orbit.stability for orbit in chain] == ["hyperbolic", "inverse-hyperbolic"]
    for orbit in chain:
        check(orbit, ring("0.23", lambda x: x * x), "6/31")


def test_a_residue_near_1e_minus_100():
    chain = po.find_orbits(sextupole("0.205"), "31/152", around="0,0")
    assert all(1e-110 < abs(orbit.residue) < 1e-90 for orbit in chain)
    check(chain[0], ring("0.205", lambda x: x * x), "31/152", digits=130)


@pytest.mark.slow
def test_a_period_above_1000(tmp_path):
    chain = po.find_orbits(sextupole("0.205"), "201/1039", around="0,0")
    for orbit in chain:
        check(orbit, ring("0.205", lambda x: x * x), "201/1039", digits=130)
    chain.save(tmp_path / "long.json")
    assert len(po.verify(tmp_path / "long.json", independent=True)) == 2


@pytest.mark.parametrize(
    ("nu", "xi", "winding", "count"), [("0.14", "0.05", "1/6", 2), ("0.31", "-0.05", "2/7", 4)]
)
def test_beam_beam(nu, xi, winding, count):
    beams = po.load_map(MAPS / "beam-beam.toml", {"nu": nu, "xi": xi})
    chain = po.find_orbits(beams, winding, around="0.01,0")
    assert len(chain) == count

    def kick(x):
        return 8 * mpmath.pi * mpf(xi) * mpmath.expm1(-x * x / 2) / x if x else x

    for orbit in chain:
        check(orbit, ring(nu, kick), winding)


@pytest.mark.parametrize(
    "form",
    [
        {"potential": "-cos(2*pi*x)/(4*pi^2)"},
        {"force": "sin(2*pi*x)/(2*pi)"},
        {"generating": "(X - x)^2/2 + cos(2*pi*x)/(4*pi^2)"},
    ],
)
def test_the_main_island_of_a_twist_map(form, tmp_path):
    chain = po.find_orbits(po.twist_map(**form), "1/7", around="0,0")
    assert [orbit.stability for orbit in chain] == ["hyperbolic"] * 2 + ["elliptic"] * 2
    for orbit in chain:
        check(orbit, kicked(1), "1/7")
    chain.save(tmp_path / "chain.json")
    assert po.verify(tmp_path / "chain.json", independent=True).winding_proved


def test_an_accelerator_mode_is_found_on_the_torus(tmp_path):
    chain = po.find_orbits(standard("6.5"), "3/14", around="0.21,0")
    assert "accelerator mode" in chain.notes[0]
    assert abs(float(chain.centre.residue) - 0.416201753633571738) < 1e-14
    for orbit in chain:
        start = point = [mp(value) for value in orbit.point.values()]
        for _ in range(14):
            point = kicked("6.5")(*point)
        assert abs(point[1] - start[1] + 14) < 1e-9
    chain.save(tmp_path / "chain.json")
    assert po.verify(tmp_path / "chain.json", independent=True).winding_proved


def test_a_winding_that_is_only_observed_is_no_claim(tmp_path):
    # This island reaches more than half a turn from its centre.
    lopsided = po.twist_map(potential="-cos(x)/20 + sin(2*x)/60", mod="2*pi")
    chain = po.find_orbits(lopsided, "1/46", around="-0.4,0")
    assert chain.to_json()["around"]["winding"] == "observed"
    assert "observed, not proved" in repr(chain)
    chain.save(tmp_path / "chain.json")
    assert not {"around", "rotation"} & json.loads((tmp_path / "chain.json").read_text()).keys()
    assert len(po.verify(tmp_path / "chain.json", independent=True)) == len(chain)


@pytest.mark.parametrize("name", ["general", "twist"])
def test_false_windings_are_rejected(name, tmp_path):
    owner, winding = (sextupole("0.41"), "2/5") if name == "general" else (standard(1), "1/8")
    po.find_orbit(owner, winding, around="0,0").save(tmp_path / "true.json")
    true = json.loads((tmp_path / "true.json").read_text())
    laps, period = Fraction(winding).as_integer_ratio()
    mirrored = replaced(true, ("around", "sense"), "anticlockwise")
    false = [mirrored] + [
        true | {"rotation": text}
        for text in (f"{laps + 2}/{period}", f"{period - laps}/{period}", f"{laps}/{period + 2}")
    ]
    if name == "twist":  # a true elliptic fixed point, but one that the orbit does not go round
        po.find_orbit(owner, "1/8", around="0,1").save(tmp_path / "other.json")
        false.append(true | {"around": json.loads((tmp_path / "other.json").read_text())["around"]})
    for document in false:
        assert verdicts(document, tmp_path / "false.json")[0] == (1, 1)
    long_way = mirrored | {"rotation": f"{period - laps}/{period}"}
    assert verdicts(long_way, tmp_path / "long.json")[0] == (0, 0)


@pytest.mark.parametrize("rotation", ["1/2", "1/3", "2/5"])
def test_an_orbit_to_one_side_does_not_go_round(rotation, tmp_path):
    """These circle the cylinder, above the main island."""
    path = tmp_path / "chain.json"
    po.find_orbit(standard(1), "1/8", around="0,0").save(path)
    chain = json.loads(path.read_text())
    po.find_orbits(standard(1), rotation, kind="both").save(path)
    for orbit in json.loads(path.read_text())["orbits"]:
        false = chain | {"rotation": rotation, "period": int(rotation[-1])}
        false["orbits"] = [orbit | {"rotation": rotation}]
        assert verdicts(false, path)[0] == (1, 1)


def test_undecided_signs_prove_no_winding():
    owner, centre = sextupole("0.2"), (arb(0), arb(0))
    square = [(arb(x), arb(y)) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    assert [winding_number(owner, square, centre, sense) for sense in (False, True)] == [1, 3]
    for extra in ((arb(0), arb(-2)), (arb.nan(), arb(1)), (arb(0, 1), arb(0, 1))):
        assert winding_number(owner, [*square, extra], centre, False) is None


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        ("3/14 nu=0.205", 1, "does not seem to contain the rotation 3/14"),
        ("1/5 nu=0.2", 1, "shrunk into the fixed point"),
        ("1/4 nu=0.25", 1, "strong resonance 1/4"),
        ("2/5 nu=0.5", 1, "edge of stability"),
        ("1/5 nu=0.205 --around 1.5,-1.1", 1, "is hyperbolic"),
        ("20/98 nu=0.205", 2, "Ask for 10/49"),
        ("-1/5 nu=0.205", 2, "between 0 and 1"),
        ("1/5 nu=0.205 --guess 0,1", 2, "drop --guess"),
        ("1/5 nu=0.205 --around 0", 2, "--around"),
        ("200001/1000000 nu=0.205", 1, "too long"),
    ],
)
def test_causes(words, status, text):
    result = run("orbit", "--map", MAPS / "sextupole.toml", "--around", "0,0", *words.split())
    assert (result.exit_code, text in result.stderr) == (status, True), result.stderr


@pytest.mark.slow
def test_branches_over_an_interval():
    branches = po.find_orbits(sextupole("0.205..0.205001"), "1/5", around="0,0")
    assert [branch.stability for branch in branches] == ["hyperbolic", "elliptic"]
    assert "not among the claims" in branches.notes[-1]


def test_follow_until_the_chain_shrinks_into_the_centre():
    table = po.follow(
        standard(1),
        "1/8",
        vary="kappa",
        values=["0.9", "0.7", "0.5"],
        around="0,0",
        kind="elliptic",
    ).table
    assert [row.winding_proved for row in table] == [True, True, False]
    (event,) = table[-1].events  # the tune is 1/8 where kappa = 2 − √2
    assert "shrinks" in event.text
    assert abs(float(event.near) - (2 - 2**0.5)) < 0.01
    direct = po.find_orbit(standard("0.7"), "1/8", around="0,0", kind="elliptic")
    check(direct, kicked("0.7"), "1/8")
    assert direct.residue.overlaps(table[1].residue)


@pytest.mark.parametrize(("nu", "suggestion"), [("0.205", "exists"), ("0.23", "broken")])
def test_greene(nu, suggestion):
    study = po.convergent_residues(sextupole(nu), "[0; 5, 6, 1, ...]", around="0,0", max_period=70)
    assert study.suggestion == suggestion
    assert study.chain.endswith("winding is proved")


@pytest.mark.parametrize(
    ("owner", "name", "rotation", "bracket"),
    [
        (sextupole(0), "nu", "[0; 5, 6, 1, ...]", "0.208..0.225"),
        pytest.param(sextupole(0), "nu", "[0; 5, 6, 1, ...]", None, marks=pytest.mark.slow),
        pytest.param(standard(0), "kappa", "[0; 6, 1, ...]", None, marks=pytest.mark.slow),
    ],
)
def test_greene_crossings(owner, name, rotation, bracket):
    options = {"around": "0,0", "max_period": 36, "bracket": bracket}
    last = po.critical_parameter(owner, rotation, vary=name, **options).convergents[-1]
    value = last.parameter.mid().str(25, radius=False)
    orbit = po.find_orbit(owner.with_parameters({name: value}), last.rotation, around="0,0")
    check(orbit, ring(value, lambda x: x * x) if name == "nu" else kicked(value), last.rotation)
    assert abs(float(orbit.residue) + 0.255426) < 1e-12


def test_the_stored_certificate_and_the_portrait(tmp_path):
    chain = po.verify(ROOT / "tests/fixtures/certificate-format-2-island.json", independent=True)
    assert [(orbit.winding, orbit.period) for orbit in chain] == [("1/5", 5)] * 2
    picture = tmp_path / "chain.svg"
    assert run("orbit", "1/8", "kappa=1", "--around", "0,0", "--plot", picture).exit_code == 0
    assert "round the fixed point" in picture.read_text()
