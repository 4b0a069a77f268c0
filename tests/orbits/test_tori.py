"""Angles that feed into angles, and formulas that are wrapped in a remainder."""

import json

import mpmath
import pytest
from flint import arb

import precorbits as po
from precorbits.arithmetic.precision import working_precision
from precorbits.newton.general.listing import listed
from precorbits.orbits.general.certify import prove_from_points
from precorbits.proof.general.identity import distinct_orbits, same_orbit
from tests.independent.verdicts import replaced, verdicts
from tests.support import ROOT, contains, standard


def chirikov(strength):
    return po.general_map(
        variables=["x", "p"],
        angles=["x", "p"],
        mod="2*pi",
        integrable={"K": 0},
        parameters={"K": strength},
        steps=[{"p": "(p + K*sin(x)) % (2*pi)", "x": "mod(x + p_new, 2*pi)"}],
    )


def torus(*steps, angles=("x", "y")):
    return po.general_map(variables=["x", "y"], angles=angles, steps=steps)


CAT = torus({"x": "2*x + y", "y": "x + y"})


def saved(result, path):
    result.save(path)
    return json.loads(path.read_text())


def orbit_through(defined, points):
    with working_precision(128):
        rotation, listing = listed(defined, [[arb(z) for z in point] for point in points], 64)
    return prove_from_points(defined, rotation, listing)


def test_an_accelerator_mode(tmp_path):
    orbit = po.find_orbit(chirikov("6.5"), "1/1,1/1", guess="1.83,0")
    with mpmath.workdps(80):
        x = mpmath.pi - mpmath.asin(2 * mpmath.pi / mpmath.mpf("6.5"))
        assert contains(orbit.point["x"], x) and contains(orbit.residue, -6.5 * mpmath.cos(x) / 4)
    document = saved(orbit, tmp_path / "o.json")
    assert document["format"] == 2
    assert verdicts(document, tmp_path / "o.json") == ((0, 0), [])


def test_continuation_finds_the_orbits_of_the_cylinder():
    lower, upper = (po.find_orbits(chirikov("0.9"), f"{p}/5,0/5") for p in (2, 7))
    assert lower[0].residue.overlaps(po.find_orbit(standard("0.9"), "2/5").residue)
    assert same_orbit(lower[0], upper[0]) and not distinct_orbits(lower[0], upper[0])
    assert distinct_orbits(lower[0], upper[1])


def test_a_long_orbit_of_the_cat_map_stays_on_the_torus(tmp_path):
    points = [(1, 0)]
    while (following := ((2 * (z := points[-1])[0] + z[1]) % 125, sum(z) % 125)) != points[0]:
        points.append(following)
    orbit = orbit_through(CAT, [(x / 125, y / 125) for x, y in points])
    assert orbit.period == len(points) == 250
    assert orbit.trace.overlaps(arb.fib(499) + arb.fib(501))
    assert abs(orbit.to_numpy()).max() < 1
    assert same_orbit(orbit, po.refine(orbit, digits=30))
    assert verdicts(saved(orbit, tmp_path / "o.json"), tmp_path / "o.json") == ((0, 0), [])


def test_a_fixed_point_listed_on_two_lifts_has_no_period_2(tmp_path):
    """The turns add up to (1, 1), which has no factor in common with 2."""
    document = saved(po.find_orbit(CAT, "0/1,0/1", guess="0,0"), tmp_path / "o.json")
    entry = {"certified": True, "radius": "1e-9", "precision_bits": 64}
    entry["centres"] = [["0x0p0", "0x0p0"], ["0x1p0", "0x0p0"]]
    document |= {"rotation": "1/2,1/2", "orbits": [entry]}
    statuses, messages = verdicts(document, tmp_path / "o.json")
    assert statuses == (1, 1) and all("rotation" in message for message in messages)


def test_a_table_on_the_torus_takes_the_lift_that_is_asked_for():
    table = [(0.8, 0.6), (0.2, 0.4)]
    as_listed, unbroken = (po.find_orbit(CAT, p, guess=table) for p in ("2/2,1/2", "5/2,3/2"))
    assert same_orbit(as_listed, unbroken)
    with pytest.raises(po.InputError, match="add up to 2/2,1/2"):
        po.find_orbit(CAT, "0/2,1/2", guess=table)


def test_unknowns_move_with_their_angles():
    defined = po.load_map(ROOT / "tests/fixtures/map-format-2-torus.toml", {"k": 1})
    assert defined.shifts().image == ((1, 0), (1, 1))
    here, there = (po.find_orbit(defined, f"{p}/2,0/2", guess=(-0.16, p / 2)) for p in (1, 5))
    assert same_orbit(here, there)


@pytest.mark.parametrize(
    ("step", "angles", "cause"),
    [
        ({"x": "(x + y) % 1", "y": "y + x_new - x"}, "x", "y jumps where x_new is reduced"),
        ({"x": "(x + y) % 1", "y": "y + (x_new - x)/2"}, "xy", "y jumps where x_new is reduced"),
        ({"x": "(x + y) % 2", "y": "y"}, "x", "not shown to equal mod"),
        ({"x": "x + y", "y": "y % 1"}, "x", "it is no angle"),
        ({"x": "x + (y % 1)/2", "y": "y"}, "x", "only wrap the whole formula"),
        ({"x": "mod(x + y, y)", "y": "y"}, "x", "must not depend on a variable"),
        ({"x": "x + y/2", "y": "y"}, "xy", "periodic in the angle y"),
        ({"x": "x + y + x_new/2", "y": "y"}, "x", "periodic in the angle x"),
    ],
)
def test_what_is_no_map_of_the_torus_is_refused(step, angles, cause):
    with pytest.raises(po.InputError, match=cause):
        torus(step, angles=list(angles))


@pytest.mark.parametrize(
    ("place", "value", "status"),
    [
        (("rotation",), "0/1,1/1", 1),
        (("rotation",), "1/1,0/1", 1),
        (("orbits", 0, "radius"), "2", 1),
        (("map", "angles"), ["p", "x"], 0),
        (("map", "step", 0, "x"), "(mod(x + p_new, pi + pi))", 0),
        (("map", "step", 0, "x"), "mod(x + p_new, 4*pi)", 1),
        (("map", "step", 0, "x"), "mod(x + p_new, 2*pi + 0*log(-1))", 1),
        (("map", "step", 0, "x"), "mod(x + p_new + (p_new - p - K*sin(x))/2, 2*pi)", 1),
        (("map", "step", 0, "x"), "mod(x + p_new, 2*pi) + mod(0, 2*pi)", 2),
        (("map", "step", 0, "x"), "mod(x + p_new, 2*pi + x - x)", 2),
    ],
)
def test_changed_certificates(place, value, status, tmp_path):
    orbit = po.find_orbit(chirikov("6.5"), "1/1,1/1", guess="1.83,0")
    document = saved(orbit, tmp_path / "o.json")
    assert verdicts(replaced(document, place, value), tmp_path / "o.json")[0] == (status, status)


def test_two_wraps_are_checked_together(tmp_path):
    """Each wrap alone moves 7·7 by 14π, but (7 − 2π)² is not 49 up to turns."""
    shape = {"variables": ["x", "y", "z"], "angles": ["x", "y"], "mod": "2*pi"}
    bare = {"x": "7", "y": "7", "z": "z/2 + sin(x_new*y_new)"}
    wrapped = bare | dict.fromkeys("xy", "mod(7, 2*pi)")
    with pytest.raises(po.InputError, match="z jumps"):
        po.general_map(**shape, steps=[wrapped])
    orbit = po.find_orbit(po.general_map(**shape, steps=[bare]), "0/1,0/1", guess="7,7,-1.9")
    document = saved(orbit, tmp_path / "o.json")
    for step, status in ((bare | {"x": wrapped["x"]}, 0), (wrapped, 1)):
        changed = replaced(document, ("map", "step", 0), step)
        assert verdicts(changed, tmp_path / "o.json")[0] == (status, status)


def test_a_modulus_does_not_hold_an_interval(tmp_path):
    """This one is defined at the start of the interval, and not at its end."""
    step = {"y": "y + a*sin(2*pi*x)", "x": "mod(x + y_new, 1)"}
    defined = torus(step, angles=["x"]).with_parameters(a="0.1..0.11")
    document = saved(po.find_orbit(defined, "0/1", guess="0,0"), tmp_path / "o.json")
    formula = "mod(x + y_new, 1 + 0*log(0.105 - a))"
    changed = replaced(document, ("map", "step", 0, "x"), formula)
    assert verdicts(changed, tmp_path / "o.json")[0] == (2, 2)


@pytest.mark.parametrize("turns", [1, 2])
def test_the_point_of_an_accelerator_mode_gains_the_turns_asked_for(turns):
    orbits = po.find_orbits(chirikov("4.4"), f"{turns}/3,1/3", search="x=0..6.3,p=-6.3..6.3")
    for orbit in orbits:
        x, p = start = [float(value) for value in orbit.point.values()]
        for _ in range(3):
            p += 4.4 * mpmath.sin(x)
            x += p
        gains = [
            float((new - old) / (2 * mpmath.pi)) for new, old in zip((x, p), start, strict=True)
        ]
        assert gains == pytest.approx([turns, 1])


def test_a_radius_must_fix_the_turns(tmp_path):
    """The equations of a linear map have one zero in any ball, but the torus has other orbits."""
    document = saved(orbit_through(CAT, [(0.2, 0.4), (0.8, 0.6)]), tmp_path / "o.json")
    entry = {key: document["orbits"][0][key] for key in ("certified", "precision_bits", "centres")}
    for radius, status in (("0.1", 0), ("0.13", 1)):
        document["orbits"] = [entry | {"radius": radius}]
        assert verdicts(document, tmp_path / "o.json")[0] == (status, status)


def test_greene_takes_a_wrapped_momentum_as_a_momentum():
    on_torus, on_cylinder = (
        po.convergent_residues(defined, max_period=8).convergents[-1].residue
        for defined in (chirikov("0.9"), standard("0.9"))
    )
    assert on_torus.overlaps(on_cylinder)
