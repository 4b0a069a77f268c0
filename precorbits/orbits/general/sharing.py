"""Share the seeds of a long orbit between processes, which start up while this one seeds."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module

from precorbits.limits import processes_that_fit
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.newton.general.systems import compiles
from precorbits.orbits.general.certify import check_general_room, prove_seed, starting_bits
from precorbits.results.orbit import Orbit
from precorbits.seeding.general.starts import Seed
from precorbits.workers import process_pool

Proofs = list[Callable[[], Orbit]]  # each returns its seed's orbit, or raises

_WORTH_A_PROCESS = 80_000_000  # bytes that one refinement takes: its time is in proportion


@contextmanager
def shared_proofs(
    map: GeneralMap, rotation: Rotation, digits: int, prec: int | None, jobs: int
) -> Iterator[Callable[[Sequence[Seed]], Proofs]]:
    """Yield what begins to prove continued seeds. Those left to this process wait to be called."""
    with ExitStack() as stack:
        pools: list[ProcessPoolExecutor] = []

        def processes(seeds: int, weakness: int) -> int:
            room = check_general_room(
                map, rotation, starting_bits(rotation, digits, prec, weakness)
            )
            if not compiles(map, rotation) or room < _WORTH_A_PROCESS:
                return 1
            # Each worker is a pool of its own, so that no more start than there is work for.
            count = processes_that_fit(min(jobs, seeds), room, ("numpy", "numba"))
            while len(pools) < count - 1:
                pools.append(stack.enter_context(process_pool(1)))
                pools[-1].submit(_start_up, map)
            return count

        def begin(seeds: Sequence[Seed]) -> Proofs:
            count = processes(len(seeds), max(seed.weakness for seed in seeds))
            proofs: Proofs = []
            for at, seed in enumerate(seeds):
                settings = digits, prec, "continuation", max(jobs // count, 1)
                proofs.append(here := partial(prove_seed, map, rotation, seed, *settings))
                if at % count:
                    with suppress(BrokenProcessPool):
                        proofs[-1] = partial(_awaited, pools[at % count - 1].submit(here), here)
            return proofs

        processes(2, 0)
        yield begin


def _start_up(map: GeneralMap) -> None:
    import_module("precorbits.newton.compiled.long_shooting")
    map.check_hypotheses()
    map.form()


def _awaited(future: Future[Orbit], here: Callable[[], Orbit]) -> Orbit:
    try:
        return future.result()
    except BrokenProcessPool:
        return here()
