"""A complete list cannot subtract the mean of a potential that jumps."""

import pytest

from tests.independent.verdicts import verdicts


@pytest.mark.parametrize(
    ("potential", "status"),
    [("cos(x)", 0), ("sign(cos(x))*sin(x)", 1), ("tan(x)", 1), ("cos(x) + atan(tan(x))", 1)],
)
def test_an_empty_list(potential, status, tmp_path):
    """Less its mean, the second force is |cos x| − 2/π, with a fixed point at x = 0.88."""
    document = {"format": 2, "parameters": {}, "rotation": "0/1", "complete": True, "tubes": 0}
    document["map"] = {"potential": potential, "mod": "2*pi", "zero_mean": True}
    document |= {"box": {"x": "0.6..1.2", "y": "-1..1"}, "orbits": []}
    assert verdicts(document, tmp_path / "list.json")[0] == (status, status)
