"""Running a study on a Dask cluster."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from hypq.diagnostics import HypqError, OptionError
from hypq.sweeps.runners import Finished, on_executor
from hypq.sweeps.study import Found, Study

_CONNECT_SECONDS = 10


def on_cluster(
    address: str, say: Callable[[str], None], study: Study[Found], values: Mapping[int, object]
) -> Finished[Found]:
    with _hushed(), _connected(address) as client:
        if not client.nthreads():
            say(f"the scheduler at {address} has no workers yet; waiting for one")
        yield from on_executor(client.get_executor(), study, values)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise HypqError(
            "--scheduler needs the dask extra; install it with: pip install 'hypq[dask]'"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise OptionError(
            f"`{address:.80}` is no address of a scheduler, such as tcp://HOST:8786: {error}"
        ) from None
    except (OSError, RuntimeError) as error:
        raise HypqError(
            f"cannot reach a Dask scheduler at {address}: {error}; check that it is running, "
            "or use --workers N for this machine"
        ) from None


@contextmanager
def _hushed() -> Iterator[None]:
    """Dask logs tracebacks of the failures that it also raises, and those are reported here."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logging.disable(before)
