"""Both verifiers recognise the same symplectic maps, and prove the same words of their spectra."""

import json
import random
from pathlib import Path

import pytest
from flint import acb, arb

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.independent.theorems.general.orbit import GeneralMap
from tests.independent.verdicts import mutations, replaced, verdicts

FIXTURES = Path(__file__).parents[1] / "fixtures"
P = "(psi - 1 - K/(2*pi)*sin(2*pi*theta))"
TURN = (
    "theta + (2 - psi_new)*(2 - 2*psi_new + psi_new^2)/4"
    " - K/(2*pi)^2/(1 + psi_new)^2*cos(2*pi*theta)"
)
# atan(u) + atan(1/u) is π/2 for u > 0, which the algebra does not know.
HIDDEN_ONE = "(2*(atan(3) + atan(1/3))/pi)"


def mapping(variables, *steps, **more):
    """Each step is "x = formula; y = formula"."""
    tables = [dict(map(str.strip, part.split("=")) for part in s.split(";")) for s in steps]
    return po.general_map(variables=variables.split(), steps=tables, **more)


def recognised(map):
    """Return whether each verifier shows the map symplectic."""
    document = {"map": map.definition(), "parameters": map.parameters, "rotation": "1"}
    half = len(map.variables) // 2
    forms = {tuple((i, i + half) for i in range(half))}
    forms.add(tuple((2 * i, 2 * i + 1) for i in range(half)))
    second = GeneralMap(document).forms
    return map.is_symplectic(), any(second.power(pairs) == 1 for pairs in forms)


def certified(orbit, path):
    """Return the certificate, which both verifiers have accepted."""
    orbit.save(path / "orbit.json")
    document = json.loads((path / "orbit.json").read_text())
    assert verdicts(document, path / "orbit.json") == ((0, 0), [])
    return document


def refused(document, path, **claims):
    for name, claim in claims.items():
        document = replaced(document, ("orbits", 0, name), claim)
    return verdicts(document, path / "false.json")[0] == (1, 1)


# Each is 1 wherever it is defined, in U.
ONES = [
    "cos(-U) - cos(U) + 1",
    "cos(2*U) + 2*sin(U)^2",
    "sin(3*U) - 3*sin(U) + 4*sin(U)^3 + 1",
    "cos(U/2)^2*2 - cos(U)",
    "sin(U + 1) - sin(U)*cos(1) - cos(U)*sin(1) + 1",
    "sin(U + pi/2) - cos(U) + 1",
    "(1 + tan(U)^2)*cos(U)^2",
    "tanh(U)^2 + 1/cosh(U)^2",
    "exp(U + 2)*exp(-U)/exp(2)",
    "exp(U/(1 + U))*exp(1/(1 + U))/exp(1)",
    "(sqrt(1 + U^2) - U)/(1/(sqrt(U^2 + 1) + U))",
    "sqrt(4 + 4*U^2)/sqrt(1 + U^2)/2",
    "(1 + U^2)^a*(U^2 + 1)^(1 - a)/(1 + U^2)",
    "((2 + U^2)^(1/3))^3/(U^2 + 2)",
    "sqrt(8)/sqrt(2)/2",
    "log(exp(U)) - U + 1",
    "sqrt(1/(1 + U^2))*sqrt(1 + U^2)",
    "atan(-U/(1 + U)) + atan(1 - 1/(U + 1)) + 1",
    "abs(-2*U)/abs(U)/2",
    "abs(U)*sign(U)/U",
    "erf(1 - U) + erf(U - 1) + 1",
    "besselj(2, -U) - besselj(2, U) + besselj(1, -U) + besselj(1, U) + 1",
    "sinc(-U)/sinc(U)",
]
NOT_ONES = [
    "abs(U)/U",
    "besselj(1, -U)/besselj(1, U)",
    "besselj(2, U)/besselj(0, U)",
    "exprel(-U)/exprel(U)",
    "acos(-U)/acos(U)",
    "atan2(U, -1)/atan2(U, 1)",
    "sign(U)^2 + sinc(U) - sin(U)",
    "sin(-U) - sin(U) + 1",
    "sqrt(U^2)/U",
    "sqrt(U^2)*sqrt(1/U^2)*U/sqrt(U^2)",
    "(U^2)^(1/2)/U",
    "cos(U/2)/sqrt((1 + cos(U))/2)",
    "atan(tan(U)) - U + 1",
    "atan(-U) - atan(U) + 1",
    "exp(U)*exp(-U*(1 + 1e-60))",
    "sin(U + pi) - sin(U) + 1",
    "cos(U + 3.14159265358979323846) + cos(U) + 1",
    "sqrt(-4*U)/sqrt(U)/2",
]


@pytest.mark.parametrize("factor", ONES + NOT_ONES)
def test_identities(factor):
    map = mapping("x y", f"x = x; y = y*({factor.replace('U', 'x')})")
    map = map.with_parameters({"a": "0.37"} if "^a" in factor else {})
    assert recognised(map) == (factor in ONES,) * 2


@pytest.mark.parametrize(
    ("variables", "steps", "expected"),
    [
        ("x y", ["x = 3*x", "y = y + sin(x)^7; x = x + y_new", "y = y/3"], True),
        ("x y", ["x = 3*x", "y = y + sin(x)^7; x = x + y_new", "y = y/3.000001"], False),
        ("x y", ["x = exp(x)", "y = y + x^2", "x = log(x)"], True),
        ("x y", ["x = exp(x)", "y = y + x^2", "y = y/x"], True),
        ("x y", ["x = y; y = x", "x = -x"], True),
        ("x y", ["x = sqrt(2*y)*sin(x); y = sqrt(2*y)*cos(x)"], True),
        ("x y", ["y = y + (1 + x + sin(x))^60; x = x + (y_new + cos(y_new))^60"], True),
        ("x y", ["y = y - sin(x)*y_new^2; x = x - 2*cos(x)*y_new"], True),
        ("x y", ["y = y - sin(x)*y_new^2; x = x + 2*cos(x)*y_new"], False),
        ("x y", ["y = y/(1 + sin(x)/(1 + y_new)); x = x - cos(x)/(1 + y_new)^2"], True),
        ("x y", ["y = y/(1 + sin(x)/(1 + y_new)); x = x - cos(x)/(1 + y)^2"], False),
        # Its solution y_new = 0 is singular, whatever the other is.
        ("x y", ["y = y_new*(y - sin(x)*y_new); x = x - cos(x)"], False),
        *(
            (order, [f"p = p - p_new*q_new*cos(a + b); q = q - {k}*p_new*q_new*cos(a + b); "
                     "a = a + q_new*sin(a + b); b = b + p_new*sin(b + a)"], k == 1)
            for order, k in (("a b p q", 1), ("a p b q", 1), ("a b p q", 2))
        ),
    ],
)  # fmt: skip
def test_cycles_and_implicit_steps(variables, steps, expected):
    assert recognised(mapping(variables, *steps)) == (expected,) * 2


@pytest.mark.parametrize("seed", range(8))
def test_shears_in_odd_spellings(seed):
    """Written into one step, each shear scaled by a disguised 1; then one is off by 1e-60."""
    rng = random.Random(seed)
    kicks = ["sin(2*U)", "U^3", "exp(-U^2)", "U/sqrt(1 + U^2)", "atan(U)", "cos(1 - U)/(2 + U^2)"]
    shears = [(rng.choice(ONES), rng.choice(kicks), rng.random() < 0.5) for _ in range(4)]
    for flaw in ("1", "(1 + 1e-60)"):
        steps = []
        for first, second in (shears[:2], shears[2:]):
            y = f"y*({first[0]}) + {first[1]}".replace("U", "x").replace("^a", "^0.37")
            x = f"{flaw}*x - {second[1]}".replace("U", f"({y})" if second[2] else "y_new")
            steps.append(f"x = {x}; y = {y}".replace("1 - a", "0.63"))
        assert recognised(mapping("x y", *steps)) == (flaw == "1",) * 2


@pytest.mark.parametrize(
    "psi",
    [f"({P} + sqrt({P}^2 + 4*psi))/2", "psi - K/(2*pi)*psi_new/(1 + psi_new)*sin(2*pi*theta)"],
)
def test_the_tokamap(psi, tmp_path):
    more = {"angles": ["theta"], "integrable": {"K": 0}, "parameters": {"K": "3.5"}}
    orbits = po.find_orbits(mapping("theta psi", f"psi = {psi}; theta = {TURN}", **more), "1/2")
    assert [orbit.stability for orbit in orbits] == ["hyperbolic", "elliptic"]
    for orbit, residue in zip(orbits, ("-0.263784098034384508", "0.268226002308929737")):  # noqa: B905
        with working_precision(100):
            assert abs(orbit.residue - arb(residue)) < 1e-18
    assert refused(certified(orbits, tmp_path), tmp_path, stability="elliptic")


@pytest.mark.parametrize(
    ("kick", "word"), [("u + sin(psi)", "elliptic"), ("10 - u + sin(psi)/100", None)]
)
def test_the_sign_of_the_determinant_is_read_on_the_orbit(kick, word, tmp_path):
    """The Fermi-Ulam map has R = π/5 at u = 5. The second kick reverses area."""
    step = f"u = abs({kick}); psi = psi + 20*pi/u_new"
    map = mapping("psi u", step, angles=["psi"], mod="2*pi")
    orbit = po.find_orbit(map, "2/1", guess=[0, 5])
    document = certified(orbit, tmp_path)
    assert orbit.determinant is None
    if word:
        assert orbit.stability == word and (5 * orbit.residue).overlaps(arb.pi())
    else:
        assert orbit.residue is None and refused(document, tmp_path, stability="elliptic")


def kicked(*strengths, coupling="0"):
    """A ring of standard maps. At 0 the pair k has R = k/4, if they are not coupled."""
    every = range(len(strengths))
    kicks = [
        f"p{i} = p{i} - {k}*sin(t{i})"
        + "".join(f" + {coupling}*sin(t{j} - t{i})" for j in every if j != i)
        for i, k in enumerate(strengths)
    ]
    drifts = [f"t{i} = t{i} + p{i}_new" for i in every]
    return mapping(" ".join(f"{v}{i}" for v in "tp" for i in every), "; ".join(kicks + drifts))


SPIRAL = "a = a + b; b = b - a; p = (p + q)/2; q = (q - p)/2; r = r - c + a*0; c = c + r_new"


@pytest.mark.parametrize(
    ("map", "word", "format", "multiplier"),
    [
        (kicked(1, 1, coupling="0.1"), "elliptic-elliptic", 1, (0.5, 0.75**0.5)),
        (kicked(1, 1), "elliptic-elliptic", 2, (0.5, 0.75**0.5)),
        (kicked(-1, -1), "hyperbolic-hyperbolic", 2, (1.5 + 1.25**0.5, 0)),
        (kicked(1, 2, -1, coupling="0.1"), "elliptic-elliptic-hyperbolic", 2, None),
        (kicked(5, 2, -1, coupling="0.1"), "elliptic-hyperbolic-hyperbolic", 2, None),
        (kicked(1, 1, 1, coupling="0.1"), "elliptic-elliptic-elliptic", 2, (0.35, 0.8775**0.5)),
        (kicked(-1, -1, -1, coupling="0.1"), "saddle", 1, (1.35 + 0.8225**0.5, 0)),
        (mapping("a b c p q r", SPIRAL), "complex-unstable", 2, (1, 1)),
        (mapping("x y z", "x = x/2 + 1; y = y/2; z = z/3"), "attracting", 1, (0.5, 0)),
        (mapping("x y z", "x = 2*x + y; y = 2*y + z; z = 2*z"), "repelling", 1, (2, 0)),
        # The companion matrix of (λ − 1/2)³, which is one Jordan block.
        (mapping("x y z", "x = y; y = z; z = x/8 - 3*y/4 + 3*z/2"), "attracting", 1, (0.5, 0)),
        (mapping("x y z", "x = y; y = z; z = 3*x/4 - 13*y/4 + 4*z"), "saddle", 1, (0.5, 0)),
    ],
)
def test_spectra(map, word, format, multiplier, tmp_path):
    orbit = po.find_orbit(map, 1, guess=[0] * len(map.variables), prec=256)
    document = certified(orbit, tmp_path)
    assert (orbit.stability, document["format"]) == (word, format)
    assert not multiplier or any(abs(z - acb(*multiplier)) < 1e-14 for z in orbit.multipliers)
    calm = "-".join(["elliptic"] * (len(map.variables) // 2))
    assert refused(document, tmp_path, stability=calm if word != calm else "complex-unstable")
    assert word == "saddle" or "ell" not in word or refused(document, tmp_path, stability="saddle")


def test_a_repeated_multiplier_on_the_circle_may_get_no_word(tmp_path):
    """Two equal frequencies of opposite signature, coupled into a Jordan block."""
    map = mapping("a b p q", "p = p + a; q = q + b", "a = b; b = -a; p = q; q = -p")
    orbit = po.find_orbit(map, 1, guess=[0] * 4)
    assert map.is_symplectic() and orbit.stability is None
    assert refused(certified(orbit, tmp_path), tmp_path, stability="elliptic-elliptic")


@pytest.mark.parametrize("factor", [HIDDEN_ONE, "(1 + 1e-300)"])
@pytest.mark.parametrize(("k", "word"), [(1, None), (-1, "hyperbolic"), (5, "inverse-hyperbolic")])
def test_a_determinant_that_may_be_one(factor, k, word, tmp_path):
    map = mapping("x y", f"y = {factor}*y - {k}*sin(x); x = x + y_new")
    orbit = po.find_orbit(map, 1, guess=[0, 0])
    assert orbit.stability == word and (4 * orbit.residue).contains(k)
    assert orbit.determinant.contains(1) and "not shown to preserve area" in str(orbit)
    document = certified(orbit, tmp_path)
    assert document["format"] == 2
    assert refused(document, tmp_path, stability="elliptic")
    assert refused(document, tmp_path, determinant=None)
    assert refused(document, tmp_path, determinant={"mid": "1.1", "rad": "0.01"})


@pytest.mark.parametrize("prec", [64, 128, None])
def test_nearly_symplectic_is_never_elliptic(prec, tmp_path):
    map = mapping("x y", "y = (1 + 1e-60)*y - sin(x); x = x + y_new")
    orbit = po.find_orbit(map, 1, guess=[0, 0], prec=prec)
    assert orbit.stability == (None if prec else "repelling")
    document = certified(orbit, tmp_path)
    assert refused(document, tmp_path, stability="elliptic")
    assert refused(document, tmp_path, stability="elliptic", determinant=None, residue=None)


@pytest.mark.parametrize(("period", "word"), [(1, "saddle"), (2, "inverse-hyperbolic")])
def test_a_map_that_reverses_area_preserves_it_in_two_steps(period, word, tmp_path):
    henon = po.load_map("henon", {"a": "2", "b": "1"})
    orbit = po.find_orbit(henon, period, guess=[0.7, 0.7 if period == 1 else -0.7])
    assert (orbit.stability, orbit.determinant) == (word, None)
    assert refused(certified(orbit, tmp_path), tmp_path, stability="hyperbolic")


@pytest.mark.parametrize("name", ["saddle-tokamap", "saddle-coupled", "saddle-unrecognised"])
def test_a_released_saddle_still_verifies(name, tmp_path):
    document = json.loads((FIXTURES / f"certificate-format-1-{name}.json").read_text())
    assert document["orbits"][0]["stability"] == "saddle"
    assert verdicts(document, tmp_path / "old.json") == ((0, 0), [])
    assert refused(document, tmp_path, stability="attracting")


def test_the_stored_determinant_verifies(tmp_path):
    document = json.loads((FIXTURES / "certificate-format-2-determinant.json").read_text())
    assert verdicts(document, tmp_path / "old.json") == ((0, 0), [])


def hidden_standard_map(factor):
    step = f"y = {factor}*y - k*sin(2*pi*x)/(2*pi); x = x + y_new"
    return mapping("x y", step, angles=["x"], integrable={"k": 0})


def test_greene_needs_only_a_determinant_that_may_be_one():
    kicked = hidden_standard_map(HIDDEN_ONE).with_parameters({"k": "0.96"})
    rows = po.convergent_residues(kicked, max_period=8, residue="0.25").convergents
    standard = po.load_map("standard", {"kappa": "0.96"})
    for row in rows:
        assert row.stability is None
        assert row.residue.overlaps(po.find_orbit(standard, row.rotation, kind="minimax").residue)
    with pytest.raises(po.InputError, match="determinant is not 1"):
        po.critical_parameter(hidden_standard_map("(1 + 1e-60)"), "golden", vary="k")


def test_follow_sees_the_doubling_of_a_map_that_is_not_recognised():
    map = hidden_standard_map(HIDDEN_ONE)
    run = po.follow(map, "0/1", vary="k", values=["3.5", "4.5"], guess=[0, 0])
    assert [row.stability for row in run.table] == [None, "inverse-hyperbolic"]
    assert [float(event.near) for event in run.table[1].events] == pytest.approx([4], abs=1e-2)


def test_the_verifiers_agree_on_each_changed_claim_beside_a_determinant(tmp_path):
    document = json.loads((FIXTURES / "certificate-format-2-determinant.json").read_text())
    for path, new in mutations(document):
        if {"determinant", "stability"} & set(path):
            (first, second), said = verdicts(replaced(document, path, new), tmp_path / "new.json")
            assert first == second, (path, new, said)
