"""Share the exclusion between processes, once it has proved long enough to be worth it."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

from precorbits.limits import processes_that_fit
from precorbits.proof.complete.exclusion import Batch, Outcome, explore
from precorbits.proof.complete.problem import Problem
from precorbits.proof.complete.tubes import Tube
from precorbits.workers import process_pool

Task = TypeVar("Task")
Result = TypeVar("Result")

_ALONE_UP_TO = 40_000  # tubes times their coordinates: starting a process costs about as much
_BATCH = 3_000  # likewise
_BATCHES_A_WORKER = 4


class Crew(ExitStack):
    """This process, and later a pool of `jobs`, for one problem. `examined` counts the tubes."""

    def __init__(self, problem: Problem, jobs: int) -> None:
        super().__init__()
        self.examined, self._problem, self._jobs = 0, problem, processes_that_fit(jobs)
        self._size = 8 + problem.period * len(problem.steps()) * len(problem.map.variables)
        self._pool: ProcessPoolExecutor | None = None

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Yield the result of each task, in order."""
        if self._pool is None and self._jobs > 1 and self.examined * self._size > _ALONE_UP_TO:
            self._pool = self.enter_context(process_pool(self._jobs))
        return map(work, tasks) if self._pool is None else self._pool.map(work, tasks)

    def waves(self, pending: list[Tube], depth: int) -> Iterator[Outcome]:
        """Work on `pending` in place until it is empty, and yield what each wave has finished.

        Whenever it yields, every solution is in `pending` or in a tube that has been yielded.
        """
        while pending:
            count = 1 if self._pool is None else _BATCHES_A_WORKER * self._jobs
            taken = pending[-64 * count :]
            del pending[-len(taken) :]
            batches = [
                Batch(self._problem, taken[at::count], depth, _BATCH // self._size + 1)
                for at in range(min(count, len(taken)))
            ]
            outcomes = list(self.map(explore, batches))
            pending += [tube for outcome in outcomes for tube in outcome.unfinished]
            examined = sum(outcome.examined for outcome in outcomes)
            self.examined += examined
            thin = [tube for outcome in outcomes for tube in outcome.thin]
            yield Outcome(thin, [tube for each in outcomes for tube in each.deep], [], examined)
