"""Where the classes of a released pickle live now. A pickle names each by its module of then."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "maps.general": "maps.general.map",
    "maps.syntax": "formulas.syntax",
    "maps.twist": "maps.twist.map",
    "proof.affine": "proof.branch.affine",
    "proof.branch": "results.branch",
    "proof.elimination": "proof.twist.elimination",
    "proof.orbit": "results.orbit",
    "proof.order": "proof.twist.order",
    "proof.piece": "proof.branch.piece",
    "seeding.parameterization": "seeding.compound.parameterization",
    "seeding.phase_tracking": "seeding.compound.phase_tracking",
    "studies.breakdown": "studies.circle.breakdown",
    "studies.circle_result": "studies.circle.result",
    "studies.crossings": "studies.greene",
    "studies.crossings.critical": "studies.greene.critical",
    "studies.crossings.residues": "studies.greene.residues",
    "studies.following": "studies.follow",
    "studies.following.events": "studies.follow.events",
    "studies.following.result": "studies.follow.result",
    "studies.following.returns": "studies.follow.returns",
    "studies.scan": "studies.scan.verb",  # a released example imports it
    "studies.scanning": "studies.scan",
    "studies.scanning.plan": "studies.scan.plan",
    "studies.scanning.result": "studies.scan.result",
}
_PREFIX = "precorbits."


def forwarded(old_module: str) -> Callable[[str], Any]:
    """Return a module's `__getattr__`, which looks each name up in the module's new place."""
    home = _PREFIX + MOVED[old_module.removeprefix(_PREFIX)]

    def look_up(name: str) -> Any:
        # `from package import submodule` asks here first, and the new place may import just that.
        if not (name[0].isupper() or old_module.endswith(f".{name}")):
            raise AttributeError(f"module {old_module!r} has no attribute {name!r}")
        return getattr(import_module(home), name)

    return look_up


class _Importer:
    """Stands in for the old modules that no folder of the same name has replaced."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        known = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(name, self, is_package=True) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarded(module.__name__)


def install() -> None:
    """Let the old modules be imported, once Python has found no file for them."""
    sys.meta_path.append(_Importer())
