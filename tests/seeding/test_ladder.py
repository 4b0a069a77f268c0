"""The ladder's long rungs take Newton's whole steps."""

from collections import Counter

import pytest
from flint import arb

import precorbits as po
from precorbits.newton.twist.compiled.chain import CompiledChain
from precorbits.seeding.twist.candidates import new_chain
from precorbits.seeding.twist.ladder import climb


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("standard", {"kappa": "0.971635406"}),
        ("rational-harmonic", {"kappa": "1.73360453", "alpha": "3", "beta": "0.4"}),
    ],
)
def test_a_long_rung_at_breakup_takes_few_eliminations(monkeypatch, name, parameters):
    counts, eliminate = Counter(), CompiledChain.linearise

    def counted(chain, convex):
        counts[chain.period] += 1
        return eliminate(chain, convex)

    monkeypatch.setattr(CompiledChain, "linearise", counted)
    start = new_chain(po.load_map(name, parameters), 0, [arb(0.23)], compiled_for=10946)
    found = climb(start, 6765, 10946, lambda _: None)
    assert abs(found.step.residue + 0.2554) < 1e-3  # MacKay's critical residue
    assert counts[6765] <= 5 and counts[10946] <= 7
