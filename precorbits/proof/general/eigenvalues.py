"""Enclose the eigenvalues of every matrix in a ball matrix, repeated ones too."""

from collections.abc import Iterable, Sequence
from functools import reduce
from math import prod

from flint import acb, acb_mat, arb, arb_mat, ctx

from precorbits.arithmetic.precision import around, largest, power_of_two, working_precision

_ROOM = 256  # a cluster's width depends on the trial roots, and another verifier's are not ours


def blocks_of(matrix: arb_mat, links: Iterable[tuple[int, int]] = ()) -> list[list[int]]:
    """Return the places of the diagonal blocks, once exact zeros make the matrix block triangular.

    Each of the `links` counts as an entry that is not zero.
    """
    places = range(matrix.nrows())
    reach = [{k for k in places if i == k or not matrix[i, k].is_zero()} for i in places]
    for i, k in links:
        reach[i].add(k)
    for middle in places:
        reach = [row | reach[middle] if middle in row else row for row in reach]
    blocks = [[k for k in sorted(reach[i]) if i in reach[k]] for i in places]
    return [block for i, block in enumerate(blocks) if block[0] == i]


def part_of(matrix: arb_mat, places: Sequence[int]) -> arb_mat:
    """Return the entries whose row and column are both among the places."""
    return arb_mat([[matrix[i, k] for k in places] for i in places])


def quadratic_roots(total: acb, product: arb) -> list[acb]:
    """Enclose the two numbers with this sum and product, the larger first where that is plain."""
    half = total / 2
    discriminant = half * half - product
    if discriminant.contains(0):
        spread = around(0, discriminant.abs_upper().sqrt())
        return [half + acb(spread, spread)] * 2
    # Either square root serves, so keep away from the branch cut.
    root = acb(0, 1) * (-discriminant).sqrt() if discriminant.real < 0 else discriminant.sqrt()
    larger, smaller = half + root, half - root
    if abs(smaller) > abs(larger):
        larger, smaller = smaller, larger
    if abs(larger) > 2 * abs(smaller):
        smaller = product / larger  # the difference has lost its digits
    return [larger, smaller]


def eigenvalues(matrix: arb_mat) -> list[acb]:
    """Enclose the eigenvalues, with multiplicity; or return none."""
    if matrix.nrows() == 1:
        return [acb(matrix[0, 0])]
    if not all(entry.is_finite() for entry in matrix.entries()):
        return []
    if matrix.nrows() == 2:
        return narrowed(quadratic_roots(acb(matrix.trace()), matrix.det()), matrix)
    return _isolated(matrix) or _clusters(matrix)


def narrowed(roots: list[acb], matrix: arb_mat) -> list[acb]:
    """Take a narrower part from Arb's enclosures, where only one of them can hold the root."""
    others, result = _isolated(matrix), []
    for root in roots:
        met = [other for other in others if other.overlaps(root)]
        choices = [root, *met] if len(met) == 1 else [root]
        real = min((choice.real for choice in choices), key=arb.rad)
        result.append(acb(real, min((choice.imag for choice in choices), key=arb.rad)))
    return result


def _isolated(matrix: arb_mat) -> list[acb]:
    if not all(entry.is_finite() for entry in matrix.entries()):
        return []
    try:
        roots: list[acb] = acb_mat(matrix).eig(multiple=True)
    except ValueError:
        return []
    return roots


def _clusters(matrix: arb_mat) -> list[acb]:
    """Enclose the roots of the characteristic polynomial p, from any distinct numbers z_i.

    They lie in the discs about the z_i of radius n·|p(z_i)|/Π|z_i − z_k|, and each connected
    group of k discs holds k of them.
    """
    size, bits, polynomial = matrix.nrows(), ctx.prec, acb_mat(matrix).charpoly()
    with working_precision(2 * bits):
        guesses = acb_mat(matrix.mid()).eig(algorithm="approx")

    def discs(closeness: int) -> tuple[list[acb], arb]:
        turns = (acb(4 * at + 1) / (2 * size) for at in range(size))
        spread = largest(map(abs, guesses)).max(arb(1)) * power_of_two(-closeness)
        centres = [(z + spread * t.exp_pi_i()).mid() for z, t in zip(guesses, turns, strict=True)]
        return centres, size * largest(
            abs(polynomial(z)) / prod(abs(z - other) for other in centres[:at] + centres[at + 1 :])
            for at, z in enumerate(centres)
        )

    closeness, stride = 0, bits // 2
    while stride:
        here = discs(closeness)[1].mid()
        better = [
            at for at in (closeness + stride, closeness - stride) if discs(at)[1].mid() < here
        ]
        closeness, stride = (better[0] if better else closeness), stride * 2 // 3
    centres, radius = discs(closeness)
    spread = around(0, _ROOM * radius)
    boxes = [centre + acb(spread, spread) for centre in centres]
    meeting = arb_mat([[int(box.overlaps(other)) for other in boxes] for box in boxes])
    return [
        reduce(acb.union, (boxes[at] for at in group))
        for group in blocks_of(meeting)
        for _ in group
    ]
