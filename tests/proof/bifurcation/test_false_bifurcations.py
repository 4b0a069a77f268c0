"""Both verifiers reject false bifurcations, each for the inequality that it breaks."""

import json
from fractions import Fraction

import pytest

import precorbits as po
from tests.independent.verdicts import replaced, save, verdicts
from tests.support import ROOT

WIDE = {"mid": "0", "rad": "100"}


def dyadic(value):
    return f"{hex(round(Fraction(value) * 2**200))}p-200"


def handmade(steps, type, rows, value, radius="1e-20", **claims):
    """Return a certificate of a map in r, with exact centres and wide claims."""
    names = list(steps[0])
    period = len(rows) // len(steps)
    entry = {"type": type, "period": period, "rotation": str(period), "certified": True}
    entry |= {"parameter": WIDE, "point": dict.fromkeys(names, WIDE), "radius": radius, "pin": 0}
    entry |= {"precision_bits": 256, "parameter_centre": dyadic(value)}
    entry["centres"] = [list(map(dyadic, row)) for row in rows]
    table = {"variables": names, "angles": [], "mod": "1", "step": steps}
    return {
        "format": 2,
        "map": table,
        "parameters": {"r": "-9..9"},
        "bifurcations": [entry | claims],
    }


@pytest.fixture
def statuses(tmp_path):
    return lambda document: verdicts(document, tmp_path / "changed.json")[0]


@pytest.fixture(scope="module")
def cascade(tmp_path_factory):
    words = ["bifurcation", "0/1", "kappa=3..7", "--kind", "minimax", "--cascade", "2"]
    return save(words, tmp_path_factory.mktemp("cascade") / "saved.json")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("type",), "fold"),
        (("type",), "pitchfork"),
        (("period",), 4),
        (("rotation",), "1/2"),
        (("certified",), False),
        (("parameter", "mid"), "6.5938166189512303175"),
        (("point", "x", "mid"), "0.3"),
        (("parameter_centre",), dyadic("6.5938166189512303175")),
        (("centres", 1, 0), dyadic("0.3")),
        (("centres", 1, 3), dyadic("0.3")),
        (("radius",), "1e-200"),
        (("radius",), "-1e-30"),
        (("radius",), "0.5"),
        (("turns",), [[0], [1]]),
        (("turns",), [[1], [-1]]),
    ],
)
def test_a_changed_field(cascade, statuses, path, value):
    assert statuses(replaced(cascade, ("bifurcations", 1, *path), value)) == (1, 1)


def test_the_map_the_interval_and_the_turns(cascade, statuses):
    assert statuses(cascade) == (0, 0)
    assert statuses(replaced(cascade, ("map", "potential"), "-kappa/39*cos(2*pi*x)")) == (1, 1)
    for interval in ("5..7", "3..6"):
        moved = {name: {"kappa": interval} for name in ("parameters", "values")}
        assert statuses(cascade | moved) == (1, 1)
    # These turns close the orbit, but are not those of the rotation.
    wound = replaced(cascade, ("bifurcations", 1, "rotation"), "1/2")
    assert statuses(replaced(wound, ("bifurcations", 1, "turns"), [[0], [0]])) == (1, 1)


FOLD, FLIP = [{"x": "x + r - x^2"}], [{"x": "-r*x + x^2"}]


@pytest.mark.parametrize(
    ("document", "status"),
    [
        (handmade(FOLD, "fold", [[0, 1]], 0), 0),
        (handmade(FLIP, "period-doubling", [[0, 1]], 1), 0),
        (handmade(FLIP, "period-doubling", [[0, 0]], 2), 1),  # a zero vector fits any parameter
        (handmade(FLIP, "period-doubling", [[0, "1e-30"]], 2), 1),
        (handmade(FLIP, "period-doubling", [[0, 2]], 1), 1),
        (handmade(FLIP, "fold", [[0, 1]], 1), 1),
        (handmade(FLIP, "fold", [[0, 1]], -1), 1),  # transcritical
        (handmade([{"x": "r*x - x^3"}], "fold", [[0, 1]], 1), 1),  # a pitchfork
        (handmade([{"x": "x + r - x^3"}], "fold", [[0, 1]], 0), 1),  # no turning point
        (handmade([{"x": "-x - r^2*x"}], "period-doubling", [[0, 1]], 0), 1),  # a tangency
        (handmade(FOLD, "fold", [[0, 1]] * 2, 0), 1),  # period 1, run through twice
        (handmade(FLIP, "period-doubling", [[0, 1], [0, -1], [0, 1]], 1), 1),
        (handmade([{"x": "x + r - x^2 + 0*log(x - 1)"}], "fold", [[0, 1]], 0), 1),
        # −1 has two eigenvectors.
        (handmade([{"x": "-r*x", "y": "-r*y"}], "period-doubling", [[0, 0, 1, 0]], 1), 1),
        # Only the ball shows that these have a second fold within the radius.
        (handmade([{"x": "x + r - x^2 + 100*x^3"}], "fold", [[0, 1]], 0, "0.02"), 1),
        (handmade([{"x": "x + r - 100*r^2 - x^2"}], "fold", [[0, 1]], 0, "0.02"), 1),
        # A small factor in an implicit step must not hide the defect.
        (handmade([{"x": "x_new + (x + r - x^2 - x_new)/10^30"}], "fold", [[0, 1]], "1e-5"), 1),
        # The extended system is regular here, but the orbit folds just as it doubles.
        (
            handmade([{"x": "-x + x*y", "y": "y + r - y^2"}], "period-doubling", [[0, 0, 1, 0]], 0),
            1,
        ),
    ],
)
def test_handmade_certificates(document, status, statuses):
    assert statuses(document) == (status, status)


@pytest.mark.parametrize("claim", ["parameter", "point"])
def test_an_enclosure_must_allow_for_the_error_of_the_centres(claim, statuses):
    """The fold is at x = r = 0. K is about 500, and each centre is off by 1e-10."""
    steps, near = [{"x": "x + (r - x^2)/1000"}], {"mid": "1e-10", "rad": "1e-11"}
    document = handmade(steps, "fold", [["1e-10", 1]], "1e-10", "1e-6")
    assert statuses(document) == (0, 0)
    claimed = near if claim == "parameter" else {"x": near}
    assert statuses(replaced(document, ("bifurcations", 0, claim), claimed)) == (1, 1)


def test_a_map_that_is_not_periodic(statuses):
    document = handmade(FOLD, "fold", [[0, 1]], 0, rotation="0/1")
    assert statuses(replaced(document, ("map", "angles"), ["x"])) == (1, 1)


def test_a_whole_turn_makes_no_new_point(statuses):
    for period, status in ((1, 0), (2, 1)):
        rows, steps = [[at, 1] for at in range(period)], [{"x": "x + r + cos(2*pi*x)"}]
        document = handmade(steps, "fold", rows, 0, rotation=f"{period}/{period}")
        assert statuses(replaced(document, ("map", "angles"), ["x"])) == (status, status)


def test_a_potential_must_be_defined_as_typed(statuses):
    """Both have the same force, whose fixed point doubles at r = 3."""
    document = handmade([{"x": "", "y": ""}], "period-doubling", [[0, 0, 1, 2]], 3, rotation="0/1")
    for inner, status in (("2 - cos(x)", 0), ("cos(x) - 2", 1)):
        table = {"potential": f"-r*cos(x) + log({inner})", "mod": "2*pi", "zero_mean": False}
        assert statuses(document | {"map": table}) == (status, status)


def test_the_mean_of_a_force_moves_with_the_parameter(statuses):
    """Less its mean, the first force has no fold. With the mean held fixed, it would."""
    table = {"force": "", "mod": "2*pi", "zero_mean": True}
    document = handmade([{"x": "", "y": ""}], "fold", [[0, 0, 1, 0]], 0, rotation="0/1")
    document |= {"map": table, "parameters": {"k": "-1..1"}}
    assert statuses(replaced(document, ("map", "force"), "k + cos(x) - cos(2*x)")) == (1, 1)
    assert statuses(replaced(document, ("map", "force"), "k*cos(x) + cos(x) - cos(2*x)")) == (0, 0)


@pytest.mark.parametrize(
    ("term", "status"),
    [
        ("r*x", 0),
        ("sign(cos(x))*sin(x) - sin(x)", 1),  # it gains nothing, yet its slope has the mean 2/π
        ("tan(x) - sin(x)", 1),
        ("atan(tan(x))", 1),
        ("atan(tan(x)) - sin(x)", 1),
        ("0*log(cos(x))", 1),
    ],
)
def test_a_mean_needs_a_potential_that_is_smooth_far_from_the_orbit(term, status, statuses):
    document = handmade([{"x": "", "y": ""}], "period-doubling", [[0, 0, 1, 2]], 4, rotation="0/1")
    table = {"potential": f"-r*cos(x) + {term}", "mod": "2*pi", "zero_mean": True}
    assert statuses(document | {"map": table}) == (status, status)


def test_the_stored_format():
    path = ROOT / "tests/fixtures/certificate-format-2-bifurcations.json"
    assert json.loads(path.read_text())["format"] == 2
    assert [each.type for each in po.verify(path, independent=True)] == ["period-doubling", "fold"]
