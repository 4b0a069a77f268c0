"""Maps given by a generating function, and forces with corners: found, proved and verified."""

import json
import random
from fractions import Fraction

import mpmath
import pytest
import sympy

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.independent.theorems.twist.orbit import TwistMap as SecondOpinion
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.float_step import FloatStep
from precorbits.plots import write_picture
from precorbits.plots.phase import background
from precorbits.results.proving import twist_orbit
from tests.independent.verdicts import replaced, verdicts
from tests.support import ROOT, contains, mp, run, run_json

CHORD = "sqrt(r(x)^2 + r(X)^2 - 2*r(x)*r(X)*cos(X - x))"
SPRING = "(X - x)^2/2 + k*cos(x)"


def oval(eps, sign="-"):
    define = {"r(t)": "1 + eps*cos(3*t)"}
    return po.twist_map(generating=sign + CHORD, mod="2*pi", define=define, parameters={"eps": eps})


def kicked(formula, k="0.9"):
    return po.twist_map(generating=formula, mod="2*pi", parameters={"k": k})


def billiard(eps, rough):
    """Return the x_j, y_j, residue and action in the oval, from the geometry of its rays."""
    size = len(rough)

    def wall(t, order=0):
        return mpmath.diff(lambda t: (1 + eps * mpmath.cos(3 * t)) * mpmath.expj(t), t, order)

    def ray(x, j):
        return wall(x[(j + 1) % size]) - wall(x[j % size])

    def along(x, j, leg):
        return (mpmath.sign(ray(x, leg)).conjugate() * wall(x[j], 1)).real

    x = mpmath.findroot(
        lambda *x: [along(x, j, j) - along(x, j, j - 1) for j in range(size)], rough
    )
    monodromy = mpmath.eye(2)
    for j in range(size):  # a mirror of focal length ρ·sin θ/2, and then a flight
        tangent = wall(x[j], 1)
        curvature = (tangent.conjugate() * wall(x[j], 2)).imag / abs(tangent) ** 3
        sine = (mpmath.sign(tangent).conjugate() * mpmath.sign(ray(x, j))).imag
        mirror = mpmath.matrix([[-1, 0], [2 * curvature / sine, -1]])
        monodromy = mpmath.matrix([[1, abs(ray(x, j))], [0, 1]]) * mirror * monodromy
    residue = (2 - monodromy[0, 0] - monodromy[1, 1]) / 4
    momenta = [-along(x, j, j) for j in range(size)]
    return list(x), momenta, residue, -sum(abs(ray(x, j)) for j in range(size))


def assert_is_billiard_orbit(orbit, eps):
    with mpmath.workdps(70):
        rough = [mp(x) for x, _ in orbit.points()]
        xs, ys, residue, action = billiard(mpmath.mpf(eps), rough)
        for (x, y), true_x, true_y in zip(orbit.points(), xs, ys, strict=True):
            assert contains(x, true_x) and contains(y, true_y)
        assert contains(orbit.residue, residue) and contains(orbit.action, action)


def through_both(result, tmp_path):
    result.save(tmp_path / "saved.json")
    po.verify(tmp_path / "saved.json", independent=True)
    return json.loads((tmp_path / "saved.json").read_text())


def test_the_oval_from_a_map_file(tmp_path):
    text = f'generating = "-{CHORD}"\nmod = "2*pi"\n[define]\n"r(t)" = "1 + eps*cos(3*t)"\n'
    (tmp_path / "oval.toml").write_text(text)
    saved = tmp_path / "oval.json"
    words = ["orbit", "1/3", "--map", tmp_path / "oval.toml", "eps=0.05", "--kind", "both"]
    document = run_json(*words, "--save", saved, "--jobs", 1)
    assert document["format"] == 2
    low, high = po.verify(saved, independent=True)
    assert (low.kind, low.ordered, high.kind) == ("minimizing", True, "minimax")
    assert low.point["x"].contains(0)
    assert low.residue.str(18, radius=False) == "-9.52478134110787172"
    assert float(document["flux"]["mid"]) == pytest.approx(3 * 3**0.5 * (1.05 - 0.95))


@pytest.mark.parametrize(("rotation", "eps"), [("2/5", "0.05"), ("1/7", "0.08")])
def test_billiard_orbits_against_their_rays(rotation, eps):
    for orbit in po.find_orbits(oval(eps), rotation, kind="both"):
        assert_is_billiard_orbit(orbit, eps)


def test_crude_centres_still_enclose_the_orbit(tmp_path):
    """So no term of an enclosure can be dropped, in either verifier."""
    exact = po.find_orbit(oval("0.05"), "2/5")
    with working_precision(128):
        centres = Centres.from_balls([x for x, _ in exact.points()], 22)
    orbit = twist_orbit(exact.map, Rotation((2,), 5), centres, "1e-5", 128, "guess")
    assert_is_billiard_orbit(orbit, "0.05")
    document = through_both(orbit, tmp_path)
    second = SecondOpinion(document).prove(document["orbits"][0])
    for ours, theirs in [(exact.residue, second["residue"]), (exact.action, second["action"])]:
        assert mpmath.mpf(theirs.ends[0]) < mp(ours) < mpmath.mpf(theirs.ends[1])


def test_a_length_is_negated_and_says_so(tmp_path):
    plain, length = (po.find_orbit(oval("0.05", sign), "1/3") for sign in ("-", ""))
    assert (plain.negated, length.negated, length.kind) == (False, True, "minimizing")
    assert length.action.overlaps(plain.action)
    assert length.points()[1][1].overlaps(plain.points()[1][1])
    assert "-h is used" in length.summary() and "-h is used" not in plain.summary()
    assert "-h is used" in repr(length.map) and "-h is used" not in repr(plain.map)
    through_both(length, tmp_path)


@pytest.mark.parametrize("seed", range(4))
def test_four_ways_to_write_a_potential_give_one_residue(seed, tmp_path):
    chance = random.Random(seed)

    def waves():
        terms = [(chance.randint(2, 12), n, chance.randint(0, 60)) for n in (1, 2)]
        return " + ".join(f"{size}/{30 * n**3}*cos({n}*@ + {at}/10)" for size, n, at in terms)

    potential, g = waves().replace("@", "x"), f"(exp({waves()}) + @/3)"
    formula = f"(X - x)^2/2 - ({potential}) + {g.replace('@', 'X')} - {g.replace('@', 'x')}"
    maps = [
        po.twist_map(mod="2*pi", **source)
        for source in ({"potential": potential}, {"generating": formula})
    ]
    rotation = chance.choice(["2/5", "-3/7", "13/8", "1/6"])
    fast, general = (po.find_orbits(each, rotation, kind="both") for each in maps)
    for ours, theirs in zip(general, fast, strict=True):
        assert ours.residue.overlaps(theirs.residue) and ours.residue.rel_accuracy_bits() > 66
        assert (ours.kind, ours.ordered) == (theirs.kind, theirs.ordered)
    assert general.flux.overlaps(fast.flux)
    through_both(general, tmp_path)

    force = sympy.sympify(potential).diff("x")
    explicit = {"y": f"y - ({force})", "x": "x + y_new"}
    # Here y is the momentum half way through the kick, and each formula needs the other's result.
    later = force.subs("x", sympy.Symbol("x_new"))
    implicit = {"x": f"x + y_new + ({later})/2", "y": f"y - ({force})/2 - ({later})/2"}
    for step, share in ((explicit, 0), (implicit, 0.5)):
        map = po.general_map(variables=["x", "y"], angles=["x"], mod="2*pi", steps=[step])
        assert map.is_implicit == (step is implicit)
        for theirs in fast:
            table = [(x, y - share * float(force.subs("x", x))) for x, y in theirs.to_numpy()]
            ours = po.find_orbit(map, rotation, guess=table)
            assert ours.residue.overlaps(theirs.residue) and ours.residue.rel_accuracy_bits() > 66
        through_both(ours, tmp_path)


@pytest.mark.parametrize(
    "formula",
    [
        "X^2/2 - x*X + x^2/2 + k*cos(x)",
        "L(s, S) = 3*((S - s)^2/2 + k*cos(S))",
        "(x' - x)^2/2 + k*(cos(x) + cos(x'))/2",
        "-(x_new - x)^2/2 - k*cos(x)",
    ],
)
def test_spellings_of_the_standard_map(formula, tmp_path):
    orbit = po.find_orbit(kicked(formula, "0.96"), "5/8")
    assert orbit.residue.str(10, radius=False) == "-0.2361857168"
    through_both(orbit, tmp_path)


def test_the_portrait_iterates_the_map(tmp_path, monkeypatch):
    orbit = po.find_orbit(oval("0.05", ""), "1/5")
    x, y = orbit.to_numpy().T
    steps = FloatStep(orbit.map, 1 / 5).step_from(x, y, 0 * x + 3)
    assert (x + steps)[:-1] == pytest.approx(x[1:], abs=1e-9)
    monkeypatch.setattr(background, "_ITERATIONS", 5)
    write_picture([orbit], tmp_path / "oval.svg")
    assert (tmp_path / "oval.svg").stat().st_size > 10_000


def test_a_guess_is_one_point_or_wrapped_points():
    orbit = po.find_orbit(oval("0.05", ""), "2/5", kind="minimax")
    rows = orbit.to_numpy(wrap=True).round(3).tolist()
    for guess in (rows[:1], rows):
        assert po.find_orbit(orbit.map, "2/5", guess=guess).residue.overlaps(orbit.residue)
    with pytest.raises(po.NotFoundError, match="could not be iterated"):
        po.find_orbit(orbit.map, "2/5", guess=[[0, 5]])


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["orbit", "0/1", "k*sqrt(2 - 2*cos(X - x)) + cos(x)"], 2, "not real and smooth"),
        (["orbit", "0/1", "(X - x)^4 + k*cos(x)"], 2, "twist"),
        (["orbit", "1/3", "k*sqrt(2 - 2*cos(X - x))"], 1, "integrable"),
        (["orbit", "1/3", f"{SPRING} + x/10"], 2, "not exact"),
        (["orbit", "1/3", f"{SPRING} + X^2 - x^2"], 2, "period"),
        (["orbit", "1/3", f"{SPRING} + cos(X/2)"], 2, "period"),
        (["orbit", "1/3", "k*cos(x)"], 2, "both x and"),
        (["orbit", "1/3", SPRING, "--zero-mean"], 2, "--zero-mean is for"),
        (["orbit", "1/3", SPRING, "--method", "compound"], 2, "compound"),
        (["circle", "golden", SPRING], 2, "potential or a force"),
    ],
)
def test_refusals(words, status, cause):
    result = run(*words[:2], "k=0.5", "--mod", "2*pi", "--generating", *words[2:])
    assert (result.exit_code, cause in result.stderr) == (status, True), result.stderr


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generating")
    corner = po.twist_map(potential="k*abs(sin(x))", mod="pi", parameters={"k": "0.3"})
    results = {
        "oval": po.find_orbits(oval("0.05"), "1/3", kind="both"),
        "spring": po.find_orbit(kicked(SPRING), "0/1", kind="minimax"),
        "branch": po.find_orbit(kicked("cosh(X - x) + k*cos(x)", "0.5..0.6"), "1/2"),
        "corner": po.find_orbit(corner, "0/1"),
    }
    return {name: through_both(result, folder) for name, result in results.items()}


@pytest.mark.parametrize(
    ("name", "place", "value", "claim"),
    [
        ("oval", ("parameters", "eps"), "0.0500001", "parameters"),
        ("oval", ("rotation",), "1/4", "rotation"),
        ("oval", ("orbits", 0, "negated"), True, "negated"),
        ("oval", ("orbits", 0, "kind"), "minimax", "kind"),
        ("oval", ("orbits", 1, "morse_index"), 2, "morse_index"),
        ("oval", ("orbits", 0, "residue", "mid"), "-9.52478134110787172", "residue"),
        ("oval", ("orbits", 0, "point", "y", "mid"), "0.525", "point.y"),
        ("oval", ("orbits", 0, "action", "mid"), "-5.4559600438419634746", "action"),
        ("oval", ("flux", "mid"), "0.5196152422706632", "flux"),
        ("oval", ("orbits", 0, "centres", 0), "0x1p-60", "radius"),
        ("oval", ("orbits", 0, "radius"), "1.5", "smoothness"),
        ("spring", ("map", "generating"), f"{SPRING} + (X^2 - x^2)/9", "periodicity"),
        ("spring", ("map", "generating"), f"{SPRING} + x*cos(X)/1e99", "periodicity"),
        ("spring", ("map", "generating"), f"{SPRING} + 0/sin(X - x)", "smoothness"),
        ("spring", ("map", "generating"), f"{SPRING} + 0*abs(X - x)", "smoothness"),
        ("spring", ("map", "generating"), "(X - x)^4 + k*cos(x)", "twist"),
        ("spring", ("map", "generating"), f"-({SPRING})", "negated"),
        ("branch", ("orbits", 0, "negated"), True, "negated"),
        ("branch", ("orbits", 0, "residue", "rad"), "1e-6", "residue"),
        ("branch", ("orbits", 0, "point", "y", "rad"), "1e-3", "point.y"),
        ("branch", ("orbits", 0, "pieces", 0, "radius"), "1e-60", "radius"),
        ("branch", ("map", "generating"), "cosh(X - x) + k*cos(x) + 0/(k - 0.53)", "smoothness"),
        ("corner", ("orbits", 0, "radius"), "1.6", "smoothness"),
        ("corner", ("map", "potential"), "k*abs(sin(x)) + 0*abs(cos(x))", "smoothness"),
    ],
)
def test_both_verifiers_reject_a_changed_certificate(
    documents, tmp_path, name, place, value, claim
):
    statuses, said = verdicts(replaced(documents[name], place, value), tmp_path / "changed.json")
    assert statuses == (1, 1)
    assert all(f"'{claim}'" in text for text in said), said


def test_a_gained_constant_is_no_hypothesis(documents, tmp_path):
    """Only the search refuses it. The twist is 1 at x = X = 0, and h₁ + h₂ is 0 there still."""
    tilted = replaced(documents["spring"], ("map", "generating"), f"{SPRING} + X - sin(X)")
    tilted["orbits"][0] |= dict.fromkeys(("point", "residue", "multipliers", "lyapunov", "action"))
    assert verdicts(tilted, tmp_path / "tilted.json") == ((0, 0), [])


def test_a_force_with_corners_is_proved_clear_of_them(tmp_path):
    sawtooth = po.twist_map(force="-atan2(sin(x), cos(x))/2", mod="2*pi")
    orbit = po.find_orbit(sawtooth, "7/5")
    assert contains(orbit.residue, (2 - mpmath.mpf(2) ** 5 - 0.5**5) / 4)  # each step doubles
    through_both(orbit, tmp_path)
    with pytest.raises(po.PrecorbitsError, match="corner"):
        po.find_orbit(po.twist_map(force="sin(x) + sin(x)*abs(sin(x))", mod="2*pi"), "0/1")


def test_a_branch_whose_diagonal_passes_zero(tmp_path):
    """At eps = 1/19 each H_jj is 0. The triangle's residue has a closed form."""
    branch = po.find_orbit(oval("0.05..0.06"), "1/3", kind="minimax")
    through_both(branch, tmp_path)
    for values, residue in branch.residues():
        for eps in (mp(values) - mp(values.rad()) * 0.99, mp(values)):
            half_trace = 2 * (1 - 10 * eps) / (1 - eps) - 1
            assert contains(residue, (1 - mpmath.chebyt(3, half_trace)) / 2)


def test_a_branch_holds_the_orbits_along_it(tmp_path):
    branch = po.find_orbit(oval("0.04..0.05"), "1/2")
    through_both(branch, tmp_path)
    for values, residue in branch.residues()[::5]:
        assert residue.contains(po.find_orbit(oval(values.mid()), "1/2").residue)


def test_greene_and_follow_agree_with_the_potential():
    sources = [["--potential", "-k*cos(x)"], ["--generating", f"{SPRING} + sin(X) - sin(x)"]]
    shared = ["--mod", "2*pi", "--jobs", 1]
    for words in (
        ["greene", "golden", "--vary", "k", "--max-period", 13],
        ["follow", "2/5", "k=0.5:2:3"],
    ):
        fast, general = (run(*words, *source, *shared).stdout.splitlines() for source in sources)
        assert len(fast) > 6 and fast[1:] == general[1:]


def test_greene_steps_over_a_billiards_missing_fixed_point():
    result = run(
        "greene",
        "golden",
        "--vary",
        "eps",
        "--max-period",
        5,
        "--mod",
        "2*pi",
        "--jobs",
        1,
        "--generating",
        "sqrt(2 - 2*cos(X - x))*(1 + eps*cos(X + x))",
    )
    assert (result.exit_code, "3/5" in result.stdout) == (0, True), result.stderr


def test_the_stored_certificates():
    for name in ("generating", "generating-branch"):
        path = ROOT / "tests" / "fixtures" / f"certificate-format-2-{name}.json"
        assert po.verify(path, independent=True)[0].negated


@pytest.mark.slow
def test_a_billiard_orbit_of_period_1597(tmp_path):
    orbit = po.find_orbit(oval("0.02"), Fraction(610, 1597))
    assert (orbit.kind, orbit.ordered) == ("minimizing", True)
    through_both(orbit, tmp_path)
