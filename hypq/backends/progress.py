"""The callback by which long work reports how far it has come."""

from collections.abc import Callable

# Is given the part done, or None before a long call that cannot be interrupted.
Progress = Callable[[float | None], None]


def quiet(fraction: float | None) -> None:
    """The `Progress` that shows nothing."""


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    """Maps the progress of task `index`, of `parts` equal tasks, to that of the whole."""
    return lambda done: progress(None if done is None else (index + done) / parts)
