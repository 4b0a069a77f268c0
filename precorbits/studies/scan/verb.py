"""`scan`: the critical value of one parameter, over a grid of one or two others."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from precorbits import limits, progress
from precorbits.arithmetic.precision import fraction, working_precision
from precorbits.arithmetic.text import enclosure
from precorbits.errors import InputError, PrecorbitsError
from precorbits.files.journal import plain_number
from precorbits.files.lock import sole_writer
from precorbits.files.writing import PathLike, check_writable, is_stream, may_fail
from precorbits.maps.base import Map
from precorbits.studies.greene.threshold import THRESHOLD
from precorbits.studies.greene.verb import DEFAULT_PERIOD
from precorbits.studies.scan.cell import critical_cell
from precorbits.studies.scan.csv_file import Table
from precorbits.studies.scan.plan import Plan, Point, checked_plan, decimal_spelling
from precorbits.studies.scan.pools import locally, on_cluster
from precorbits.studies.scan.result import Cell, CriticalSurface
from precorbits.studies.scan.room import jobs_that_fit
from precorbits.workers import MAX_JOBS

_AMBIENT_BITS = 128
_LONGEST_REASON = 500


def scan(
    map: Map,
    rotation: object = "golden",
    *,
    vary: str,
    grid: Mapping[str, str | Iterable[object]],
    max_period: int = DEFAULT_PERIOD,
    residue: object = THRESHOLD,
    out: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> CriticalSurface:
    """Estimate the critical value of `vary` by Greene's criterion, in each cell of a grid.

    `grid` gives one or two other parameters each as "A:B:N", or as a list. A cell that fails says
    why, and raises nothing. Rows go to the CSV file `out` as they finish, and those that it already
    holds are not computed again. The work is shared between `jobs` processes, or the workers of the
    Dask scheduler at the address `scheduler`.
    """
    plan = checked_plan(map, rotation, vary, grid, max_period, residue)
    jobs = limits.check_whole_number("jobs", jobs, 1, MAX_JOBS)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError("The scheduler must be an address, such as tcp://127.0.0.1:8786.")
    points = plan.points()
    cells: dict[Point, Cell] = {}
    resumable = out is not None and _can_resume(out)
    table = None if out is None else Table(plan, out)
    with ExitStack() as stack:
        journal = table if resumable else None
        if journal is not None and out is not None:
            stack.enter_context(sole_writer(out, "scan"))
            if Path(out).exists():
                cells = journal.resume()
        missing = [point for point in points if point not in cells]
        advance = stack.enter_context(progress.task("Scanning", len(points)))
        advance(len(cells))
        if missing:
            work = partial(_attempt, plan, version("precorbits"))
            outcomes = (
                locally(work, missing, jobs_that_fit(plan, min(jobs, len(missing))))
                if scheduler is None
                else on_cluster(work, missing, scheduler.strip())
            )
            stack.enter_context(closing(outcomes))
            for cell in _unless_all_refused(outcomes, fresh=not cells):
                cells[cell.point] = cell
                if journal is not None:
                    journal.append(cell)
                advance(1)
        surface = CriticalSurface(plan=plan, cells=tuple(cells[point] for point in points))
        if table is not None:
            with may_fail():
                table.write(surface.cells)
    return surface


def _can_resume(out: PathLike) -> bool:
    """A pipe or a device is written once, at the end."""
    check_writable(out)
    if Path(out).suffix.lower() in (".gz", ".xls", ".xlsx", ".ods", ".json"):
        raise InputError(
            f"Cannot write {out}: a scan's file is plain CSV.", "End its name in .csv."
        )
    return not is_stream(out)


class _Outcome(NamedTuple):
    cell: Cell
    refusal: InputError | None = None


def _attempt(plan: Plan, expected_version: str, point: Point) -> _Outcome:
    """Compute one cell. Its result depends on the plan and the point alone."""
    if (installed := version("precorbits")) != expected_version:
        raise PrecorbitsError(
            f"A worker has precorbits {installed}, not {expected_version}.",
            "Install one version everywhere.",
        )
    jobs_that_fit(plan, 1)  # a cluster's worker has its own memory, and a lack of it is no result
    try:
        with working_precision(_AMBIENT_BITS):  # this also makes a worker's threads take turns
            found = critical_cell(
                plan.map_at(point),
                plan.rotation,
                vary=plan.vary,
                max_period=plan.max_period,
                residue=plan.residue,
            )
            crossing = enclosure(found.crossing)
    except MemoryError:
        raise  # another run may have more, so this is no result
    except Exception as error:  # a fault in one cell must not block the others for ever
        reason = str(error) if isinstance(error, PrecorbitsError) else f"Internal error: {error!r}"
        words = "".join(sign if sign.isprintable() else " " for sign in reason[:_LONGEST_REASON])
        cell = Cell(point=point, status=f"failed: {words}".strip())
        return _Outcome(cell, error if isinstance(error, InputError) else None)
    return _Outcome(
        Cell(
            point=point,
            estimate=plain_number(found.estimate),
            error=plain_number(found.error),
            rotation=found.rotation,
            crossing_mid=plain_number(crossing["mid"]),
            crossing_rad=plain_number(crossing["rad"]),
            previous_rotation=found.previous_rotation,
            previous=plain_number(decimal_spelling(fraction(found.previous), 17)),
        )
    )


def _unless_all_refused(outcomes: Iterable[_Outcome], *, fresh: bool) -> Iterator[Cell]:
    """Yield the cells. If every cell of a fresh scan is bad input, the request itself is."""
    held: list[_Outcome] = []
    for outcome in outcomes:
        held.append(outcome)
        fresh = fresh and outcome.refusal is not None
        while held and not fresh:
            yield held.pop().cell
    for _, refusal in sorted(held, key=lambda outcome: outcome.cell.point)[:1]:
        assert refusal is not None
        raise refusal
