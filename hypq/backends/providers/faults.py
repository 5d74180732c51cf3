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
        # The cause is dropped too, since a traceback would show it whole.
        raise HypqError(f"{what}: {reason}" + (f"; {way_out}" if way_out else "")) from None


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
