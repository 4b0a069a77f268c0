"""Get onto a branch: from a proved orbit, from a doubling, or where two branches cross."""

from dataclasses import replace

from flint import arb, arb_mat

from precorbits.arithmetic.precision import nearest_whole, power_of_two
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import parse_rotation
from precorbits.proof.bifurcation.relations import Row, Turns
from precorbits.proof.bifurcation.theorem import Evidence
from precorbits.proof.general.lift import turns_of
from precorbits.proof.general.theorem import rows_of
from precorbits.results.bifurcations import plain_turns, rotation_of
from precorbits.results.orbit import Orbit
from precorbits.studies.bifurcation.solving import Curve, Sample, column, rows_in
from precorbits.studies.bifurcation.walking import at_value, leave

_SAME = power_of_two(-30)  # in a curve's `scale`


def listing(orbit: Orbit) -> tuple[list[Row], Turns]:
    """Return the orbit's point before each step, and its turns."""
    map = orbit.map
    rotation = parse_rotation(orbit.rotation, len(map.angles))
    if not isinstance(map, GeneralMap):
        sign = -1 if orbit.negated else 1
        return [[x, sign * y] for x, y in orbit.points()], plain_turns(rotation)
    rows, enclose = rows_of(map, orbit.centres), map.enclosure()
    cycles = [cycle for row in rows if (cycle := enclose(row))]
    turns = turns_of(map, rotation, rows, [cycle.image for cycle in cycles])
    points = [stage for cycle in cycles for stage in cycle.stages[:-1]]
    return points, tuple(tuple(counts) for counts in turns)


def doubled(curve: Curve, near: Sample, evidence: Evidence, step: arb) -> tuple[Curve, Sample, arb]:
    """Return the branch that is born in a doubling, a sample on it, and the step to that."""
    relations, size, turns = curve.relations, curve.relations.size, curve.turns * 2
    rows, value = rows_in(column([*evidence.centres.balls(), evidence.value.ball(0)]), 2 * size)
    points, vectors = [row[:size] for row in rows], [v for row in rows for v in row[size:]]
    again = [list(point) for point in points]
    map = relations.map
    if not (isinstance(map, GeneralMap) and map.is_sheared()):  # keep the lift unbroken
        turns, mod = plain_turns(rotation_of(turns)), map.period()
        for place, winding in zip(relations.places, rotation_of(curve.turns).windings, strict=True):
            for point in again:
                point[place] += winding * mod
    curve = replace(curve, turns=turns)
    state = column([z for point in points + again for z in point] + [value])
    direction = column([*vectors, *(-v for v in vectors), arb(0)])
    return curve, *leave(curve, state, direction, near.monodromy * near.monodromy, step)


def halved(curve: Curve, sample: Sample) -> tuple[Curve, Sample] | None:
    """Return the orbit of half the period, if the sample is one that is run through twice."""
    relations, half = curve.relations, len(curve.turns) // 2
    if len(curve.turns) % 2:
        return None
    rows, value = rows_in(sample.state, relations.size)
    first, middle, mod = rows[0], rows[len(rows) // 2], relations.map.period()
    gaps = [b - a for a, b in zip(first, middle, strict=True)]
    closing = list(curve.turns[half - 1])
    for at, place in enumerate(relations.places):
        closing[at] += (count := nearest_whole(gaps[place] / mod))
        gaps[place] -= count * mod
    if not all(abs(gap) < _SAME * curve.scale for gap in gaps):
        return None
    curve = replace(curve, turns=(*curve.turns[: half - 1], tuple(closing)))
    state = column([z for row in rows[: len(rows) // 2] for z in row] + [value])
    parent = at_value(curve, state, value, 1, _SAME.sqrt())
    return None if parent is None else (curve, parent)


def across(curve: Curve, sample: Sample, chord: arb_mat, step: arb) -> list[tuple[Sample, arb]]:
    """Return a sample on each half of the branch that crosses the one along `chord`."""
    vector, chord = curve.null_vector(sample, 1), curve.unit(chord)
    direction = vector - chord * curve.inner(vector, chord)
    return [leave(curve, sample.state, direction * way, sample.monodromy, step) for way in (1, -1)]
