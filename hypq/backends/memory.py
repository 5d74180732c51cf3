"""How much memory a simulation may use."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


def available_bytes() -> int:
    """The memory that a run may take: the least of what is free, and any limit on the process."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            limits.append(max(0, cap - process.memory_info().vms))
    return int(min(limits))


def size_text(size: int) -> str:
    unit = max(0, size.bit_length() - 1) // 10
    if unit >= len(_UNITS):
        return f"2^{size.bit_length() - 1} bytes"
    return f"{size / 1024**unit:.4g} {_UNITS[unit]}"
