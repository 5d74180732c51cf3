"""The frames of an animation: a model compiled and run to successive times."""

from dataclasses import replace

from hypq.backends.progress import Progress, part_of
from hypq.compiler import Compilation, compile_model
from hypq.execution.running import Settings, simulate
from hypq.results.snapshot import Snapshot


def earlier_frames(
    compilation: Compilation, frames: int, settings: Settings, progress: Progress
) -> list[Snapshot]:
    """Runs all of the evenly spaced frames but the last, each from a circuit of its own."""
    model, options = (
        replace(compilation.wave, observables=()),
        replace(compilation.options, validate=False),
    )
    snapshots = []
    for number in range(frames - 1):
        earlier = compile_model(replace(model, time=model.time * number / (frames - 1)), options)
        snapshots.append(
            simulate(earlier.qasm, settings, part_of(progress, number, frames - 1))._end
        )
    return snapshots
