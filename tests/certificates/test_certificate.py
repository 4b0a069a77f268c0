"""Certificates written from scratch, as the product would never write them."""

import json

import pytest

import precorbits as po
from tests.support import contains, run


@pytest.fixture
def written(tmp_path):
    """Return a function that writes the fixed point x = 0 of V = −cos x, with changes."""

    def write(*, top=None, definition=None, without=None, **fields):
        orbit = {"certified": True, "radius": "1e-9", "precision_bits": 100, "centres": ["0x0"]}
        orbit.pop(without, None)
        document = {
            "format": 1,
            "map": {"potential": "-cos(x)", "mod": "2*pi", "zero_mean": False} | (definition or {}),
            "parameters": {},
            "rotation": "0/1",
            "orbits": [orbit | fields],
        }
        path = tmp_path / "orbit.json"
        path.write_text(json.dumps(document | (top or {})))
        return path

    return write


def test_a_frequency_that_only_sympy_takes_for_whole(written):
    """It is 5/4, so the force vanishes at 0 and not at 2π: x_j = 2πj is no orbit."""
    positive = "tan(pi/2 + 3000009/7)"
    potential = f"-cos(x*(1 + (1 + sqrt({positive}^2)/{positive})/8))"
    with pytest.raises(po.ClaimError) as refusal:
        po.verify(written(top={"rotation": "1/1"}, definition={"potential": potential}))
    assert refusal.value.claim == "periodicity"


def test_exact_centres_with_an_absurdly_small_radius(written):
    result = run("verify", written(radius="1e-999999999999999999"))
    assert result.exit_code == 0 and "0.25000000000000000000" in result.stdout


def test_a_precision_that_memory_cannot_hold_is_refused(written, monkeypatch):
    monkeypatch.setattr("precorbits.limits.available_memory", lambda *_: 2 * 10**9)
    path = written(top={"rotation": "0/3000"}, centres=["0x1"] * 3000, precision_bits=2_000_000)
    with pytest.raises(po.BudgetError, match="memory"):
        po.verify(path)
    assert run("verify", path).exit_code == 2  # as from the second verifier: no claim was refuted


def test_a_mean_that_would_take_weeks_is_refused(written):
    with pytest.raises(po.BudgetError, match="mean"):
        po.verify(written(definition={"zero_mean": True}, precision_bits=2_000_000))


def test_a_stiff_orbit_whose_centres_miss_by_several_turns_is_true(written):
    """x = (0, 3/2) is an orbit. Two points are always in order on the circle, but not lifted."""
    path = written(
        top={"rotation": "1/2"},
        definition={"potential": "-1e8*cos(2*pi*x)", "mod": "1"},
        centres=["0x0", "0x180001p-20"],
        radius="1e-4",
        ordered=False,
    )
    assert po.verify(path)[0].ordered is False


@pytest.mark.parametrize("field", ["certified", "radius", "precision_bits", "centres"])
def test_a_missing_field_is_named(written, field):
    with pytest.raises(po.InputError, match=f"has no '{field}'"):
        po.verify(written(without=field))


def test_there_is_no_format_0(written):
    with pytest.raises(po.InputError, match="no format 0"):
        po.verify(written(top={"format": 0}))


def test_the_flux_is_the_last_minimax_action_less_the_first_minimal_one():
    kicked = po.twist_map(potential="cos(2*x)/4 + cos(x)/10", mod="2*pi")
    first, second, saddle = (po.find_orbit(kicked, "0/1", guess=[[x, 0]]) for x in (0, 3.14, 1.67))
    assert contains(po.Orbits((first, second, saddle)).flux - saddle.action + first.action, 0)


def test_many_multipliers_are_matched_in_any_order():
    from flint import arb

    from precorbits.certificates.claims import check_claim

    proved = [arb(n) for n in range(8)]
    claimed = [{"mid": "3.5", "rad": "4"}] + [
        {"mid": str(n), "rad": "0.1"} for n in range(6, -1, -1)
    ]
    check_claim("multipliers", claimed, proved)
    with pytest.raises(po.ClaimError):
        check_claim("multipliers", [claimed[1], *claimed[1:]], proved)
