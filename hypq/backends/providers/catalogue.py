"""Finding the provider's adapter for a backend's name."""

from __future__ import annotations

import re

from hypq.backends.providers.braket import BraketService
from hypq.backends.providers.ibm import IbmService
from hypq.backends.providers.service import Service
from hypq.diagnostics import OptionError

_IBM = re.compile(r"(fake|ibm):[A-Za-z][\w-]{0,63}", re.ASCII)
_BRAKET = re.compile(
    r"braket:(local|arn:aws:braket:[a-z0-9-]*:\d*:device/[\w/.-]{1,200})", re.ASCII
)


def is_device(backend: object) -> bool:
    """Whether a name has the form of a device's. The device may still not exist."""
    return isinstance(backend, str) and bool(_IBM.fullmatch(backend) or _BRAKET.fullmatch(backend))


def service_for(backend: str) -> Service:
    if not is_device(backend):
        raise OptionError(
            f"{backend!r:.80} names no device; use fake:NAME, ibm:NAME, braket:local or "
            "braket:ARN, and see `hypqc backends`"
        )
    return BraketService(backend) if backend.startswith("braket:") else IbmService(backend)
