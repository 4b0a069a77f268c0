"""Both verifiers accept honest certificates, and reject one in which any one thing is false."""

import copy
import gzip
import json
import shlex
import subprocess
import sys
from decimal import Context, Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner

from precorbits.cli.main import precorbits

ROOT = Path(__file__).parents[2]
EXACT = Context(prec=5000)
MAP_FILES = {
    "logistic": ('["x"]', 'x = "r*x*(1 - x)"'),
    "cat": ('["x", "y"]', 'x = "2*x + y"\ny = "x + y"'),
    "delayed": ('["x", "y", "z"]', 'x = "1.76 - y^2 - z/10"\ny = "x"\nz = "y"'),
    "spiral": (
        '["x", "y"]',
        'x = "x*cos(1 + x^2 + y^2) - y*sin(1 + x^2 + y^2) + 0.3"\n'
        'y = "x*sin(1 + x^2 + y^2) + y*cos(1 + x^2 + y^2)"',
    ),
}
EVERY_FUNCTION = (
    "k*(exp(sin(x))*atan(2*cos(x) + 1) + log(2 + sin(x))*sqrt(1.1 + cos(x)) + tanh(3*sin(x))"
    " + tan(cos(x)) + cosh(sin(x)) - sinh(cos(x)) + (2 + cos(x))^(1/3))"
)
REQUESTS = {
    "standard": "5/8 kappa=0.96 --kind both",
    "fixed point": "0/1 kappa=4 --kind both",
    "two points": "1/2 kappa=3 --kind both",
    "64 bits": "55/89 kappa=0.96 --prec 64",
    "40 bits": "2/5 kappa=0.96 --prec 40 --kind both",
    "300 digits": "2/5 kappa=0.96 --digits 300",
    "tiny residue": "34/55 kappa=0.1",
    "tiny force": "0/1 kappa=1e-300 --kind both",
    "huge residue": "34/55 kappa=5",
    "doubled": "0/2 kappa=4.5 --guess 0.13,0.26",
    "radians": "-3/11 --potential '-k*cos(x) + sin(2x + 1)/50' --mod 2pi k=0.6",
    "harmonic": "3/5 --map rational-harmonic kappa=1.715 alpha=π/3 beta=0.4",
    "zero mean": f"2/5 --force '{EVERY_FUNCTION}' --mod 2pi --zero-mean k=0.1",
    "tilted": "2/5 --potential 'k*cos(x) + x/7' --mod 2pi --zero-mean k=0.5",
    "odd names": "1/3 --potential 'lambda*sin(pi*x)^2 + κ*cos(pi*x)^n' lambda=.05 κ=1d-3 n=4",
    "irrational mod": "1/3 --potential 'k*cos(2*pi*x/L)' --mod L L=1+√2 k=−Sqrt[2]/20",
    "signed pivots": "1/2 --force '3/(4pi)*sin(4pi*x) + sin(2pi*x + 1)/(20pi)' --kind both --all",
    "henon": "2 --map henon --guess -0.4758,0.2927",
    "focus": "1 --map henon a=0.2 b=-0.9 --guess 0.5,-0.45",
    "froeschle": "1/3,2/3 --map froeschle kappa1=0.5 kappa2=0.3 epsilon=0.05",
    "alternating": f"3/5 --map {shlex.quote(str(ROOT / 'examples/alternating.toml'))} kappa=0.5",
    "dissipative": "1/2 --map dissipative-standard lambda=0.5 mu=0.25 kappa=0.8",
    "logistic": "2 --map logistic.toml r=3.2 --guess 0.5",
    "cat": "1 --map cat.toml --guess 0.01,0.01",
    "delayed": "1 --map delayed.toml --guess 0.9,0.9,0.9",
    "spiral": "1 --map spiral.toml --guess 0.15,0.25",
    "branch": "3/5 kappa=0.5..0.96",
    "branch through doubling": "0/1 kappa=3..5 --kind minimax",
    "branch of means": "1/2 --force 'exp(b*sin(2pi*x))/20' --zero-mean b=0.5..0.51",
}


def run(*words):
    return CliRunner().invoke(precorbits, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    """Return a function from a request's name to a fresh copy of its certificate."""
    folder, made = tmp_path_factory.mktemp("certificates"), {}
    for name, (variables, step) in MAP_FILES.items():
        text = f"variables = {variables}\nangles = []\n[[step]]\n{step}\n"
        (folder / f"{name}.toml").write_text(text)

    def certificate(name):
        if name not in made:
            words = [folder / w if w.endswith(".toml") else w for w in shlex.split(REQUESTS[name])]
            result = run("orbit", *words, "--jobs", 1, "--save", folder / "made.json")
            assert result.exit_code == 0, result.output
            made[name] = json.loads((folder / "made.json").read_text())
        return copy.deepcopy(made[name])

    return certificate


@pytest.fixture(params=["arb", "independent"])
def verify(request, tmp_path):
    """Return a function that runs one of the verifiers on a document, or on bytes."""

    def verified(content):
        path = tmp_path / "orbit.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return run("verify", path, "--jobs", 1, *["--independent"] * (request.param != "arb"))

    return verified


def changed(document, path, change):
    """Replace the field at a dotted path by a value, or by a function of its old value."""
    *parents, last = (int(key) if key.lstrip("-").isdigit() else key for key in path.split("."))
    place = document
    for key in parents:
        place = place[key]
    place[last] = change(place[last]) if callable(change) else change
    return document


def with_parameter(document, name, text):
    document["parameters"][name] = document["values"][name] = text
    return document


def assert_rejected(result, *claims):
    assert result.exit_code == 1, result.output
    assert any(f"The claim '{claim}" in result.stderr for claim in claims), result.stderr


def enclosures(value, path=""):
    if isinstance(value, dict) and "mid" in value:
        yield path
    elif isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from enclosures(part, f"{path}.{key}".lstrip("."))


def nudged(centre):
    digits, exponent = centre.split("p")
    return f"{int(digits, 16) + 2 ** (-int(exponent) - 20):#x}p{exponent}"


@pytest.mark.parametrize("name", REQUESTS)
def test_honest_certificates_pass(honest, verify, name):
    result = verify(honest(name))
    assert result.exit_code == 0, result.output
    assert "every claim in the file follows" in result.stdout


@pytest.mark.parametrize("name", ["standard", "henon", "focus", "froeschle", "delayed", "branch"])
@pytest.mark.parametrize("side", [1, -1])
def test_an_enclosure_that_just_misses_is_rejected(honest, verify, name, side):
    def moved(old):  # it touches the old one nowhere, so it is false
        step = EXACT.fma(Decimal(old["rad"]), Decimal("2.01"), Decimal("1e-400"))
        return {"mid": str(EXACT.fma(step, side, Decimal(old["mid"]))), "rad": old["rad"]}

    paths = [path for path in enclosures(honest(name)) if path.startswith(("flux", "orbits.0"))]
    assert len(paths) >= 3
    for path in paths:
        claim = path.removeprefix("orbits.0.").split(".")[0]
        assert_rejected(verify(changed(honest(name), path, moved)), claim)


WIDE = {"mid": "0", "rad": "1e9"}
FALSE_CLAIMS = [
    ("standard", "orbits.0.kind", "minimax", "kind"),
    ("standard", "orbits.1.kind", "minimizing", "kind"),
    ("standard", "orbits.0.stability", "elliptic", "stability"),
    ("standard", "orbits.1.stability", "inverse-hyperbolic", "stability"),
    ("standard", "orbits.0.ordered", False, "ordered"),
    ("standard", "orbits.0.morse_index", 2, "morse_index"),
    ("standard", "orbits.0.certified", False, "certified"),
    ("standard", "orbits.0.radius", "1e-60", "radius"),
    ("standard", "orbits.0.radius", "2", "radius"),
    ("standard", "orbits.0.radius", "0", "radius"),
    ("standard", "orbits.0.radius", "-1e-25", "radius"),
    ("standard", "orbits.0.residue.rad", lambda text: "-" + text, "residue"),
    ("standard", "orbits.0.multipliers", lambda pair: pair[:1], "multipliers"),
    ("standard", "orbits.0.multipliers", lambda pair: [pair[0], pair[0]], "multipliers"),
    ("standard", "orbits.0.centres.3", nudged, "radius"),
    ("standard", "orbits.0.centres", lambda centres: centres[:-1], "rotation"),
    ("standard", "orbits", lambda orbits: orbits[:1], "flux"),
    ("standard", "rotation", "3/8", "rotation"),
    ("standard", "rotation", "8/13", "rotation"),
    ("standard", "map.potential", lambda text: text[1:], "radius"),
    ("standard", "map.potential", lambda text: text + " + x^2/10^99", "periodicity"),
    ("standard", "map.potential", lambda text: text + " + sin(pi*x)/10^99", "periodicity"),
    ("standard", "map.potential", lambda text: text + " + 0/sin(2*pi*x + 1)", "smoothness"),
    ("standard", "map.potential", lambda text: text + " + 0*log(cos(2*pi*x))", "smoothness"),
    ("standard", "map.potential", lambda text: text + " + tan(pi*x + 1)/10^99", "smoothness"),
    ("standard", "map.mod", "1 + 1e-99", "periodicity"),
    ("standard", "map.mod", "2", "rotation"),
    ("standard", "parameters.kappa", "0.97", "parameters"),
    ("standard", "values.kappa", "0.96 + 1e-999", "parameters"),
    ("harmonic", "parameters.alpha", "π/4", "parameters"),
    ("harmonic", "orbits.0.action", WIDE, "action"),
    ("odd names", "parameters.κ", "1d-4", "parameters"),
    ("irrational mod", "parameters.k", "Sqrt[2]/20", "parameters"),
    ("fixed point", "orbits.1.stability", "elliptic", "stability"),  # R is exactly 1
    ("doubled", "orbits.0.ordered", True, "ordered"),
    ("henon", "orbits.0.stability", "attracting", "stability"),
    ("henon", "orbits.0.stability", "inverse-hyperbolic", "stability"),
    ("henon", "orbits.0.residue", WIDE, "residue"),
    ("henon", "orbits.0.kind", "minimizing", "kind"),
    ("henon", "orbits.0.centres.1.1", nudged, "radius"),
    ("henon", "orbits.0.radius", "3", "radius"),
    ("henon", "rotation", "3", "rotation"),
    ("henon", "map.step.0.y", "b*x + 1e-30", "radius"),
    ("focus", "orbits.0.stability", "repelling", "stability"),
    ("froeschle", "orbits.0.stability", "complex-unstable", "stability"),
    ("alternating", "map.step", lambda steps: steps[::-1], "radius"),
    ("alternating", "map.step.0.x", lambda text: text + " + sin(2*pi*x)/10^999", "stability"),
    ("branch", "orbits.0.pieces", lambda pieces: pieces[1:], "pieces"),
    ("branch", "orbits.0.pieces", lambda pieces: pieces[:-1], "pieces"),
    ("branch", "orbits.0.pieces.0.centres.-1.2", nudged, "pieces"),
    ("branch", "orbits.0.pieces.0.radius", "1e-40", "radius"),
    ("branch", "orbits.0.pieces.0.radius", "2", "radius"),
    ("branch", "orbits.0.kind", "minimax", "kind"),
    ("branch", "orbits.0.ordered", False, "ordered"),
    ("branch", "parameters.kappa", "0.5..0.97", "parameters"),
    ("branch through doubling", "orbits.0.stability", "elliptic", "stability"),
]


@pytest.mark.parametrize(("name", "path", "change", "claim"), FALSE_CLAIMS)
def test_one_false_thing_is_rejected_by_name(honest, verify, name, path, change, claim):
    assert_rejected(verify(changed(honest(name), path, change)), claim)


@pytest.mark.parametrize(
    ("name", "parameter", "text"),
    [
        ("standard", "kappa", "0.97"),
        ("standard", "kappa", "0.96000000000000000001"),
        ("zero mean", "k", "0.10000000000000000001"),
        ("henon", "b", "0.30000000000000000001"),
        ("froeschle", "epsilon", "0.06"),
        ("branch", "kappa", "0.5..0.97"),
        ("branch", "kappa", "0.4..0.96"),
        ("branch of means", "b", "0.5..0.52"),
    ],
)
def test_a_parameters_last_digit_matters(honest, verify, name, parameter, text):
    assert_rejected(verify(with_parameter(honest(name), parameter, text)), "radius")


@pytest.mark.parametrize(
    ("name", "path", "change", "claim"),
    [
        ("standard", "map.potential", lambda text: text + " + x/10^20", "radius"),
        ("zero mean", "map.zero_mean", False, "radius"),
        ("tilted", "map.zero_mean", False, "radius"),
        ("froeschle", "map.step.0.x1", lambda text: text + " + x1/10^99", "periodicity"),
        ("froeschle", "map.step.0.y1", lambda text: text + " + sin(x2)/10^99", "periodicity"),
    ],
)
def test_a_map_that_is_no_longer_allowed(honest, verify, name, path, change, claim):
    assert_rejected(verify(changed(honest(name), path, change)), claim)


def test_a_wrong_winding_of_a_general_orbit(honest, verify):
    document = changed(honest("froeschle"), "rotation", "2/3,1/3")
    assert_rejected(verify(document), "rotation", "radius")


@pytest.mark.parametrize(("name", "twice"), [("fixed point", "0/2"), ("henon", "4")])
def test_an_orbit_run_through_twice_has_not_that_period(honest, verify, name, twice):
    document = honest(name) | {"rotation": twice, "flux": None}
    orbit = document["orbits"][0]
    kept = {key: orbit[key] for key in ("certified", "precision_bits")}
    document["orbits"] = [kept | {"centres": orbit["centres"] * 2, "radius": "1e-15"}]
    assert_rejected(verify(document), "rotation")


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("orbits.0.residue", WIDE),
        ("orbits.0.residue", None),
        ("orbits.0.multipliers", lambda pair: pair[::-1]),
        ("orbits.0.pin", lambda pin: (pin + 3) % 8),
        ("orbits.0.precision_bits", 500),
        ("parameters.kappa", "24/25"),
        ("values", None),
    ],
)
def test_a_change_that_leaves_every_claim_true_passes(honest, verify, path, change):
    assert verify(changed(honest("standard"), path, change)).exit_code == 0


@pytest.mark.parametrize(
    ("name", "path", "change"),
    [
        ("standard", "format", 3),
        ("standard", "format", True),
        ("standard", "comment", "also stable"),
        ("standard", "rotation", "5/0"),
        ("standard", "rotation", 0.625),
        ("standard", "orbits", []),
        ("standard", "parameters.kappa", 0.96),
        ("standard", "parameters.kappa", "0,96"),
        ("standard", "parameters.kappa", "1/2pi"),
        ("standard", "parameters.kappa", "9^9^9^9"),
        ("standard", "parameters.kappa", "1e999999999"),
        ("standard", "parameters.kappa", "1/0"),
        ("standard", "parameters.spare", "1"),
        ("standard", "map.force", "sin(2*pi*x)"),
        ("standard", "map.mod", "-1"),
        ("standard", "map.zero_mean", "no"),
        ("standard", "map.potential", "__import__('os').getcwd()"),
        ("standard", "map.potential", "(" * 999 + "kappa" + ")" * 999),
        ("standard", "map.potential", lambda text: text + " + 0" * 99_999),
        ("standard", "orbits.0.stabilty", "elliptic"),
        ("standard", "orbits.0.ordered", 1),
        ("standard", "orbits.0.morse_index", False),
        ("standard", "orbits.0.radius", 1e-20),
        ("standard", "orbits.0.radius", "nan"),
        ("standard", "orbits.0.residue.rad", "inf"),
        ("standard", "orbits.0.residue.sign", "+"),
        ("standard", "orbits.0.point.z", WIDE),
        ("standard", "orbits.0.centres.0", "0.5"),
        ("standard", "orbits.0.centres.0", "0x1p999999999"),
        ("standard", "orbits.0.precision_bits", 10**12),
        ("standard", "orbits.0.pin", 8),
        ("henon", "map.step.0", {"x": "y_new", "y": "a*b*x_new"}),
        ("henon", "map.step.0.z", "x"),
        ("henon", "map.angles", ["z"]),
        ("henon", "orbits.0.centres.0", lambda point: point[:1]),
        ("branch", "orbits.0.pieces.0.to", "1/0"),
        ("branch", "orbits.0.pieces.0.centres", lambda knots: knots[:1]),
        ("branch", "orbits.0.lyapunov", WIDE),
    ],
    ids=lambda value: "…" if callable(value) else str(value)[:30],
)
def test_damage_is_bad_input(honest, verify, name, path, change):
    result = verify(changed(honest(name), path, change))
    assert result.exit_code == 2, result.output


def test_damaged_bytes(honest, verify):
    text = json.dumps(honest("standard"))
    doubled = text.replace('"kind":', '"kind": "minimax", "kind":', 1)
    packed = gzip.compress(text.encode())
    for content in (b"", b"[]", b"[" * 99_999, b"\xff\x00\xfe", packed[:-20], text[:-9], doubled):
        assert verify(content.encode() if isinstance(content, str) else content).exit_code == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_files_as_people_save_them(honest, verify, encoding):
    text = json.dumps(honest("odd names"), ensure_ascii=False, indent=1).replace("\n", "\r\n")
    assert verify(text.encode(encoding)).exit_code == 0
    assert verify(gzip.compress(text.encode(encoding))).exit_code == 0


def in_new_process(before, path):
    script = f"{before}\nfrom precorbits.cli.main import main\nmain()"
    command = [sys.executable, "-c", script, "verify", str(path), "--independent"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT)


def test_the_second_verifier_runs_without_the_first(honest, tmp_path):
    path = tmp_path / "orbit.json"
    path.write_text(json.dumps(honest("harmonic")))
    barred = [
        "flint",
        "sympy",
        "numpy",
        "precorbits.proof",
        "precorbits.maps",
        "precorbits.formulas",
        "precorbits.files.reading",
    ]
    result = in_new_process(f"import sys; sys.modules.update(dict.fromkeys({barred}))", path)
    assert result.returncode == 0, result.stderr
    assert "alpha = pi/3" in result.stdout
    assert honest("harmonic")["orbits"][0]["residue"]["mid"] in result.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS")
def test_a_gzip_bomb_is_refused_within_two_gigabytes(tmp_path):
    path = tmp_path / "bomb.json.gz"
    path.write_bytes(gzip.compress(b" " * 10**7) * 1000)
    cap = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)"
    result = in_new_process(cap, path)
    assert (result.returncode, "too large" in result.stderr) == (2, True)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "none.json", tmp_path):
        result = run("verify", path, "--independent")
        assert (result.exit_code, "cannot be read" in result.stderr) == (2, True)
