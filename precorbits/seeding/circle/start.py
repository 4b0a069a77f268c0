"""A first spectrum of an invariant circle: by continuation, or from a periodic orbit near it.

The points of an ordered p/q orbit, sorted, are the hull function at the multiples of 1/q. So one
transform gives its spectrum, also where no path of circles leads back to the integrable map.
"""

from collections.abc import Callable
from contextlib import suppress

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
from precorbits.seeding.compound.continuation import (
    ROUGH_BITS,
    Solver,
    force_harmonics,
    from_integrable,
)
from precorbits.seeding.twist.candidates import COMPILED_FROM, check_size, new_chain
from precorbits.seeding.twist.ladder import climb, ordered_minimum

Residues = list[tuple[int, float]]  # each convergent's period and residue

TAIL = 5e-5  # float64's noise in u′ comes near this at 10⁵ modes

_MODES_BY_CONTINUATION = 341  # with more, an orbit is quicker
_LEAST_PERIOD = 100  # a shorter orbit may have a small residue by accident
_FAINT = 1e-7  # a residue at which the orbit resolves the circle
_FADING = 1e-2
_BROKEN = 1e3


class _StopError(Exception):
    """The climb has seen enough. Its argument is the orbit that will do, if there is one."""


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
            if abs(residue) < _FAINT and abs(residues[-2][1]) < _FADING:
                raise _StopError(found.chain)
            if abs(residue) > _BROKEN:
                raise _StopError(None)
            watch(residues)

    for most, compiled in (min(COMPILED_FROM, longest), False), (longest, True):
        last = convergents(rotation, most)[-1] % 1
        if residues and last.denominator <= residues[-1][0]:
            break
        residues.clear()
        # The tables of a compiled chain are sized for a period that is soon reached.
        start = new_chain(twist, 0, [arb(0.23)], compiled_for=compiled * 100_000, jobs=jobs)
        try:
            with suppress(NotFoundError):
                look(climb(start, last.numerator, last.denominator, _sized(look, last.denominator)))
        except _StopError as stop:
            with suppress(NotFoundError):
                return None if stop.args[0] is None else _spectrum_of(stop.args[0])
            return None
    return None


def _sized(look: Callable[[Settled], None], longest: int) -> Callable[[Settled], None]:
    def checked(found: Settled) -> None:
        look(found)
        check_size(found.chain, min(3 * found.chain.period, longest))

    return checked


def _spectrum_of(chain: Chain) -> Vector:
    with working_precision(ROUGH_BITS):
        hull = numpy.array(ordered_minimum(chain, 1e-9).chain.hull(), float)
    period = len(hull)
    spectrum = numpy.fft.rfft(hull - numpy.arange(period) / period, norm="forward")
    # Higher modes feel the difference between p/q and the irrational number.
    spectrum = spectrum[: period // 3 + 1]
    # A shift of θ takes the mean away.
    spectrum *= numpy.exp(-2j * numpy.pi * spectrum[0].real * numpy.arange(len(spectrum)))
    spectrum[0] = 0
    return spectrum
