"""The shooting equations of a long orbit, in double-double and in Arb, for `trial.py`.

A row is a point, followed by the unknowns w of the implicit steps from it. Those have equations
of their own, G(z, w) − w = 0, so that every step is a plain formula of the row.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.vectors import VectorError
from precorbits.formulas.columns import Column, dot, on_columns
from precorbits.formulas.program import Program, program
from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import named, substitute
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.general.steps import NEW, Image
from precorbits.newton.compiled.blocks import added, composed
from precorbits.newton.compiled.machine import Machine
from precorbits.newton.compiled.pairs import Array, pairs_of
from precorbits.newton.compiled.runs import Table, runs_of
from precorbits.newton.general.shooting import Shooting
from precorbits.newton.twist.compiled.taylor_tables import UnsuitedError

Factors = list[Table]  # for each row of a table, each step's Jacobian by rows


class Equations:
    """A system's defects and Jacobians. Those in Arb are at the working precision."""

    def __init__(self, system: Shooting) -> None:
        self.system, map = system, system.map
        self.size, self.width = len(map.variables), map.width
        self.runs, self._machines = runs_of(system.rotation.period), list[Machine]()
        with working_precision(max(system.bits, 128) + 64):
            constants, self._mod = map.constants(system.overrides), map.period()
            programs = [_row_programs(map, order) for order in (0, 1)]
            self._evaluators = [
                [on_columns(step, constants, self.runs.of, checked=False) for step in steps]
                for steps in programs
            ]
            with suppress(UnsuitedError):
                self._machines = [Machine(step, constants) for step in programs[1]]
            counts, places = np.unique(system.step_turns, return_inverse=True)
            back = pairs_of(-int(count) * self._mod for count in counts)[places]
        self._back = self.widened(back.reshape(-1, self.size))

    def widened(self, values: Array) -> Array:
        """Pad the last axis with a zero for each unknown."""
        zeros = np.zeros((*values.shape[:-1], self.width - self.size), complex)
        return np.concatenate([values, zeros], axis=-1)

    def linearise(self, pairs: Array) -> tuple[Array, Array]:
        """Return the defects, and their derivatives by their own row, both in double-double."""
        size, width, images, jacobians = self.size, self.width, pairs, None
        for at in range(len(self._evaluators[1])):
            outputs = (
                self._machines[at](images) if self._machines else self._without_machine(at, images)
            )
            images, factors = (
                outputs[:, :width],
                outputs[:, width:].reshape(-1, width, width).copy(),
            )
            jacobians = factors if jacobians is None else composed(factors, jacobians)
        assert jacobians is not None
        targets = np.roll(pairs, -1, axis=0)
        targets[:, size:] = pairs[:, size:]
        if width > size:
            own = np.diag(np.arange(width) >= size) * -1.0
            jacobians = added(jacobians, np.broadcast_to(own, jacobians.shape))
        return added(images, self._back, -targets), jacobians

    def in_arb(self, rows: Table, order: int) -> tuple[Table, Factors]:
        """Return the defects, and at order 1 what `applied` needs. NaN where they are undefined."""
        width, images, factors = self.width, [], []
        turns = self.system.step_turns.astype(float)
        for row, places in zip(rows[:-1], self.runs.places, strict=False):
            row[:] = map(self.runs.rounded, row)
            factors.append(list[list[Column]]())
            for at in range(len(self._evaluators[order])):
                outputs = self._outputs(order, at, row)
                row = outputs[:width]
                factors[-1] += [outputs[k : k + width] for k in range(width, len(outputs), width)]
            for place, counts in enumerate(turns[places].T):
                if counts.any():
                    row[place] = row[place] - self.runs.column(counts) * self._mod
            images.append(row)
        return list(self._less_targets(images, rows)), factors

    def applied(self, factors: Factors, moves: Table) -> Iterator[list[Column]]:
        """Yield the first-order change of the defects under these moves."""

        def carried(matrices: Table, move: list[Column]) -> list[Column]:
            for at in range(0, len(matrices), self.width):
                move = [dot(row, move) for row in matrices[at : at + self.width]]
            return move

        return self._less_targets(map(carried, factors, moves), moves)

    def lifted(self, rows: Table) -> Array:
        """Return the rows in orbit order, as `Shooting.lifted` does points."""
        map, runs = self.system.map, self.runs
        shifts = np.array(map.shifts().row, float).reshape(-1, self.width)
        turns = self.system.rigid_turns()[:-1, map.angle_places].astype(float) @ shifts
        with working_precision(self.system.bits + 64):
            return runs.balls(
                [
                    [
                        value + runs.column(counts) * self._mod if counts.any() else value
                        for value, counts in zip(row, turns[places].T, strict=True)
                    ]
                    for row, places in zip(rows, runs.places, strict=True)
                ]
            )

    def _less_targets(self, images: Iterable[list[Column]], rows: Table) -> Iterator[list[Column]]:
        for image, row, following in zip(images, rows, rows[1:], strict=False):
            targets = following[: self.size] + row[self.size :]
            yield [value - target for value, target in zip(image, targets, strict=True)]

    def _outputs(self, order: int, step: int, row: list[Column]) -> list[Column]:
        try:
            return self._evaluators[order][step](*map(self.runs.spread, row))
        except VectorError:  # a division by zero
            return [self._mod.nan()] * self.width * (1 + order * self.width)

    def _without_machine(self, step: int, pairs: Array) -> Array:
        """Stand in for a machine that lacks one of the step's functions."""
        with working_precision(128):
            rows = [self._outputs(1, step, row) for row in self.runs.table(pairs)[:-1]]
            outputs, exponent = self.runs.pairs(rows)
        return np.asarray(outputs * np.ldexp(1.0, exponent))


def _row_programs(map: GeneralMap, order: int) -> list[Program]:
    """Compile each step as a map of rows, which replaces its own unknowns by G."""
    unknowns = [(step, at) for step, places in enumerate(map.unknowns) for at in places]
    # No name of a user's has a space.
    names = [f"{map.variables[at]}{NEW} {step}" for step, at in unknowns]
    programs = []
    for step, image in enumerate(map.images()):
        own = {at: name for (its, at), name in zip(unknowns, names, strict=True) if its == step}
        renamed = {map.variables[at] + NEW: named(name) for at, name in own.items()}
        image = tuple(substitute(part, renamed) for part in image)
        image += tuple(
            image[at] if its == step else named(name)
            for (its, at), name in zip(unknowns, names, strict=True)
        )
        programs.append(_compiled(image, (*map.variables, *names), order))
    return programs


@lru_cache(maxsize=64)
def _compiled(image: Image, names: tuple[str, ...], order: int) -> Program:
    slopes = tuple(derivative(part, name) for part in image for name in names) if order else ()
    return program(image + slopes, names)
