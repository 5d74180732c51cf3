"""`hypqc run`: execute a model, a compiled circuit or a saved job."""

from __future__ import annotations

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hypq.cli.destinations import check_output
from hypq.cli.flags import PATH, assignments, compile_flags, json_flag
from hypq.cli.inputs import compile_file, is_qasm, read_qasm
from hypq.cli.output import print_rows
from hypq.cli.progress import working
from hypq.cli.results import check_destinations, deliver, output_flag, plot_flag
from hypq.diagnostics import HypqError, OptionError, printable
from hypq.options import Options

if TYPE_CHECKING:
    from hypq.compiler import Compilation
    from hypq.execution.devices import Job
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
    as_json: bool,
    options: Options,
    defines: dict[str, str],
) -> None:
    """Run a model or its circuit, and report fields and observables.

    FILE is a .hyp model, a .qasm file that hypq wrote, or the .json file of a device's job, which
    is resumed and never submitted again.
    """
    from hypq.execution import running
    from hypq.results.writers import check_format

    passed = {name: _typed(value) for name, value in aer_options.items()}
    settings = running.Settings(shots, seed, backend, passed)
    animation = _animation_path(file, plot, frames, backend)
    picture = None if animation else plot
    check_destinations(output, picture, [file])
    if job is not None and backend == "aer":
        raise OptionError("--job saves a device's job; add --backend, or give the job as FILE")
    check_output(job, [file], [".json"])
    if _is_job(file):
        if defines or options != Options() or settings != running.Settings():
            raise OptionError(f"{file} is a job that was already submitted; drop the flags for it")
        from hypq.execution.devices import load_job

        deliver(_await(load_job(file)), output, picture, as_json)
        return
    if not options.init:
        raise OptionError("a run needs an initial state; drop --no-init")
    compilation = None if is_qasm(file) else compile_file(file, options, defines)
    with working("loading"):
        text = read_qasm(file, options, defines) if compilation is None else compilation.qasm
    if output is not None:
        check_format(output, len(running.runnable_header(text).encoding.meshes))
    if backend == "aer":
        with working("simulating") as advance:
            result = running.simulate(text, settings, advance)
    else:
        result = _await(_submit(text, settings, yes, job))
    if compilation is not None:
        result = replace(result, _model=compilation.model)
        if animation:
            _animate(compilation, result, settings, animation, frames or _FRAMES)
    deliver(result, output, picture, as_json)


def _is_job(file: Path) -> bool:
    return file.suffix.lower() == ".json"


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
    if is_qasm(file) or _is_job(file):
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
        save_animation([*snapshots, result._end], path, advance)


def _submit(text: str, settings: Settings, yes: bool, path: Path | None) -> Job:
    from hypq.execution import devices

    with working("routing"):
        routed = devices.route_text(text, settings)
    routing = routed.routing
    print_rows(f"{routing.backend}, {routing.shots:,} shots", routing.rows(), err=True)
    for warning in routing.warnings:
        click.echo(f"hypqc: warning: {printable(warning)}", err=True)
    if routing.paid and not yes:
        if not _can_ask():
            raise HypqError(
                f"{routing.backend} costs money; add --yes to submit without a terminal"
            )
        if not click.confirm("This costs money. Submit?", err=True):
            raise HypqError("nothing was submitted")
    with working("submitting"):
        job = devices.submit(routed, settings.seed, path, confirmed=True)
    for note in job.notes:
        click.echo(note, err=True)
    return job


def _can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _await(job: Job) -> Result:
    from hypq.execution.devices import collect

    with working("waiting"):
        return collect(job)
