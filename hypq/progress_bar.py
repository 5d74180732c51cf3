"""A progress bar for long work, on a terminal only."""

from __future__ import annotations

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_PATIENCE_SECONDS = 1.0
_REFRESH_SECONDS = 0.2
_WIDTH = 24


class _Bar:
    """Redraws one line. It never hides the cursor, since Ctrl-C may end the process at once."""

    def __init__(self, label: str) -> None:
        self.done: float | None = None
        self.shown = sys.stderr is not None and sys.stderr.isatty()
        self._label = label
        self._started = time.monotonic()
        self._drawn = 0

    def draw(self) -> None:
        seconds = time.monotonic() - self._started
        if not self.shown or seconds < _PATIENCE_SECONDS:
            return
        if self.done is None:
            at = int(seconds / _REFRESH_SECONDS) % (_WIDTH - 2)
            bar = f"[{' ' * at + '===':{_WIDTH}}]"
        else:
            bar = f"[{'=' * int(self.done * _WIDTH):{_WIDTH}}] {self.done:.0%}"
        self._write(f"{self._label} {bar} {seconds:.0f} s")

    def erase(self) -> None:
        if self._drawn:
            self._write("")

    def _write(self, line: str) -> None:
        self._drawn = max(self._drawn, len(line))
        with suppress(OSError):
            sys.stderr.write(f"\r{line:{self._drawn}}\r")
            sys.stderr.flush()


@contextmanager
def working(label: str) -> Iterator[Callable[[float | None], None]]:
    """Shows a bar on standard error while the block runs. Yields a setter of the part done.

    Setting None announces a long call during which Python cannot handle a signal. Until the next
    number, Ctrl-C ends the process outright, so the block must have no file half written.
    """
    bar = _Bar(label)
    finished = threading.Event()
    handler = signal.getsignal(signal.SIGINT)
    handles = callable(handler) and threading.current_thread() is threading.main_thread()

    interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    def advance(fraction: float | None) -> None:
        # Compiled code may swallow the exception, so it is raised again here.
        if interrupted:
            raise KeyboardInterrupt
        if handles:
            signal.signal(signal.SIGINT, signal.SIG_DFL if fraction is None else interrupt)
        if fraction is not None:
            bar.done = fraction
        bar.draw()

    def refresh() -> None:
        while bar.shown and not finished.wait(_REFRESH_SECONDS):
            bar.draw()

    painter = threading.Thread(target=refresh, daemon=True)
    painter.start()
    try:
        if handles:
            signal.signal(signal.SIGINT, interrupt)
        yield advance
        if interrupted:
            raise KeyboardInterrupt
    finally:
        if handles:
            signal.signal(signal.SIGINT, handler)
        finished.set()
        painter.join()
        bar.erase()
