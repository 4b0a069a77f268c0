"""Turn an event into a bifurcation: refine it and prove it, or else say what was observed."""

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import (
    around,
    bits_for,
    largest,
    magnitude,
    power_of_two,
    working_precision,
)
from precorbits.arithmetic.text import decimal_above
from precorbits.errors import BudgetError, HypothesisError, NotProvedError
from precorbits.proof.bifurcation.relations import Relations
from precorbits.proof.bifurcation.theorem import (
    MULTIPLIER,
    Evidence,
    check_room,
    prove_bifurcation,
)
from precorbits.results.bifurcations import Bifurcation, claimed_point, rotation_of
from precorbits.studies.bifurcation.solving import Curve, Sample, column, rows_in, solve_extended
from precorbits.studies.bifurcation.watching import Event

_LEAST_PLACES = 100  # of the radius: a wider ball may hold a singular matrix
_ROOM_BITS = 64  # between the centres' error and the radius
_LOSS = 8  # bits for each doubling of the period, which products of balls may cost


def certified(
    curve: Curve, sample: Sample, type: str, reach: arb, digits: int
) -> Bifurcation | None:
    """Prove a fold or a doubling within `reach` of the sample. None if that fails."""
    map, size, sign = curve.relations.map, curve.relations.size, MULTIPLIER[type]
    relations = Relations(map, tangents=True)
    with working_precision(sample.bits):
        points, value = rows_in(sample.state, size)
        vectors, _ = rows_in(curve.null_vector(sample, sign), size)
        pin = max(range(size), key=lambda at: abs(vectors[0][at]).mid())
        pairs = zip(points, vectors, strict=True)
        state = column([entry for z, v in pairs for entry in z + v] + [value])
        small = min(magnitude(abs(value) + curve.span / 2**40), magnitude(curve.scale), 0)
    for attempt in range(3):
        places = max(bits_for(digits + 3), _LEAST_PLACES << attempt) - small
        accurate = places + (_ROOM_BITS + _LOSS * len(points).bit_length() << attempt)
        bits = accurate + sample.bits
        check_room(size, len(points), bits)
        with working_precision(bits):
            solved = solve_extended(relations, state, curve.turns, sign, pin, accurate)
            if solved is None:
                return None
            state = solved
            rows, value = rows_in(state, 2 * size)
            orbit = column([entry for row in rows for entry in row[:size]] + [value])
            if not curve.length(orbit - sample.state) < reach:
                return None
            *flat, _ = state.entries()
            centres, exact = (Centres.from_balls(part, accurate) for part in (flat, [value]))
            radius = decimal_above(power_of_two(-places), 1)
            bits = accurate + max(magnitude(largest(flat)), 0) + 32
        evidence = Evidence(curve.turns, centres, exact, pin, radius, bits)
        try:
            prove_bifurcation(map, type, evidence)
        except BudgetError:
            raise
        except (HypothesisError, NotProvedError):
            continue
        return Bifurcation.proved(map, type, evidence)
    return None


def observed(curve: Curve, event: Event, type: str) -> Bifurcation:
    """Describe an event of the curve's orbits by the two samples on either side of it."""
    left, right = event.left.sample, event.right.sample
    with working_precision(left.bits + left.value.bits()):
        middle = (left.state + right.state) * arb(0.5)
        width = curve.length(right.state - left.state)
        first = middle.entries()[: curve.relations.size]
        return Bifurcation(
            type=type,
            period=len(curve.turns),
            rotation=str(rotation_of(curve.turns)),
            parameter=around((left.value + right.value) / 2, width * curve.span),
            point=claimed_point(
                curve.relations.map, [around(z, width * curve.scale) for z in first]
            ),
        )
