"""Eigenvectors against mpmath, and curves against maps that are written out here."""

import json
from decimal import Decimal, localcontext

import mpmath
import numpy as np
import pytest
from click.testing import CliRunner
from flint import arb, arb_mat

import precorbits as po
from precorbits.cli.main import precorbits
from precorbits.proof.eigenvectors import saddle_eigenspaces
from tests.independent.verdicts import replaced, save, verdicts
from tests.support import ROOT


def planar(x, y, **more):
    return po.general_map(variables=["x", "y"], steps=[{"x": x, "y": y}], **more)


def standard(kappa):
    def step(x, y):
        y = y - mpmath.mpf(kappa) / (2 * mpmath.pi) * mpmath.sin(2 * mpmath.pi * x)
        return x + y, y

    return po.load_map("standard", {"kappa": kappa}), step


def henon(x, y):
    return 1 - mpmath.mpf("1.4") * x * x + y, mpmath.mpf("0.3") * x


def generated(x, y):
    """The map of h = (X − x)²/2 + (X − x)⁴/4 + cos(2πx)/20."""
    pull = y - mpmath.pi / 10 * mpmath.sin(2 * mpmath.pi * x)
    return x + mpmath.findroot(lambda d: d + d**3 - pull, 0.3), pull


def implicit(x, y):
    new = mpmath.findroot(lambda w: 2 * x + y - w**3 / 10 - w, x)
    return new, x + y - new * new / 2


H = "(X - x)^2/2 + (X - x)^4/4 + cos(2*pi*x)/20"
CASES = {
    "potential": (*standard("1.2"), "2/5", {}),
    "inverse-hyperbolic": (*standard("5"), "0/1", {"kind": "minimax"}),
    "huge multiplier": (*standard("4"), "13/21", {}),
    "saddle": (po.load_map("henon"), henon, "2", {"guess": "0.98,-0.14"}),
    "generating": (po.twist_map(generating=H), generated, "1/3", {}),
    "negated": (po.twist_map(generating=f"-({H})"), generated, "1/3", {}),
    "implicit": (
        planar("2*x + y - x_new^3/10", "x + y - x_new^2/2"),
        implicit,
        "1",
        {"guess": "0,0"},
    ),
}


def exact(ball):
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.ldexp(int(mantissa), int(exponent))


def holds(ball, value):
    return abs(exact(ball) - value) <= exact(ball.rad()) + abs(value) * mpmath.mpf("1e-55")


def derivative(step, point):
    x, y = point
    ahead, h = mpmath.matrix(step(x, y)), mpmath.mpf("1e-65")
    moved = (mpmath.matrix(step(*there)) for there in ((x + h, y), (x, y + h)))
    return mpmath.matrix([list((each - ahead) / h) for each in moved]).T


@pytest.mark.parametrize("name", CASES)
def test_the_balls_hold_the_eigenvectors_at_every_point(name):
    owner, step, rotation, options = CASES[name]
    orbit = po.find_orbit(owner, rotation, **options)
    found = orbit.manifolds(length=0.1)
    with mpmath.workdps(140):
        closer = po.refine(orbit, digits=90)
        jacobians = [derivative(step, [exact(z) for z in point]) for point in closer.points()]
        for at in range(0, orbit.period, 1 + orbit.period // 5):
            product = mpmath.eye(2)
            for jacobian in jacobians[at:] + jacobians[:at]:
                product = jacobian * product
            values, vectors = mpmath.eig(product)
            order = sorted((0, 1), key=lambda which: abs(values[which]))
            for manifold, which in zip((found.stable, found.unstable), order, strict=True):
                vector = vectors[:, which] / max(vectors[:, which], key=abs)
                vector = (vector / mpmath.norm(vector)).apply(mpmath.re)
                assert holds(manifold.multiplier, mpmath.re(values[which]))
                assert all(map(holds, manifold.directions[at], vector))
                assert max(ball.rad() for ball in manifold.directions[at]) < 1e-15


@pytest.mark.parametrize("name", CASES)
def test_the_map_takes_each_curve_into_the_next(name):
    owner, step, rotation, options = CASES[name]
    orbit = po.find_orbit(owner, rotation, **options)
    short, long = orbit.manifolds(length=0.4), orbit.manifolds(length=3)
    start = orbit.to_numpy(wrap=True)[0]
    for name, manifold in short.by_name().items():
        here = np.concatenate(manifold.curves[:2])[::4]
        images = np.array([step(*point) for point in here], float) - np.array(step(*start), float)
        one, other = (long.by_name()[name].curves * 2)[2:4]
        following = np.concatenate([one[::-1], other]) - one[0]
        assert distance(images, following) < 1e-3 * np.ptp(here - start)
    assert long.notes == ()


def distance(points, line):
    points, line = points @ [1, 1j], line @ [1, 1j]
    along, offsets = np.diff(line) + 1e-300, points[:, None] - line[:-1]
    return np.abs(offsets - (offsets / along).real.clip(0, 1) * along).min(axis=1).max()


def test_manifolds_that_are_known_exactly():
    found = po.find_orbit(planar("x/2", "2*y - 7*x^2"), 1, guess="0,0").manifolds(length=2)
    x, y = np.concatenate(found.stable.curves).T
    assert y == pytest.approx(4 * x * x, abs=1e-9) and x.min() < -0.6 and x.max() > 0.6
    assert np.abs(np.concatenate(found.unstable.curves)[:, 0]).max() < 1e-12


def test_lobes_are_smooth_and_as_long_as_asked():
    found = po.find_orbit(standard("1.5")[0], "0/1").manifolds(length=12)
    for curve in found.stable.curves + found.unstable.curves:
        moves = np.diff(curve @ [1, 1j])
        seen = np.maximum(abs(moves[1:]), abs(moves[:-1])) > 1e-4
        assert np.abs(np.angle(moves[1:] / moves[:-1]))[seen].max() < np.radians(7)
        assert abs(moves).max() <= 1 / 40 and 12 <= abs(moves).sum() < 12.03
    assert len(found.to_records()) == sum(map(len, found.stable.curves + found.unstable.curves))


@pytest.mark.parametrize(
    ("x", "y", "note"),
    [
        ("2*x + y", "0*y", "no inverse at the orbit"),
        ("x/2 - x^2/8", "2*y", "no inverse of the map was found"),
        ("2*x + x^2*sqrt(1 - x)/10", "y/2", "undefined or jumps"),
        ("2*x + (1 + sign(x - 1))/4", "y/2", "undefined or jumps"),
        ("1.0000001*x", "y/2", "too many steps"),
    ],
)
def test_a_note_says_why_a_curve_is_short(x, y, note, monkeypatch):
    monkeypatch.setattr("precorbits.studies.manifolds.verb._BUDGET", 4e6)
    found = po.find_orbit(planar(x, y), 1, guess="0,0").manifolds(length=3)
    assert any(note in each for each in found.notes)


@pytest.mark.parametrize(
    "rows", [[[0, 1], [-1, 0]], [[2, 0], [0, 3]], [[1, 1], [0, 1]], [[2, arb.nan()], [0, 0.5]]]
)
def test_what_is_no_saddle_is_not_proved_one(rows):
    with pytest.raises(po.NotProvedError):
        saddle_eigenspaces([arb_mat(rows)])


def test_bad_requests():
    saddle, centre = po.find_orbits(standard("1")[0], "0/1", kind="both")
    with pytest.raises(po.InputError, match="elliptic"):
        centre.manifolds()
    for length in (0, float("nan"), "3", True, 1e9):
        with pytest.raises(po.InputError, match="length"):
            saddle.manifolds(length=length)
    with pytest.raises(po.InputError, match="two variables"):
        po.find_orbit(po.load_map("logistic", {"r": 4}), 1, guess="0.7").manifolds()


@pytest.mark.parametrize("name", CASES)
def test_both_verifiers_take_true_eigenvectors_and_no_others(name, tmp_path):
    owner, _, rotation, options = CASES[name]
    found = po.find_orbit(owner, rotation, **options).manifolds(length=0.01)
    found.save(path := tmp_path / "saddle.json")
    document, place = json.loads(path.read_text()), ("orbits", 0, "eigenvectors")
    assert document["format"] == 2 and verdicts(document, path) == ((0, 0), [])
    claims = document["orbits"][0]["eigenvectors"]

    def statuses(which, vector):
        return verdicts(replaced(document, (*place, which), vector), path)[0]

    def times(enclosure, factor):
        with localcontext(prec=200):
            return enclosure | {"mid": str(Decimal(enclosure["mid"]) * Decimal(factor))}

    for which, other in (("stable", "unstable"), ("unstable", "stable")):
        x, y = claims[which].values()
        assert statuses(which, {"x": times(x, -1), "y": times(y, -1)}) == (0, 0)
        longer = {"x": times(x, "1.000000000001"), "y": times(y, "1.000000000001")}
        for false in (claims[other], {"x": x, "y": times(y, -1)}, longer):
            assert statuses(which, false) == (1, 1)


@pytest.mark.parametrize(
    "request_",
    [
        "0/1 kappa=1 --kind minimax",
        "1 --map henon a=0.2 b=0.3 --guess 1,0.3",
        "1 --map logistic r=4 --guess 0.7",
    ],
)
def test_what_is_no_saddle_has_no_eigenvectors(request_, tmp_path):
    document = save(["orbit", *request_.split()], path := tmp_path / "orbit.json")
    anything = {"mid": "0", "rad": "1e9"}
    vector = {"x": anything, "y": anything}
    document["orbits"][0]["eigenvectors"] = {"stable": vector, "unstable": vector}
    statuses, said = verdicts(document | {"format": 2}, path)
    assert statuses == (1, 1) and all("eigenvectors" in text for text in said)


def test_a_stored_certificate():
    path = ROOT / "tests/fixtures/certificate-format-2-eigenvectors.json"
    saddle, centre = po.verify(path, independent=True).to_records()
    golden = (1 + 5**0.5) / 2  # DT has the rows (2, 1) and (1, 1)
    assert saddle["unstable_vector_x"] / saddle["unstable_vector_y"] == pytest.approx(golden)
    assert "unstable_vector_x" not in centre


def test_the_command(tmp_path):
    words = f"orbit 0/1 kappa=1 --kind both --manifolds --length 2 --json --plot {tmp_path}/a.svg"
    saddle, centre = json.loads(CliRunner().invoke(precorbits, words.split()).stdout)["orbits"]
    saddle, centre = saddle["eigenvectors"], centre.get("eigenvectors")
    assert float(saddle["unstable"]["x"]["mid"]) == pytest.approx((0.5 + 0.05**0.5) ** 0.5)
    assert centre is None and "stable manifold (not proved)" in (tmp_path / "a.svg").read_text()
    for words in ("kappa=0.9..1 --manifolds", "kappa=1 --length 2"):
        assert CliRunner().invoke(precorbits, f"orbit 0/1 {words}".split()).exit_code == 2
