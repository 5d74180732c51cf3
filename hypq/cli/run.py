"""`hypqc run`: execute a model, a compiled circuit or a saved job."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hypq.cli.destinations import check_output
from hypq.cli.flags import PATH, assignments, compile_flags, json_flag
from hypq.cli.inputs import compile_file, is_qasm, read_qasm
from hypq.cli.jobs import await_job, is_job, job_with_id, recover_job, submit_job
from hypq.cli.results import check_destinations, deliver, output_flag, plot_flag
from hypq.cli.sweeps import SweepFlags, deliver_runs, sweep_flags, swept
from hypq.cli.tables import check_sweep_outputs
from hypq.diagnostics import OptionError
from hypq.options import Options
from hypq.progress_bar import working

if TYPE_CHECKING:
    from hypq.compiler import Compilation
    from hypq.execution.result import Result
    from hypq.execution.running import Settings

_FRAMES, _MAX_FRAMES = 20, 500


@click.command("run")
@click.argument("file", type=PATH)
@output_flag
@plot_flag
@click.option(
    "--frames",
    type=click.IntRange(2, _MAX_FRAMES),
    metavar="N",
    help=f"With --plot FILE.gif, animate N times from the start to the end; {_FRAMES} by default.",
)
@click.option("--shots", type=int, metavar="N", help="Sample N shots, as a device does.")
@click.option("--seed", type=int, metavar="N", help="Make a simulator's shots repeatable.")
@click.option(
    "--backend",
    default="aer",
    metavar="NAME",
    help="aer (the default), fake:NAME, ibm:NAME, braket:local or braket:ARN.",
)
@click.option(
    "--aer",
    "aer_options",
    metavar="NAME=VALUE",
    multiple=True,
    callback=assignments,
    help="Pass an option to Aer, such as device=GPU. May be repeated.",
)
@click.option("--yes", is_flag=True, help="Submit to a backend that costs money without asking.")
@click.option("--job", type=PATH, metavar="FILE", help="Save a device's job as this .json file.")
@click.option(
    "--job-id",
    "ids",
    metavar="ID",
    multiple=True,
    help="Submit nothing, and take up the job that the service knows by this id. May be repeated.",
)
@sweep_flags
@json_flag
@compile_flags
def command(
    file: Path,
    output: Path | None,
    plot: Path | None,
    frames: int | None,
    shots: int | None,
    seed: int | None,
    backend: str,
    aer_options: dict[str, str],
    yes: bool,
    job: Path | None,
    ids: tuple[str, ...],
    sweep: SweepFlags | None,
    as_json: bool,
    options: Options,
    defines: dict[str, str],
) -> None:
    """Run a model or its circuit, and report fields and observables.

    FILE is a .hyp model, a .qasm file that hypq wrote, or the .json file of a device's job, which
    is resumed and never submitted again. The id of a job that is saved in the working directory
    stands for its file.

    With --sweep, there is a run for each value. Then -o writes the table of observables as .csv,
    and --plot draws their traces.
    """
    from hypq.execution import running
    from hypq.results.writers import check_format

    passed = {name: _typed(value) for name, value in aer_options.items()}
    settings = running.Settings(shots, seed, backend, passed)
    if sweep is not None:
        from hypq.sweeps.readings import read

        _check_sweep(options, backend != "aer" or bool(job or ids), frames)
        check_sweep_outputs(True, output, plot, file)
        with swept(sweep, file, options, defines, partial(read, settings)) as outcomes:
            deliver_runs(outcomes, output, plot, as_json)
        return
    animation = _animation_path(file, plot, frames, backend)
    picture = None if animation else plot
    check_destinations(output, picture, [file])
    if job is not None and backend == "aer":
        raise OptionError("--job saves a device's job; add --backend, or give the job as FILE")
    check_output(job, [file], [".json"])
    saved = job_with_id(file)
    if saved is not None or is_job(file):
        if defines or options != Options() or settings != running.Settings():
            raise OptionError(f"{file} is a job that was already submitted; drop the flags for it")
        from hypq.execution.devices import load_job

        deliver(await_job(saved or load_job(file), ids), output, picture, as_json)
        return
    _check_init(options)
    compilation = None if is_qasm(file) else compile_file(file, options, defines)
    if compilation is None:
        text = read_qasm(file, options, defines)
    else:
        with working("loading"):
            text = compilation.qasm
    if output is not None:
        check_format(output, len(running.runnable_header(text).encoding.meshes))
    if ids:
        result = await_job(recover_job(text, settings, ids, job))
    elif backend == "aer":
        with working("simulating") as advance:
            result = running.simulate(text, settings, advance)
    else:
        result = await_job(submit_job(text, settings, yes, job))
    if compilation is not None:
        result = replace(result, _model=compilation.wave)
        if animation:
            _animate(compilation, result, settings, animation, frames or _FRAMES)
    deliver(result, output, picture, as_json)


def _check_init(options: Options) -> None:
    if not options.init:
        raise OptionError("a run needs an initial state; drop --no-init")


def _check_sweep(options: Options, on_device: bool, frames: int | None) -> None:
    _check_init(options)
    if on_device:
        raise OptionError(
            "a sweep runs on Aer, and never sends jobs to a device; drop --backend, --job and "
            "--job-id, or submit each value by itself, with -D"
        )
    if frames is not None:
        raise OptionError("--frames animates a single run; drop it or --sweep")


def _typed(value: str) -> object:
    """A number or a truth value where the text reads as one."""
    try:
        return json.loads(value.lower() if value in ("True", "False") else value)
    except (ValueError, RecursionError):
        return value


def _animation_path(file: Path, plot: Path | None, frames: int | None, backend: str) -> Path | None:
    if plot is None or plot.suffix.lower() != ".gif":
        if frames is not None:
            raise OptionError("--frames makes an animation; add --plot FILE.gif")
        return None
    if is_qasm(file) or is_job(file):
        raise OptionError("an animation compiles a circuit for each frame; give the .hyp model")
    if backend != "aer":
        raise OptionError("an animation runs a circuit for each frame, on Aer; drop --backend")
    check_output(plot, [file])
    return plot


def _animate(
    compilation: Compilation, result: Result, settings: Settings, path: Path, frames: int
) -> None:
    from hypq.plots.animation import save_animation
    from hypq.reports.frames import earlier_frames

    with working("simulating frames") as advance:
        snapshots = earlier_frames(compilation, frames, settings, advance)
    with working("drawing frames") as advance:
        save_animation([*snapshots, result._end.wave or result._end], path, advance)
