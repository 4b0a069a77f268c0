"""The import order of docs/architecture.md, whose contracts are in pyproject.toml."""

import ast

from importlinter.cli import lint_imports

import precorbits
from tests.support import ROOT


def test_import_contracts():
    assert lint_imports(config_filename=str(ROOT / "pyproject.toml"), no_cache=True) == 0


def test_the_proof_holds_no_float():
    for path in (ROOT / "precorbits" / "proof").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert not (isinstance(node, ast.Constant) and isinstance(node.value, float)), path.name
            assert not (isinstance(node, ast.Name) and node.id == "float"), path.name


def test_every_public_name_loads_and_is_documented():
    reference = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    for name in precorbits.__all__:
        assert getattr(precorbits, name).__doc__
        assert f"`{name}" in reference
