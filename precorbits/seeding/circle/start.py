"""A first spectrum of an invariant circle: by continuation, or from a periodic orbit near it.

The points of an ordered p/q orbit, sorted, are the hull function at the multiples of 1/q. So one
transform gives its spectrum, also where no path of circles leads back to the integrable map.
"""

from collections.abc import Callable

import numpy
from flint import arb

from precorbits.arithmetic.float_fourier import FloatGrid
from precorbits.arithmetic.fourier import Vector
from precorbits.arithmetic.precision import working_precision
from precorbits.errors import NotFoundError
from precorbits.formulas.syntax import Node
from precorbits.maps.irrationals import convergents
from precorbits.maps.twist.map import TwistMap
from precorbits.newton.twist.chain import Chain
from precorbits.newton.twist.control import Settled
from precorbits.seeding.circle.refinement import LEAST_MODES, tails
from precorbits.seeding.compound.continuation import (
    ROUGH_BITS,
    Solver,
    force_harmonics,
    from_integrable,
)
from precorbits.seeding.twist.candidates import check_size, new_chain
from precorbits.seeding.twist.ladder import climb, ordered_minimum

Residues = list[tuple[int, float]]  # each convergent's period and residue

TAIL = 5e-5  # float64's noise in u′ comes near this at 10⁵ modes

_MODES_BY_CONTINUATION = 341  # with more, an orbit is quicker
_LONGEST_IN_ARB = 2000
_LIKELY_PERIOD = 100_000  # sizes the tables of a compiled chain
_LEAST_PERIOD = 100
_FAINT = 1e-7  # a residue at which the orbit resolves the circle
_DECAYED = 3e-3
_NOISE = 1e-14
_BROKEN = 1e3


class _StopError(Exception):
    """The climb has seen enough. Its argument is the spectrum, if there is one."""


def first_spectrum(
    twist: TwistMap,
    rotation: Node,
    shift: arb,
    longest: int,
    watch: Callable[[Residues], None] = lambda residues: None,
    jobs: int = 1,
) -> Vector | None:
    """Return a rough spectrum of u, or None if orbits up to period `longest` show no circle.

    `shift` is the rotation number modulo 1. `watch` sees the residues so far, and may raise.
    """
    modes = force_harmonics(twist).modes
    most = max(_MODES_BY_CONTINUATION, 4 * modes)
    solver = Solver(FloatGrid, shift, None, most, tail=TAIL, tolerance=TAIL)
    with numpy.errstate(all="ignore"):
        strength, spectrum = from_integrable(solver, twist, modes)
    return spectrum if strength == 1 else from_orbit(twist, rotation, longest, watch, jobs)


def from_orbit(
    twist: TwistMap,
    rotation: Node,
    longest: int,
    watch: Callable[[Residues], None] = lambda residues: None,
    jobs: int = 1,
) -> Vector | None:
    """Climb the convergents until their residues have faded, and transform the last orbit."""
    residues: Residues = []

    def look(found: Settled) -> None:
        period = found.chain.period
        residue = float(found.step.residue) if found.resolved else 0.0
        residues.append((period, residue))
        if period >= _LEAST_PERIOD:
            if abs(residue) > _BROKEN:
                raise _StopError(None)
            if abs(residue) < _FAINT and (spectrum := _spectrum_of(found.chain)) is not None:
                raise _StopError(spectrum)
            watch(residues)
        check_size(found.chain, min(3 * period, last.denominator))

    for most, compiled in (min(_LONGEST_IN_ARB, longest), False), (longest, True):
        last = convergents(rotation, most)[-1] % 1
        if residues and last.denominator <= residues[-1][0]:
            break
        residues.clear()
        start = new_chain(twist, 0, [arb(0.23)], compiled_for=compiled * _LIKELY_PERIOD, jobs=jobs)
        try:
            look(climb(start, last.numerator, last.denominator, look))
        except NotFoundError:
            continue
        except _StopError as stop:
            return stop.args[0]
    return None


def _spectrum_of(chain: Chain) -> Vector | None:
    """Return None unless the spectrum has decayed: a symmetry too can make a residue small."""
    with working_precision(ROUGH_BITS):
        hull = numpy.array(ordered_minimum(chain, 1e-9).chain.hull(), float)
    period = len(hull)
    spectrum = numpy.fft.rfft(hull - numpy.arange(period) / period, norm="forward")
    rest = tails(spectrum)
    if rest[period // 4] > max(_DECAYED * rest[period // 32], _NOISE):
        return None
    # Higher modes feel the difference between p/q and the irrational number.
    modes = min(period // 3, max(int(numpy.count_nonzero(rest > _NOISE)), LEAST_MODES))
    spectrum = spectrum[: modes + 1]
    # A shift of θ takes the mean away.
    spectrum *= numpy.exp(-2j * numpy.pi * spectrum[0].real * numpy.arange(len(spectrum)))
    spectrum[0] = 0
    return spectrum
