"""Running a study on a Dask cluster."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Mapping

from hypq.diagnostics import HypqError, OptionError
from hypq.sweeps.runners import Finished, on_executor
from hypq.sweeps.study import Found, Study

_CONNECT_SECONDS = 10


def on_cluster(
    address: str, say: Callable[[str], None], study: Study[Found], values: Mapping[int, object]
) -> Finished[Found]:
    try:
        from distributed import Client
    except ImportError:
        raise HypqError("--scheduler needs Dask; install the extra hypq[dask]") from None
    # Dask logs tracebacks of the failures that it also raises, and those are reported here.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise OptionError(
            f"`{address:.80}` is no address of a scheduler, such as tcp://HOST:8786: {error}"
        ) from None
    except (OSError, RuntimeError) as error:
        raise HypqError(
            f"cannot reach a Dask scheduler at {address}: {error}; check that it is running, "
            "or use --workers N for this machine"
        ) from None
    with client:
        if not client.nthreads():
            say(f"the scheduler at {address} has no workers yet; waiting for one")
        yield from on_executor(client.get_executor(), study, values)
