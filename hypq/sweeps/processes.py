"""Running a study on processes of this machine, even if one of them dies."""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager

from hypq.sweeps.runners import Finished, WorkerLostError, on_executor
from hypq.sweeps.study import Found, Study
from hypq.sweeps.worker import start_worker


def on_processes(
    workers: int, study: Study[Found], values: Mapping[int, object]
) -> Finished[Found]:
    """A death breaks the whole pool. The values that may have caused it are then tried alone."""
    left = dict(values)
    while left:
        with closing(_on_new_pool(workers, study, dict(left))) as finished:
            for place, found in finished:
                if not isinstance(found, WorkerLostError):
                    del left[place]
                    yield place, found
        for place in list(left)[:workers]:
            yield from _on_new_pool(1, study, {place: left.pop(place)})


def _on_new_pool(
    workers: int, study: Study[Found], values: Mapping[int, object]
) -> Finished[Found]:
    with _pool(min(workers, len(values))) as pool:
        # Python 3.11's pool raises in its own thread if a worker ends while a task is cancelled.
        yield from on_executor(pool, study, values, cancels=False)


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    """Leaving the block ends the workers at once, whatever they are doing."""
    before = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, start_worker, (workers,))
    try:
        # A pool starts a worker for each of its first tasks. They inherit deafness to Ctrl-C.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            for _ in range(workers):
                pool.submit(int)
        finally:
            signal.signal(signal.SIGINT, handler)
        yield pool
    finally:
        for worker in set(multiprocessing.active_children()) - before:
            worker.terminate()
        pool.shutdown()
