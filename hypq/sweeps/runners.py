"""Running the values of a study: in turn, or on any executor of `concurrent.futures`."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from functools import lru_cache
from queue import SimpleQueue
from typing import Any

from hypq.diagnostics import HypqError
from hypq.reuse import Memo
from hypq.sweeps.study import Found, Study
from hypq.version import VERSION

# The place of each value with what came of it, as each finishes. Closing it cancels the rest.
Finished = Generator[tuple[int, Found | HypqError], None, None]
Runner = Callable[[Study[Found], Mapping[int, object]], Finished[Found]]


class WorkerLostError(HypqError):
    def __init__(self, message: str = "a worker died, perhaps for lack of memory") -> None:
        super().__init__(message)


def in_turn(study: Study[Found], values: Mapping[int, object]) -> Finished[Found]:
    memo = Memo()
    for place, given in values.items():
        yield place, study.attempt(given, memo)


def on_executor(
    executor: Executor, study: Study[Found], values: Mapping[int, object], cancels: bool = True
) -> Finished[Found]:
    # Dask would take equal calls for one, and so repeat the shots of another value or sweep.
    parcel = pickle.dumps((study, os.urandom(16)))
    waiting: dict[int, Future[Found | HypqError]] = {}
    finished: SimpleQueue[int] = SimpleQueue()

    def submit(place: int) -> None:
        waiting[place] = executor.submit(_attempt, VERSION, parcel, values[place], place)
        waiting[place].add_done_callback(lambda _: finished.put(place))

    def take() -> tuple[int, Found | HypqError]:
        place = finished.get()
        try:
            return place, waiting.pop(place).result()
        except Exception as error:
            return place, _failure(error)

    try:
        for place in values:
            try:
                submit(place)
            except Exception as error:
                yield place, _failure(error)
            while not finished.empty():
                yield take()
        while waiting:
            yield take()
    finally:
        for future in waiting.values() if cancels else ():
            future.cancel()


def _failure(error: Exception) -> HypqError:
    kind = type(error).__name__
    if isinstance(error, BrokenExecutor) or kind == "KilledWorker":
        return WorkerLostError()
    if isinstance(error, CancelledError):
        return HypqError("the run was cancelled: the executor was shut down, or its scheduler lost")
    advice = f"; install hypq {VERSION} on every worker" * isinstance(error, ImportError)
    return HypqError(f"the executor failed: {kind}: {error}{advice}")


def _attempt(version: str, parcel: bytes, given: object, _place: int) -> Any:
    """What a worker runs."""
    if version != VERSION:
        return HypqError(f"a worker has hypq {VERSION}; install {version} on every worker")
    study, memo = _unpacked(parcel)
    return study.attempt(given, memo)


@lru_cache(maxsize=1)
def _unpacked(parcel: bytes) -> tuple[Study[Any], Memo]:
    """A worker keeps the shared work of its latest sweep."""
    return pickle.loads(parcel)[0], Memo()
