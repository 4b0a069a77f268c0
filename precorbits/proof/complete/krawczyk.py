"""The equations of a whole tube at once: Lemmas 2 and 3 of docs/proofs/complete.md."""

from flint import arb, arb_mat

from precorbits.proof.complete.relation import meet
from precorbits.proof.complete.tubes import System, Tube


def _linearised(system: System, tube: Tube) -> tuple[arb_mat, arb_mat] | None:
    """Return C·F(c) and I − C·DF(tube), for the midpoint c and some matrix C.

    None means that the turns are not fixed, the map is not shown smooth, or DF looks singular.
    """
    if not all(count.is_exact() for turns in tube.turns for count in turns):
        return None
    size, total = system.size, system.size * len(system.links)
    centre = Tube([[value.mid() for value in point] for point in tube.points], tube.turns)
    jacobian, identity, defects = arb_mat(total, total), arb_mat(total, total), []
    for link, relation in enumerate(system.links):
        outputs = relation.linearised(system.ends(tube, link))
        if outputs is None:
            return None
        middle = system.ends(centre, link)
        rows = zip(relation.targets, relation.values(*middle), relation.patterns, strict=True)
        for row, (target, value, pattern) in enumerate(rows, link * size):
            defects.append(value - middle[target])
            identity[row, row] = 1
            for k, at in pattern:
                jacobian[row, (link * size + k) % total] += outputs[at]
    try:
        inverse = jacobian.mid().solve(identity, algorithm="approx").mid()
    except ZeroDivisionError:
        return None
    return inverse * arb_mat(total, 1, defects), identity - inverse * jacobian


def contracted(system: System, tube: Tube) -> Tube:
    """Return a part of the tube that holds all its solutions, or raise EmptyError."""
    parts = _linearised(system, tube)
    if parts is None:
        return tube
    step, rest = parts
    flat = [value for point in tube.points for value in point]
    moves = rest * arb_mat(len(flat), 1, [value - value.mid() for value in flat]) - step
    flat = [meet(old, old.mid() + move) for old, move in zip(flat, moves.entries(), strict=True)]
    size = system.size
    return Tube([flat[at : at + size] for at in range(0, len(flat), size)], list(tube.turns))


def holds_at_most_one(system: System, tube: Tube) -> bool:
    """Prove that no two solutions with the tube's turns lie in it."""
    parts = _linearised(system, tube)
    if parts is None:
        return False
    weights = [scale.mid() for scale in system.scales] * len(system.links)
    sums = parts[1] * arb_mat(len(weights), 1, [arb(0, weight) for weight in weights])
    return all(abs(total) < weight for total, weight in zip(sums.entries(), weights, strict=True))
