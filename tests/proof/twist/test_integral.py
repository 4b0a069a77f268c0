"""The action of a force, against potentials in closed form and mpmath's quadrature."""

import mpmath
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.centres import Centres
from precorbits.maps.rotations import Rotation
from precorbits.results.action import with_actions
from precorbits.results.proving import twist_orbit
from tests.independent.verdicts import replaced, save, verdicts
from tests.support import contains


def action_by(potential, orbit):
    """Sum the action over the centres, which is right to about the square of the radius."""
    x = [mpmath.ldexp(n, -orbit.centres.shift) for n in orbit.centres.integers()]
    lap = int(orbit.rotation.partition("/")[0]) * (
        1 if str(orbit.map.mod) == "1" else 2 * mpmath.pi
    )
    return sum(
        (b - a) ** 2 / 2 - potential(a) for a, b in zip(x, [*x[1:], x[0] + lap], strict=True)
    )


def test_the_flux_of_a_force():
    kicked = po.twist_map(force="-sin(x)", mod="2*pi")
    assert (
        abs(po.find_orbits(kicked, "1/2", kind="both").flux - arb("0.245035581412764070")) < 1e-15
    )


@pytest.mark.parametrize(("rotation", "digits"), [("-7/3", 20), ("34/89", 20), ("1/2", 100)])
def test_the_potential_is_zero_at_zero(rotation, digits):
    kicked = po.twist_map(force="sin(x + 1)/2 + 3", mod="2*pi", zero_mean=True)
    orbits = po.find_orbits(kicked, rotation, kind="both", digits=digits)
    with mpmath.workdps(200):
        for orbit in orbits:
            exact = action_by(lambda x: (mpmath.cos(1) - mpmath.cos(x + 1)) / 2, orbit)
            assert contains(orbit.action, exact)
    assert orbits.flux > 0 and orbits.flux.rel_accuracy_bits() > 3.32 * digits


def test_the_rational_harmonic_map(tmp_path):
    harmonic = po.load_map("rational-harmonic", {"kappa": 1, "alpha": 3, "beta": "0.4"})
    orbits = po.find_orbits(harmonic, "2/3", kind="both")
    with mpmath.workdps(40):
        turn, beta = 2 * mpmath.pi, mpmath.mpf(2) / 5

        def wave(x):
            return mpmath.sin(turn * x + 3) / (1 - beta * mpmath.cos(turn * x)) / turn

        def integral(x):
            return mpmath.quad(wave, mpmath.linspace(0, x, 5), method="gauss-legendre")

        mean = integral(1)
        low, high = (action_by(lambda x: integral(x) - mean * x, orbit) for orbit in orbits)
        assert contains(orbits.flux, high - low)
    orbits.save(tmp_path / "both.json")
    assert po.verify(tmp_path / "both.json", independent=True).flux.overlaps(orbits.flux)


def test_a_mean_that_is_not_zero_is_integrated_too(tmp_path):
    drifting = po.twist_map(force="sin(x) - 1/2", mod="2*pi")
    with mpmath.workdps(60):
        x = mpmath.pi / 6 + 6 * mpmath.pi
        centres = Centres.from_integers([int(mpmath.ldexp(x, 120))], 120)
        orbit = twist_orbit(drifting, Rotation((0,), 1), centres, "1e-30", 140, "guess")
        (orbit,) = with_actions([orbit], wanted=True)
        assert contains(orbit.action, x / 2 + mpmath.cos(x) - 1)
    po.Orbits((orbit, orbit)).save(tmp_path / "drift.json")
    assert po.verify(tmp_path / "drift.json", independent=True)[0].action.overlaps(orbit.action)


def test_a_costly_action_waits_to_be_asked_for():
    kicked = po.twist_map(force="sin(x)", mod="2*pi")
    assert po.find_orbit(kicked, "0/1", digits=500).action is None
    assert po.find_orbit(kicked, "0/1", action=False).action is None
    with mpmath.workdps(600):
        assert contains(po.find_orbit(kicked, "0/1", digits=500, action=True).action, -2)


def test_certificates(tmp_path):
    path, words = tmp_path / "force.json", ["orbit", "1/2", "--force", "sin(x)", "--mod", "2pi"]
    alone = save(words, path)
    assert alone["format"] == 1 and "action" not in alone["orbits"][0]
    both = save([*words, "--kind", "both"], path)
    assert both["format"] == 2 and verdicts(both, path)[0] == (0, 0)
    for place in (("flux",), ("orbits", 1, "action")):
        claim = both["flux"] if len(place) == 1 else both["orbits"][1]["action"]
        with mpmath.workdps(60):
            moved = mpmath.nstr(mpmath.mpf(claim["mid"]) + 3 * mpmath.mpf(claim["rad"]), 50)
        assert verdicts(replaced(both, (*place, "mid"), moved), path)[0] == (1, 1)
    assert verdicts(both | {"format": 1}, path)[0] == (1, 1)
