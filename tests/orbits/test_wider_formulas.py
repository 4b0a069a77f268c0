"""Maps that use the later functions, through both verifiers."""

import json

import mpmath as mp
import pytest

import precorbits as po
from tests.independent.verdicts import verdicts

TURN = {"x": "cos(2*pi*nu)*x + sin(2*pi*nu)*p", "p": "-sin(2*pi*nu)*x + cos(2*pi*nu)*p"}
QUOTIENT = "p - 8*pi*xi*(1 - exp(-x^2/2))/x"


def beam_beam(nu, kick="p - 4*pi*xi*x*exprel(-x^2/2)"):
    values = {"nu": nu, "xi": "0.05"}
    return po.general_map(variables=["x", "p"], steps=[{"p": kick}, TURN], parameters=values)


def fermi_ulam():
    step = {"u": "abs(u + sin(psi))", "psi": "psi + 2*pi*M/u_new"}
    shape = {"variables": ["psi", "u"], "angles": ["psi"], "mod": "2*pi"}
    return po.general_map(**shape, steps=[step], parameters={"M": 10})


def checked(orbit, tmp_path, version=2):
    """Return the certificate, once both verifiers have accepted it."""
    path = tmp_path / "orbit.json"
    orbit.save(path)
    document = json.loads(path.read_text())
    assert document["format"] == version
    assert verdicts(document, path) == ((0, 0), [])
    return document


@pytest.mark.parametrize(
    ("make", "rotation", "guess", "residue"),
    [
        (lambda: beam_beam("0.31"), "1", "0,0", 0.830111225219692213),
        (lambda: beam_beam("0.14"), "6", "0,2.0631836", -0.0560521721653358876),
        (fermi_ulam, "2/1", "0,5", float(mp.pi / 5)),
    ],
)
def test_maps_from_the_field(make, rotation, guess, residue, tmp_path):
    orbit = po.find_orbit(make(), rotation, guess=guess)
    assert float(orbit.residue) == pytest.approx(residue, abs=1e-15)
    assert orbit.stability == ("elliptic" if residue > 0 else "hyperbolic")
    text = json.dumps(checked(orbit, tmp_path))
    changed = json.loads(text.replace("exprel(", "erf(").replace("abs(", "sign("))
    assert verdicts(changed, tmp_path / "changed.json")[0] == (1, 1)


@pytest.mark.parametrize("start", [{"guess": "0,0"}, {"search": "x=-0.1..0.1,p=-0.1..0.1"}])
def test_a_zero_over_zero_is_named(start):
    with pytest.raises(po.PrecorbitsError, match=r"is 0/0.*exprel"):
        po.find_orbits(beam_beam("0.31", QUOTIENT), "1", **start)


def test_a_zero_over_zero_in_a_force_is_named():
    twist = po.twist_map(force="sin(x)*sin(sin(x))/sin(x)/3", mod="2pi")
    with pytest.raises(po.InputError, match=r"is 0/0.*sinc"):
        po.find_orbit(twist, "1/2")


@pytest.mark.parametrize("guess", [0, 0.3])
def test_an_orbit_on_a_corner_is_refused(guess):
    tent = po.general_map(variables=["x"], steps=[{"x": "|x|/2"}])
    with pytest.raises(po.PrecorbitsError, match=r"abs\(x\) has a corner where x = 0"):
        po.find_orbit(tent, "1", guess=[guess])


def test_a_potential_with_corners_is_proved_away_from_them(tmp_path):
    twist = po.twist_map(potential="0.3*|sin(x)|", mod="2pi")
    orbit = po.find_orbit(twist, "1/2")
    assert float(orbit.residue) == pytest.approx((4 - 2.3**2) / 4)  # V″ = −0.3 at both points
    checked(orbit, tmp_path)
    with pytest.raises(po.PrecorbitsError, match=r"^At the guess .* has a corner"):
        po.find_orbit(twist, "0/1", guess=[0])


def test_a_certificate_on_a_corner_is_rejected(tmp_path):
    smooth = po.general_map(variables=["x"], steps=[{"x": "x/2"}])
    document = checked(po.find_orbit(smooth, "1", guess=[0]), tmp_path, 1)
    document["format"], document["map"]["step"] = 2, [{"x": "abs(x)/2"}]
    assert verdicts(document, tmp_path / "corner.json")[0] == (1, 1)


@pytest.mark.parametrize(
    ("force", "slope", "options"),
    [
        ("k*erf(sin(x))", 2 / mp.sqrt(mp.pi), {}),
        ("k*besselj(N, sin(x))", 0.5, {"parameters": {"N": "1"}}),
        ("k*sum(sin(n*x)/n^2, n, 1, N)", 1.5, {"parameters": {"N": "2"}}),
        ("k*sin(x)*sinc(cos(x))*abs(cos(x) - 2)", mp.sin(1), {"zero_mean": True}),
        ("k*atan2(sin(x), 2 + cos(x))", 1 / 3, {"zero_mean": True}),
    ],
)
def test_a_force_has_the_residue_of_its_slope(force, slope, options, tmp_path):
    twist = po.twist_map(force=force, mod="2pi", **options).with_parameters(k="0.5")
    orbit = po.find_orbit(twist, "0/1", guess=[0], digits=10)
    assert float(orbit.residue) == pytest.approx(float(slope) / 8, rel=1e-9)
    checked(orbit, tmp_path)


def test_a_parameter_with_a_functions_name_keeps_format_1(tmp_path):
    twist = po.twist_map(potential="sign*sum*cos(x)", mod="2pi").with_parameters(sign=-1, sum=0.5)
    checked(po.find_orbit(twist, "1/2"), tmp_path, 1)


@pytest.mark.parametrize("value", ["arcsin(0.5)", "log(3, 8)"])
def test_a_value_may_use_a_later_function(value, tmp_path):
    checked(po.find_orbit(po.load_map("standard", {"kappa": value}), "1/2"), tmp_path)
