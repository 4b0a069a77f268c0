"""Steps that must be solved. The expected values are mpmath's."""

import json
from itertools import product

import mpmath
import numpy as np
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import working_precision
from precorbits.maps.rotations import Rotation
from precorbits.proof.general.identity import distinct_orbits, same_orbit
from precorbits.results.proving import general_orbit
from tests.independent.verdicts import replaced, verdicts
from tests.support import contains, mp

THETA = (
    "theta + (2 - psi_new)*(2 - 2*psi_new + psi_new^2)/4"
    " - K/(2*pi)^2/(1 + psi_new)^2*cos(2*pi*theta)"
)
PSI = {
    "explicit": "(P + sqrt(P^2 + 4*psi))/2",
    "implicit": "psi - K/(2*pi)*psi_new/(1 + psi_new)*sin(2*pi*theta)",
}
LIMITER = po.general_map(
    variables=["theta", "r"],
    angles=["theta"],
    mod="2*pi",
    integrable={"C": 0, "a1": 0},
    parameters={"a1": "-0.04", "m": 6, "b": "0.21", "C": "0.001"},
    steps=[
        {
            "r": "r/(1 - a1*sin(theta))",
            "theta": "theta + 2*pi/(1 + 4*(r_new/0.18)^2) + a1*cos(theta)",
        },
        {
            "r": "r - m*C*b/(m - 1)*(r_new/b)^(m - 1)*sin(m*theta)",
            "theta": "theta - C*(r_new/b)^(m - 2)*cos(m*theta)",
        },
    ],
)


def tokamap(form, strength="3.5"):
    return po.general_map(
        variables=["theta", "psi"],
        angles=["theta"],
        integrable={"K": 0},
        parameters={"K": strength},
        define={"P": "psi - 1 - K/(2*pi)*sin(2*pi*theta)"} if form == "explicit" else None,
        steps=[{"psi": PSI[form], "theta": THETA}],
    )


def saved(result, path):
    result.save(path)
    return json.loads(path.read_text())


def has_residue(orbits, text):
    with working_precision(100):
        return any(abs(orbit.residue - arb(text)) < 1e-18 for orbit in orbits)


@pytest.mark.parametrize("form", PSI)
def test_the_tokamap(form, tmp_path):
    orbits = po.find_orbits(tokamap(form), "1/2")
    assert [orbit.stability for orbit in orbits] == ["hyperbolic", "elliptic"]
    assert has_residue(orbits, "-0.263784098034384508")
    assert has_residue(orbits, "0.268226002308929737")
    assert {len(point) for point in orbits[0].points()} == {2} and orbits[0].period == 2
    document = saved(orbits, tmp_path / "o.json")
    assert verdicts(document, tmp_path / "o.json") == ((0, 0), [])
    assert form == "explicit" or document["format"] == 2


def test_the_limiter_map(tmp_path):
    orbits = po.find_orbits(LIMITER, "1/3")
    assert has_residue(orbits, "-0.00598525041542813201")
    assert has_residue(orbits, "0.00498831316500440008")
    assert verdicts(saved(orbits, tmp_path / "o.json"), tmp_path / "o.json") == ((0, 0), [])


@pytest.mark.parametrize("start", [{"guess": "0.08,0.49"}, {"search": "psi=0.1..1"}])
def test_a_guess_and_a_search(start):
    assert has_residue(po.find_orbits(tokamap("implicit"), "1/2", **start), "0.268226002308929737")


def test_a_strong_kick_takes_the_solution_of_the_explicit_form():
    """At K > 2π the old ψ may lie where Newton's method alone goes to the negative root."""
    points = np.random.default_rng(1).uniform(0.001, 1, (400, 2))
    explicit, implicit = (tokamap(form, 9).stepper()(points) for form in PSI)
    assert np.allclose(explicit.images, implicit.images, rtol=1e-10, atol=1e-12)
    assert np.allclose(explicit.jacobians, implicit.jacobians, rtol=1e-8, atol=1e-10)


def test_a_step_that_is_undefined_at_the_old_value():
    defined = po.general_map(variables=["x"], steps=[{"x": "x + 4/(x_new - x)"}])
    assert np.allclose(defined.stepper()(np.array([[1.0]])).images, 3)


def test_enclosures_hold_for_two_unknowns_and_two_steps():
    coupled = {"x": "x + sin(y_new)/2 + x_new^2/9", "y": "y - x_new*y_new/3"}
    defined = po.general_map(variables=["x", "y"], steps=[{"y": "y + x^2"}, coupled])

    def image(x, y):
        def equations(u, v):
            return u - x - mpmath.sin(v) / 2 - u**2 / 9, v - y - x**2 + u * v / 3

        return mpmath.findroot(equations, (x, y))

    def jacobian(x, y, h=1e-12):
        across, up = image(x + h, y) - image(x - h, y), image(x, y + h) - image(x, y - h)
        return mpmath.matrix([list(across), list(up)]).T / (2 * h)

    with working_precision(100), mpmath.workdps(35):
        hints = [arb(float(value)) for value in image(0.5, 0.25)]
        enclosed = defined.enclosure(2)([arb(0.5, 2**-7), arb(0.25, 2**-7), *hints])
        middle = jacobian(mpmath.mpf(0.5), mpmath.mpf(0.25))
        for dx, dy in product([mpmath.mpf(-(2**-7)), mpmath.mpf(2**-7)], repeat=2):
            slopes = jacobian(0.5 + dx, 0.25 + dy)
            assert all(map(contains, enclosed.image, image(0.5 + dx, 0.25 + dy)))
            assert all(map(contains, enclosed.jacobian.entries(), slopes))
            assert mpmath.mnorm(slopes - middle, "inf") <= mp(enclosed.lipschitz) * 2**-7
        assert enclosed.lipschitz < 30


def test_the_lipschitz_bound_counts_the_solving():
    """x′ = x + 9x′/10 + x′²/100 has d²x′/dx² = 20 at 0, where the formula's own is 1/50."""
    defined = po.general_map(variables=["x"], steps=[{"x": "x + 9*x_new/10 + x_new^2/100"}])
    with working_precision(100):
        assert 20 <= defined.enclosure(2)([arb(0, 1e-9), arb(0)]).lipschitz.upper() < 21


FOLD = po.general_map(variables=["x"], steps=[{"x": "x_new^2 + x/4"}])  # x′ = 0 or 1 at x = 0


@pytest.mark.parametrize(("hint", "root"), [(0.01, 0), (0.99, 1), (0.5, None), (0.4, None)])
def test_the_solution_is_the_one_nearest_the_hint(hint, root):
    with working_precision(64):
        enclosed = FOLD.enclosure()([arb(0), arb(hint)])
    assert enclosed is None if root is None else enclosed.image[0].contains(root)


def test_orbits_through_one_point_by_other_solutions_are_not_the_same():
    """The first step leads from 0 to 0 or to 1, and the second from either to 0."""
    steps = [{"x": "x_new^2 + x/4"}, {"x": "x*(x - 1)"}]
    defined = po.general_map(variables=["x"], steps=steps)
    low, again, high = (
        general_orbit(defined, Rotation((), 1), Centres.from_integers(row, 60), None, 100, "guess")
        for row in ([0, 0], [1, 1], [0, 2**60])
    )
    assert same_orbit(low, again) and not same_orbit(low, high)
    assert not distinct_orbits(low, again)


@pytest.mark.parametrize(
    ("place", "value", "status"),
    [
        (("orbits", 0, "centres", 0, 2), "-0x1p0", 1),  # a pole
        (("orbits", 0, "centres", 0, 2), "-0x3p-1", 1),  # nearest the other root
        (("orbits", 0, "centres", 0), ["0x0p0", "0x1p-1"], 2),  # no hint
        (("orbits", 0, "trace", "mid"), "3.05513639", 1),
        (("orbits", 0, "stability"), "elliptic", 1),
        (("map", "step", 0, "psi"), PSI["implicit"].replace("1 + psi_new", "1 + psi"), 1),
        (("map", "step", 0, "psi"), "psi_new + 0*K*psi", 1),
        (("rotation",), "3/2", 1),
    ],
)
def test_changed_certificates_are_rejected(place, value, status, tmp_path):
    orbit = po.find_orbit(tokamap("implicit"), "1/2", guess="-0.14,0.38")
    document = saved(orbit, tmp_path / "o.json")
    assert verdicts(replaced(document, place, value), tmp_path / "o.json")[0] == (status, status)


@pytest.mark.slow
def test_greene_agrees_with_the_explicit_form():
    explicit, implicit = (
        po.critical_parameter(tokamap(form, 4), "golden", vary="K", max_period=5).convergents[-1]
        for form in PSI
    )
    assert explicit.parameter.overlaps(implicit.parameter)
