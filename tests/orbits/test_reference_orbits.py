"""Against values from programs that share nothing with the product."""

from decimal import Decimal

import mpmath
import pytest

import precorbits as po
from tests.support import mp, reference_orbits, standard


def _period(row):
    return int(row["rotation"].split("/")[1])


def _case(row):
    tiny = abs(float(row["residue"])) < 1e-30
    marks = [pytest.mark.slow] if _period(row) > 80_000 or tiny else []
    return pytest.param(
        row, marks=marks, id="-".join(row[k] for k in ("map", "kappa", "rotation", "kind"))
    )


def _map(row):
    return po.load_map(row["map"], {k: row[k] for k in ("kappa", "alpha", "beta") if row[k]})


def _agrees(ball, text):
    """To the last digit given but one."""
    unit = mpmath.mpf(10) ** (Decimal(text).as_tuple().exponent + 1) if text != "0" else 1e-22
    with mpmath.workprec(200):
        return abs(mp(ball) - mpmath.mpf(text)) + mp(ball.rad()) < unit


@pytest.mark.parametrize("row", [_case(row) for row in reference_orbits()])
def test_reference_row(row):
    orbit = po.find_orbit(_map(row), row["rotation"], kind=row["kind"])
    assert orbit.stability == row["kind"]
    assert orbit.ordered is True
    assert orbit.residue.rel_accuracy_bits() >= 67
    assert _agrees(orbit.residue, row["residue"])
    assert not row["x"] or _agrees(orbit.point["x"], row["x"])


@pytest.mark.parametrize(
    "row",
    [row for row in reference_orbits() if row["rotation"] == "233/377"],
    ids=lambda row: f"{row['map']}-{row['kind']}",
)
def test_compound_method_needs_no_ladder(row, monkeypatch):
    monkeypatch.setattr("precorbits.seeding.twist.candidates.climb", None)
    orbit = po.find_orbit(_map(row), "233/377", kind=row["kind"], method="compound")
    assert orbit.method == "compound"
    assert _agrees(orbit.residue, row["residue"])


def test_arb_alone_reaches_a_long_period(monkeypatch):
    monkeypatch.setattr("precorbits.newton.twist.compiled.chain.CompiledChain", None)
    orbit = po.find_orbit(standard("0.971635406"), "6765/10946", arithmetic="arb")
    assert _agrees(orbit.residue, "-2.554218204331001289e-1")


def test_processes_share_a_long_proof(monkeypatch):
    monkeypatch.setattr("precorbits.proof.twist.sweep._WORTH_A_PROCESS", 1000)
    for module in ("threads", "solving"):
        monkeypatch.setattr(f"precorbits.newton.twist.compiled.{module}.WORTH_A_THREAD", 1000)
    orbit = po.find_orbit(standard("0.971635406"), "6765/10946", jobs=2)
    assert _agrees(orbit.residue, "-2.554218204331001289e-1")


@pytest.mark.parametrize("digits", [5, 20, 60])
def test_a_chain_that_is_refined_in_chunks_gives_the_same_centres(monkeypatch, digits):
    request = standard("0.971635406"), "2584/4181"
    whole = po.find_orbit(*request, digits=digits)
    for name in ("threads.CHUNK", "packing._PACKED_AT_ONCE"):
        monkeypatch.setattr(f"precorbits.newton.twist.compiled.{name}", 7 * len(name))
    assert po.find_orbit(*request, digits=digits).centres == whole.centres
