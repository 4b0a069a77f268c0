"""Explain why no phase closes an orbit, and estimate where one would."""

from flint import arb

from precorbits.errors import NotFoundError
from precorbits.newton.general.shooting import FLOAT_BITS, PseudoOrbit, Shooting

_SECANT_STEPS = 12


def outside_tongue(system: Shooting, samples: list[PseudoOrbit]) -> NotFoundError:
    """Return the error for pseudo-orbits, one at every sampled phase, of which none is an orbit."""
    map, rotation = system.map, system.rotation
    forces = [[arb(value) for value in sample.force] for sample in samples]
    if not any(
        all(value > 0 for value in values) or all(value < 0 for value in values)
        for values in zip(*forces, strict=True)
    ):
        return NotFoundError(
            f"Tracking the phase found no {rotation} orbit.", "Give --guess or --search."
        )
    places = []
    if len(map.angles) == 1:
        middle = sorted(samples, key=lambda sample: float(sample.force[0]))[len(samples) // 2]
        for name in map.parameter_names:
            value = None if name in dict(map.integrable) else _closing_value(system, middle, name)
            places += [] if value is None else [f"{name}={value:.14g}"]
    return NotFoundError(
        f"The parameters lie outside the {rotation} tongue: at each of {len(samples)} phases the "
        "orbit fails to close, always in the same direction. That is an estimate, not a proof.",
        f"The tongue is estimated to pass through {' or '.join(places)}."
        if places
        else "Change the parameters or the rotation.",
    )


def _closing_value(system: Shooting, sample: PseudoOrbit, name: str) -> float | None:
    """Return a value of one parameter at which the sample needs no force, by the secant method."""
    with system.active():
        before, last = float(system.map.constants()[name]), sample
    value = before + 1e-6 * max(abs(before), 1)
    for _ in range(_SECANT_STEPS):
        moved = Shooting(system.map, system.rotation, FLOAT_BITS, {name: arb(value)})
        with moved.active():
            pseudo = moved.resettle(last)
        if pseudo is None:
            return None
        force, change = float(pseudo.force[0]), float(pseudo.force[0]) - float(last.force[0])
        if abs(force) < 1e-15 * float(moved.mod):
            return value
        if change == 0:
            return None
        before, value, last = value, value - force * (value - before) / change, pseudo
    return None
