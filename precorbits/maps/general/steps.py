"""One step of a general map: its unknowns, and its formulas in terms of them.

A `_new` name that depends on itself, directly or through others, is an unknown of its step. Every
other is written out. So a step is z′ = S(z, w), where w holds the unknown entries of z′, and an
explicit step is one without unknowns.
"""

from functools import lru_cache
from graphlib import TopologicalSorter

from precorbits.formulas.sizes import check_size
from precorbits.formulas.syntax import Node, named, names_in, substitute, sum_of

NEW = "_new"

TypedStep = tuple[tuple[str, Node], ...]
Image = tuple[Node, ...]  # S, a formula for each variable


def is_wrapped(formula: Node) -> bool:
    """Say whether the whole formula is mod(…, m)."""
    return formula.kind == "mod"


def wrapped_whole(formula: Node) -> Node:
    """Write mod(u + π, m) − π as mod(u, m). They differ by whole turns, so are the same angle."""
    wraps = [term for term in formula.args if is_wrapped(term)] if formula.kind == "sum" else []
    if len(wraps) != 1:
        return formula
    inner, modulus = wraps[0].args
    terms = list(inner.args) if inner.kind == "sum" else [inner]
    for term in formula.args:
        if term.kind == "negative" and term.args[0] in terms:
            terms.remove(term.args[0])
        elif not is_wrapped(term):
            terms.append(term)
    return Node("mod", (sum_of(*terms), modulus))


def lifted(step: TypedStep) -> TypedStep:
    """Return the step without the mod(…, m) round its formulas."""
    return tuple((name, part.args[0] if is_wrapped(part) else part) for name, part in step)


@lru_cache(maxsize=1024)
def unknown_places(step: TypedStep, variables: tuple[str, ...]) -> tuple[int, ...]:
    """Return where the step's unknowns stand among the variables."""
    reach = _uses(step, variables)
    for between in reach:
        for names in reach.values():
            if between in names:
                names |= reach[between]
    return tuple(at for at, (new, names) in enumerate(reach.items()) if new in names)


@lru_cache(maxsize=1024)
def written_out(step: TypedStep, variables: tuple[str, ...]) -> Image:
    """Return S: the `_new` names are replaced by their formulas, but for the unknowns."""
    formulas = {name + NEW: dict(step).get(name, named(name)) for name in variables}
    unknowns = {variables[at] + NEW for at in unknown_places(step, variables)}
    uses = {new: names - unknowns for new, names in _uses(step, variables).items()}
    for new in TopologicalSorter(uses).static_order():
        formulas[new] = substitute(formulas[new], {name: formulas[name] for name in uses[new]})
        check_size(formulas[new])
    return tuple(formulas.values())


def _uses(step: TypedStep, variables: tuple[str, ...]) -> dict[str, set[str]]:
    news = [name + NEW for name in variables]
    uses = {name + NEW: set(names_in(formula)).intersection(news) for name, formula in step}
    return {new: uses.get(new, set()) for new in news}
