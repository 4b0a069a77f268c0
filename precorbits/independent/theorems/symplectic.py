"""Show exactly that a general map is symplectic."""

from itertools import combinations

from precorbits.independent.arithmetic.spectrum import Matrix
from precorbits.independent.formulas.identities import Identities
from precorbits.independent.formulas.program import Formulas

_FORMS = {2: [[(0, 1)]], 4: [[(0, 2), (1, 3)], [(0, 1), (2, 3)]]}  # the pairs of each Ω


def recognise(formulas: Formulas, jacobians: list[Matrix]) -> bool:
    """True proves that DSᵀ·Ω·DS = Ω for every step S."""
    identities = Identities(formulas)
    return any(
        all(_preserves(identities, jacobian, pairs) for jacobian in jacobians)
        for pairs in _FORMS.get(len(jacobians[0]), [])
    )


def _preserves(identities: Identities, jacobian: Matrix, pairs: list[tuple[int, int]]) -> bool:
    formulas = identities.formulas
    for i, k in combinations(range(len(jacobian)), 2):
        rest = formulas.number(int((i, k) in pairs))
        for a, b in pairs:
            rest = formulas.minus(rest, formulas.times(jacobian[a][i], jacobian[b][k]))
            rest = formulas.plus(rest, formulas.times(jacobian[b][i], jacobian[a][k]))
        if not identities.is_zero(rest):
            return False
    return True
