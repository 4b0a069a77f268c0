"""Say why a formula is not smooth somewhere. This only explains a refusal, and proves nothing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import arb

from precorbits.formulas.functions.table import TABLE
from precorbits.formulas.program import program
from precorbits.formulas.syntax import Node, names_in, walk, whole_exponent

_SMOOTH_QUOTIENTS = (
    "Write it without the quotient: exprel(u) is (exp(u) - 1)/u and sinc(u) is sin(u)/u, "
    "and both are smooth at u = 0."
)
_LONGEST = 120


class Fault(NamedTuple):
    """`kind` is "corner", "0/0" or "domain". `cause` is a clause that a place can follow."""

    kind: str
    cause: str
    remedy: str


def fault_at(
    formulas: Sequence[Node], values: Mapping[str, arb], constants: Collection[str] = ()
) -> Fault | None:
    """Blame the first part that may not be smooth on these balls, which give every name.

    A part that holds only `constants` need only be defined.
    """
    parts = tuple(dict.fromkeys(part for each in formulas for part in reversed(list(walk(each)))))
    enclosed = dict(zip(parts, program(parts).evaluator(values)(), strict=True))
    for part in parts:
        operands = [enclosed[arg] for arg in part.args]
        function = TABLE.get(part.kind)
        if enclosed[part].is_finite() and (
            not function or function.analytic(*operands) or set(names_in(part)) <= set(constants)
        ):
            continue
        if function and function.piecewise and enclosed[part.args[0]].contains(0):
            cause = f"{_short(part)} {function.fault} where {_short(part.args[0])} = 0"
            return Fault("corner", cause, "An orbit is proved only where the map is smooth.")
        if function and function.fault:
            remedy = "Keep the orbit and the parameters where it is smooth."
            return Fault("domain", f"{_short(part)} {function.fault}", remedy)
        if _divides(part):
            for whole in parts:
                others = [arg for arg in _factors(whole) if not _divides(arg)]
                if part in _factors(whole) and any(enclosed[arg].contains(0) for arg in others):
                    return Fault("0/0", f"{_short(whole)} is 0/0", _SMOOTH_QUOTIENTS)
            cause = f"the divisor {_short(part.args[0])} is 0"
            return Fault("domain", cause, "Keep the orbit and the parameters clear of the pole.")
        if part.kind == "power":
            cause = f"the base of {_short(part)} must be positive"
            return Fault("domain", cause, "For a base of either sign, write abs(…).")
        return None
    return None


def hidden_faults(
    formulas: Sequence[Node], variables: Sequence[str], constants: Mapping[str, arb]
) -> Iterator[Fault]:
    """Yield what may stop a search without a trace: a 0/0 where a variable is 0, or a corner."""
    arbitrary = {name: 1 / arb(at + 2).sqrt() for at, name in enumerate(variables)}
    for zeros in (*([name] for name in variables), variables):
        values = {**constants, **arbitrary, **dict.fromkeys(zeros, arb(0))}
        for formula in formulas:
            if (fault := fault_at([formula], values, constants)) and fault.kind == "0/0":
                yield fault._replace(cause=f"{fault.cause} at {' = '.join(zeros)} = 0")
    for part in (part for formula in formulas for part in walk(formula)):
        if part.kind in ("abs", "sign") and not set(variables).isdisjoint(names_in(part)):
            cause = f"{_short(part)} {TABLE[part.kind].fault} where {_short(part.args[0])} = 0"
            yield Fault("corner", cause, "An orbit that lies there cannot be proved.")


def _divides(part: Node) -> bool:
    return part.kind == "reciprocal" or (part.kind == "power" and (whole_exponent(part) or 0) < 0)


def _factors(part: Node) -> list[Node]:
    if part.kind not in ("product", "negative"):
        return [part]
    return [factor for arg in part.args for factor in _factors(arg)]


def _short(part: Node) -> str:
    text = str(part)
    return text if len(text) <= _LONGEST else text[:_LONGEST] + "…"
