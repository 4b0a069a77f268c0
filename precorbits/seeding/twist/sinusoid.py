"""Go straight to a short orbit that lies near an invariant circle.

Hold the phase σ = Σu_j and let the points relax. Near a circle the action is then a sinusoid in σ
of period 1, but for a share about as small as the residue. So the pulls at two phases place its
minimum and its maximum. If the orbit found there has the curvature that they foretell, the action
has no second well, and there is nothing to survey.
"""

from contextlib import suppress
from math import fsum

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.chain import Chain, Linearised
from precorbits.newton.twist.control import Settled, least_schur, rounding, wavenumber
from precorbits.newton.twist.float_chain import FloatChain
from precorbits.seeding.twist.candidates import new_chain
from precorbits.seeding.twist.survey import Survey

_SHORTEST = 14  # period
_CALM = 0.5  # the largest residue
_MISFIT = 0.1  # a second well needs a harmonic that changes the pull by a half
_MOST_STEPS = 16
_MOST_BITS = 4000  # beyond them, the ladder's forecast must say if the work is affordable
_SPRING = 0.1  # times the defect, in units of the force's wavelength
_SLACK = 20  # a spring, times q², that the softest modes outweigh
_RELAXED = 1e-9  # a step in floats that leaves only rounding
_CLEAR = 1e-6  # the relative error of a pull
_SLIGHT = 0.02  # the relative error of S, by a generous estimate
_TOLERANCE = 1e-9  # of a gap


class _UnfitError(Exception):
    """The action is not a sinusoid, or not one that is quick to measure."""


def by_sinusoid(twist: TwistMap, winding: int, period: int, *, saddles: bool) -> Survey | None:
    """Return the minimum, and the saddle if it is wanted; None if the ladder must find them."""
    start = FloatChain.beside(new_chain(twist, 0, [arb(0)])) if period >= _SHORTEST else None
    if start is None:
        return None
    rigid = start.from_hulls([[(at + 0.37) / period for at in range(period)]], winding)
    with suppress(_UnfitError, NotFoundError), working_precision(64):
        chain, step = _relaxed(_smoothed(rigid), 0)
        origin, sine, bits = _pull(chain, step)
        phase, onward, more = _pull(*_relaxed(chain, 0.25))
        with working_precision(max(bits, more)):
            # The pull is size·sin 2π(lowest − σ).
            turn = 2 * arb.pi()
            angle = turn * (phase - origin)
            cosine = (sine * angle.cos() - onward) / angle.sin()
            share = (arb.atan2(-sine.mid(), -cosine.mid()) / turn + 0.5).mid()
            lowest, highest = origin + share, origin + share + (0.5 if share < 0.5 else -0.5)
            curvature = (turn * (sine * sine + cosine * cosine).sqrt()).mid()
        minimum = _at_rest(chain, lowest, curvature)
        return Survey([minimum], [_at_rest(chain, highest, -curvature)] if saddles else [])
    return None


def _phase(chain: Chain) -> arb:
    if isinstance(chain, FloatChain):
        with working_precision(128):
            return arb(fsum(chain.places)) + sum(chain.turns)
    with working_precision(chain.bits + 32):
        return sum(chain.balls(), arb(0)).mid()


def _step(chain: Chain) -> Linearised:
    step = chain.linearise(convex=True)
    if not all(value.is_finite() for value in step[:-1]):
        raise _UnfitError
    return step


def _slide_to(chain: Chain, phase: arb, step: Linearised) -> arb:
    """Slide along the last elimination's direction, and return how far the pin went."""
    with working_precision(chain.bits + 32):
        slide = ((phase - _phase(chain)) / step.mass).mid()
    chain.advance(arb(0), slide)
    return slide


def _smoothed(rigid: FloatChain) -> FloatChain:
    """Bring a rigid rotation near the circle. Its Hessian is indefinite, so springs are added."""
    force, waves, spring = rigid.force, wavenumber(rigid), float(rigid.strength().second) / 2

    def stiffened(place: float) -> tuple[float, float]:
        value, slope = force(place)
        return value, slope - spring

    rigid.force = stiffened
    for _ in range(_MOST_STEPS):
        step = _step(rigid)
        if step.negatives or not step.schur > 0:
            spring *= 3
            continue
        rigid.advance(arb(1), (step.pull / step.schur).mid())
        spring = min(spring / 2, _SPRING * waves * float(step.defect))
        if spring * rigid.period**2 < _SLACK:
            rigid.force = force
            return rigid
    raise _UnfitError


def _relaxed(seed: FloatChain, share: float) -> tuple[FloatChain, Linearised]:
    """Return the chain this share of a gap further on, and its last elimination."""
    chain = seed.blend(seed.neighbour(), arb(share))
    phase = _phase(chain)
    for _ in range(_MOST_STEPS // 2):
        step = _step(chain)
        if step.negatives or not step.size * step.mass < 2:
            break
        chain.advance(arb(1), arb(0))
        slide = _slide_to(chain, phase, step)
        if step.size + abs(slide) < _RELAXED:
            return chain, step
    raise _UnfitError


def _widen(chain: Chain) -> None:
    """Make room for the bits that the next step will gain."""
    chain.bits = 2 * chain.bits - 20
    if chain.bits > _MOST_BITS:
        raise _UnfitError


def _pull(rough: FloatChain, step: Linearised) -> tuple[arb, arb, int]:
    """Return the phase, minus the action's slope there, and the bits that these need."""
    if not abs(step.residue) < 2 * _CALM:
        raise _UnfitError
    if rounding(rough) * step.mass < _SLIGHT * abs(step.pull):
        return _phase(rough), step.pull / step.mass, 128
    chain = rough.in_arb()
    while True:
        step = _step(chain)
        chain.advance(arb(1), arb(0))
        # The pull's error is of the second order in that of the points.
        if (_bend(chain) * step.size**2 + rounding(chain)) * step.mass < _CLEAR * abs(step.pull):
            with working_precision(chain.bits):
                return _phase(chain), step.pull / step.mass, chain.bits
        _widen(chain)


def _bend(chain: Chain) -> arb:
    """Bound the force's curvature, in turns."""
    return chain.strength().second * wavenumber(chain)


def _at_rest(seed: FloatChain, phase: arb, curvature: arb) -> Settled:
    """Return the orbit that is foretold at this phase, with this curvature of the action."""
    rough, step = _relaxed(seed, float(phase - _phase(seed)))
    if not rough.gaps()[0] > 0:
        raise _UnfitError
    if _has_bits_for(rough, step, curvature):
        _slid(rough, _step(rough), None, curvature)
        phase = _phase(rough)
    chain = rough.in_arb()
    return _slid(chain, _step(chain), phase, curvature)


def _has_bits_for(chain: Chain, step: Linearised, curvature: arb) -> bool:
    blur = least_schur(chain, step) + _bend(chain) * step.mass**2 * rounding(chain)
    return blur < _SLIGHT * abs(curvature) * step.mass**2


def _slid(chain: Chain, step: Linearised, phase: arb | None, curvature: arb) -> Settled:
    """Hold the phase until S stands clear of the points' errors, and then let Newton slide."""
    for _ in range(_MOST_STEPS):
        schur, enough = curvature * step.mass**2, _has_bits_for(chain, step, curvature)
        if enough and _bend(chain) * step.mass * step.size < _SLIGHT * abs(schur):
            slide, phase = (step.pull / step.schur).mid(), None
            misfit = abs(step.schur / schur - 1) + 6 * abs(slide) * step.mass
            if step.negatives or not (misfit < _MISFIT and abs(step.residue) < _CALM):
                break
            slide *= int(abs(step.pull) > rounding(chain))
            chain.advance(arb(1), slide)
            if abs(slide) * step.mass < _TOLERANCE:
                return Settled(chain, step, True)
        else:
            chain.advance(arb(1), arb(0))
            if phase is not None:
                _slide_to(chain, phase, step)
            if (phase is not None or not enough) and not isinstance(chain, FloatChain):
                _widen(chain)
        step = _step(chain)
    raise _UnfitError
