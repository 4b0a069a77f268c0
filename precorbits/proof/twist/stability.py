"""What the residue R = (2 − trace)/4 of an area-preserving orbit implies."""

from flint import acb, arb

from precorbits.arithmetic.precision import around


def stability_of(residue: arb) -> str | None:
    """Return the stability that the enclosure proves, if any."""
    if residue < 0:
        return "hyperbolic"
    if residue > 1:
        return "inverse-hyperbolic"
    return "elliptic" if 0 < residue < 1 else None


def multipliers_of(residue: arb) -> tuple[acb, acb]:
    """Enclose 1 − 2R ± 2√(R(R − 1)), the larger or the upper one first."""
    half_trace = 1 - 2 * residue
    square = 4 * residue * (residue - 1)
    if square > 0:
        larger = half_trace + square.sqrt() if residue < 0 else half_trace - square.sqrt()
        return acb(larger), acb(1 / larger)
    if square < 0:
        return acb(half_trace, (-square).sqrt()), acb(half_trace, -(-square).sqrt())
    spread = square.abs_upper().sqrt()
    either = acb(around(half_trace, spread), around(0, spread))
    return either, either


def lyapunov_of(residue: arb, period: int) -> arb:
    """Enclose log|larger multiplier|/q, which is 2·asinh(√max(−R, R − 1, 0))/q."""
    if 0 < residue < 1:
        return arb(0)
    excess = (-residue).max(residue - 1)
    root = excess.sqrt() if excess > 0 else around(0, excess.abs_upper().sqrt())
    return 2 * root.asinh() / period
