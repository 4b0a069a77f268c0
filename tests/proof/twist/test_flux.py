"""The flux between two orbits of a generating function."""

import json

import precorbits as po
from tests.independent.verdicts import verdicts


def test_no_flux_joins_an_orbit_of_h_to_one_of_its_negative(tmp_path):
    """h₁₂ = −cos x at a fixed point. The actions of h at 0 and of −h at π are 101 and −101."""
    twist = po.twist_map(generating="(X - x)^2/2*cos(x) + cos(2*x) + 100", mod="2*pi")
    pair = [po.find_orbit(twist, "0/1", guess=[x]) for x in ("0", "3.14")]
    assert [(o.kind, o.negated) for o in pair] == [("minimax", False), ("minimizing", True)]
    both = po.Orbits(tuple(pair))
    assert both.flux is None
    both.save(path := tmp_path / "both.json")
    document = json.loads(path.read_text())
    assert verdicts(document, path)[0] == (0, 0)
    _, messages = verdicts(document | {"flux": {"mid": "202", "rad": "1"}}, path)
    assert ["flux" in message for message in messages] == [True, True]
