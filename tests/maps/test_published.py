"""Well-known maps in the notation of papers, against mpmath's own iteration of them."""

import mpmath
import pytest
from mpmath import cot, exp, log, pi, sech, sin, sqrt, tanh

import precorbits as po
from tests.support import contains, mp, run


def typed(text, variables, angles="", mod=1, **parameters):
    step = dict(line.split(" = ") for line in text.split("; "))
    shape = {"variables": variables.split(), "angles": angles.split(), "mod": mod}
    return po.general_map(steps=[step], parameters=parameters, **shape)


def kick_and_drift(kick, drift):
    return lambda x, p: (x + drift(p + kick(x)), p + kick(x))


def ikeda(x, y):
    z = 1 + mpmath.mpc(x, y) * mpmath.expj(mpmath.mpf(2) / 5 - 6 / (1 + x**2 + y**2)) * 9 / 10
    return z.real, z.imag


def sextupole(x, y):
    z = mpmath.mpc(x, y - x**2) * mpmath.expj(mpmath.mpf(4) / 3)
    return z.real, z.imag


# The map, its period, a guess, and the same map for mpmath.
CASES = {
    "kicked Harper": (
        typed("p' = p + K sin(x); x' = x − L sin(p')", "x p", "x p", "2π", K=1, L=3),
        1,
        "3.1,0.1",
        kick_and_drift(sin, lambda p: -3 * sin(p)),
    ),
    "whisker": (
        typed("w′ = w + sin(θ)/100; θ′ = θ + λ ln(32/|w′|) (mod 2π)", "θ w", "θ", "2π", λ=3),
        1,
        "0,0.06",
        kick_and_drift(lambda x: sin(x) / 100, lambda w: 3 * log(32 / abs(w))),
    ),
    "Kepler": (
        typed(
            "E_{n+1} = E_n + sin(g_n)/100; g_{n+1} = g_n + 2π |2E_{n+1}|^(−3/2)", "g E", "g", "2π"
        ),
        1,
        "0,-0.5",
        kick_and_drift(lambda x: sin(x) / 100, lambda e: 2 * pi * abs(2 * e) ** -1.5),
    ),
    "relativistic": (
        typed("P = P − sin(2πX)/(2π); X = frac(X + P′/√(1 + β²P′²))", "X P", "X", β=0.5),
        2,
        "0,0.58",
        kick_and_drift(lambda x: -sin(2 * pi * x) / (2 * pi), lambda p: p / sqrt(1 + p**2 / 4)),
    ),
    "centred standard": (
        typed("p = p + sin(θ); θ = mod(θ + p_new + π, 2π) − π", "θ p", "θ", "2π"),
        3,
        "0,2.3",
        kick_and_drift(sin, lambda p: p),
    ),
    "Punjabi": (
        typed("x(n+1) = x(n) − k y(n)(1 − y(n)); y(n+1) = y(n) + k x(n+1)", "x y", k=0.5),
        1,
        "0,0.9",
        lambda x, y: (x - y * (1 - y) / 2, y + (x - y * (1 - y) / 2) / 2),
    ),
    "Lozi": (
        typed("x[n] = 1 − a|x[n-1]| + y[n-1]; y[n] = b x[n-1]", "x y", a=1.75, b=0.5),
        2,
        "0.7,-0.2",
        lambda x, y: (1 - 1.75 * abs(x) + y, x / 2),
    ),
    "Duffing": (
        typed("xₙ₊₁ = yₙ; yₙ₊₁ = −b xₙ + a yₙ − yₙ³", "x y", a=2.75, b=0.25),
        1,
        "1.2,1.2",
        lambda x, y: (y, -x / 4 + 2.75 * y - y**3),
    ),
    "shorthands": (
        typed("p = p − sech²(x) tanh(x) + cot(x)/9; x = x + log2(p')", "x p"),
        1,
        "0.36,1",
        kick_and_drift(lambda x: cot(x) / 9 - sech(x) ** 2 * tanh(x), lambda p: log(p, 2)),
    ),
    "Ikeda": (po.load_map("ikeda"), 1, "0.53,0.25", ikeda),
    "Hénon": (po.load_map("henon-area-preserving", {"alpha": "4/3"}), 5, "0.57,0.16", sextupole),
}


@pytest.mark.parametrize("name", CASES)
def test_the_orbit_and_its_trace_are_those_of_mpmath(name, tmp_path):
    map, period, guess, step = CASES[name]
    po.find_orbit(map, period=period, guess=guess).save(tmp_path / "saved.json")
    (orbit,) = po.verify(tmp_path / "saved.json", independent=True)

    def cycle(*z):
        for _ in range(period):
            z = step(*z)
        return mpmath.matrix(z)

    with mpmath.workdps(120):
        start = mpmath.matrix([mp(value) for value in orbit.point.values()])
        turn = 2 * pi if str(map.mod) == "2*pi" else 1
        lap = (cycle(*start) - start).apply(lambda gain: mpmath.nint(gain / turn) * turn)
        assert map.angles or not any(lap)
        z = mpmath.findroot(lambda *z: list(cycle(*z) - mpmath.matrix(z) - lap), list(start))
        trace = sum(mpmath.diff(lambda *z, i=i: cycle(*z)[i], list(z), (1 - i, i)) for i in (0, 1))
        assert all(abs(a - b) < exp(-40) for a, b in zip(z, start, strict=True))
        assert contains(orbit.trace, trace) or abs(mp(orbit.trace) - trace) < exp(-200)


def test_an_index_is_a_product_unless_a_key_has_one():
    assert typed("x = x(n + 1) + x_n", "x").describe() == ["x_new = x*(n + 1) + x_n"]
    assert typed("x(n+1) = x_n + 1 + k_n", "x").describe() == ["x_new = x + 1 + k_n"]


def test_a_name_ends_where_the_parser_ends_it():
    assert typed("x_{i+1} = sin(2πx_i)/9 + x_i²x_i", "x") == typed("x = sin(2πx)/9 + x² x", "x")
    assert typed("x' = x1'x; x1' = sin(2πx')", "x x1") == typed(
        "x = x1_new*x; x1 = sin(2*pi*x_new)", "x x1"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x_{n+1} = x_n + x_{n-1}; y_{n+1} = x_n", "neither the value before"),
        ("x_{n+1} = y_n; y_n = x_n", "another index"),
        ("x' = y; x = y; y = x", "two formulas for x"),
        ("x = y''; y = x", "cannot be read"),
        ("x = k'*y; y = x", "cannot be read"),
        ("x = frac(y); y = x", "no angle"),
        ("x = sec(x, y); y = x", "arguments of sec"),
        (f"x = {'cot(' * 30}y{')' * 30}; y = x", "limit"),
    ],
)
def test_what_has_no_one_reading_is_refused(text, cause):
    with pytest.raises(po.InputError, match=cause):
        typed(text, "x y")


def test_a_later_built_in_does_not_hide_a_users_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert po.load_map("logistic").parameter_names == ("r",)
    for name in ("logistic", "henon"):
        (tmp_path / name).write_text('force = "mine*sin(2*pi*x)"')
    assert po.load_map("logistic").parameter_names == ("mine",)
    assert po.load_map("henon").parameter_names == ("a", "b")


def test_the_kind_that_is_clear_of_a_corner_is_named():
    words = ["orbit", "1/3", "--potential", "k*|sin(x/2)|^3", "--mod", "2pi", "k=0.3", "--kind"]
    assert "with --kind minimax" in run(*words, "both").stderr
    assert run(*words, "minimax").exit_code == 0


def test_an_orbit_that_ends_leaves_the_others_their_branches(tmp_path):
    # The fixed points are 3 and ±√−c.
    map = typed("x = x + (x - 3)*(x^2 + c)/10", "x", c="-0.01..0.001")
    branches = po.find_orbits(map, 1, search="x=0..4")
    assert len(branches) == 1 and "from x = 0.1 meets a bifurcation" in branches.notes[0]
    branches.save(tmp_path / "saved.json")
    assert po.verify(tmp_path / "saved.json", independent=True)[0].stability == "repelling"
