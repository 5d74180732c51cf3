"""Turning what an SDK raises into a one-line error that shows no credentials."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from hypq.backends.providers.service import JobEnded
from hypq.diagnostics import HypqError, printable

_SECRET_VARIABLES = re.compile(r"(AWS|QISKIT|IBM).*(TOKEN|KEY|SECRET|PASSWORD)")
_LABELLED_SECRET = re.compile(
    r"(?i)(bearer\s+|(?:token|api_?key|secret|password|credential|signature)\w*['\"]?\s*[=:]\s*)\S+"
)
_BARE_SECRET = re.compile(r"(?<=//)[^/\s]+(?=@)|\b(AKIA|ASIA)[0-9A-Z]{16}\b|[0-9a-f]{40,}")
_LONG_WORD = re.compile(r"[\w+/=-]{32,}")
_HIDDEN = "[hidden]"
# botocore's, which are not OSErrors as those of requests are.
_CONNECTION_ERRORS = {"ConnectionError", "HTTPClientError", "IncompleteReadError"}
_TIMEOUT, _THROTTLED = 408, 429


class ServiceFault(HypqError):
    """An SDK's error.

    `refused` says that the service answered that it would not do what was asked, and `transient`
    that the same request may succeed later.
    """

    refused = False
    transient = False


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise HypqError(
            f"this backend needs the {extra} extra; install it with: pip install 'hypq[{extra}]'"
        ) from error


@contextmanager
def sdk_faults(what: str, way_out: str = "") -> Iterator[None]:
    """Turns whatever an SDK, its HTTP client or its schemas raise into one line."""
    try:
        yield
    except (HypqError, JobEnded, MemoryError):
        raise
    except Exception as error:
        reason = without_secrets(str(error)) or type(error).__name__
        fault = ServiceFault(f"{what}: {reason}" + (f"; {way_out}" if way_out else ""))
        fault.refused, fault.transient = _nature(error)
        # The cause is dropped too, since a traceback would show it whole.
        raise fault from None


def _nature(error: BaseException) -> tuple[bool, bool]:
    """Whether an error is a refusal, and whether it is transient, by its nearest known cause."""
    for cause in _causes(error):
        if (status := _http_status(cause)) is not None:
            refused = status < 500 and status != _TIMEOUT
            return refused, status >= 500 or status in (_TIMEOUT, _THROTTLED)
        kinds = {kind.__name__ for kind in type(cause).__mro__}
        if isinstance(cause, OSError) or not kinds.isdisjoint(_CONNECTION_ERRORS):
            return False, True
    return False, False


def _causes(error: BaseException | None) -> list[BaseException]:
    """An error and those behind it. IBM's SDK hides them from tracebacks, but they are there."""
    causes = []
    while error is not None and error not in causes:
        causes.append(error)
        error = error.__cause__ or error.__context__
    return causes


def _http_status(error: BaseException) -> int | None:
    response = getattr(error, "response", None)
    if isinstance(response, dict):
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
    else:
        status = getattr(error, "status_code", getattr(response, "status_code", None))
    # IBM's SDK has -1 for no status.
    return status if isinstance(status, int) and status >= 400 else None


def without_secrets(message: str) -> str:
    """One short line of a service's message, with whatever looks like a credential hidden."""
    for name, value in os.environ.items():
        if _SECRET_VARIABLES.match(name) and len(value) >= 8:
            message = message.replace(value, _HIDDEN)
    # Qiskit's errors put their message in quotes.
    line = re.sub(r"""^(['"])(.*)\1$""", r"\2", printable(" ".join(message[:2000].split())))
    line = _BARE_SECRET.sub(_HIDDEN, _LABELLED_SECRET.sub(rf"\1{_HIDDEN}", line))
    line = _LONG_WORD.sub(lambda word: _HIDDEN if _looks_random(word[0]) else word[0], line)
    return line[:300].rstrip(".")


def _looks_random(word: str) -> bool:
    return sum(map(str.isupper, word)) >= len(word) / 5 and any(map(str.islower, word))
