"""A sweep of 50 times beside 50 separate commands, and the same sweep on workers.

`python -m benchmarks.sweeps --every 10` runs a tenth of the separate commands, and scales them.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

from benchmarks.measuring import EXAMPLES, HYPQC, print_table, timed

COUNT = 50
# Each model's flags, and the last of its times.
CASES = {
    "organ_pipe": ((), Fraction(1, 300)),
    "acoustics": (("--tolerance", "1e-2"), Fraction(1, 2)),
    "glass": ((), Fraction(3)),
}


def _command(name: str) -> tuple[object, ...]:
    return (*HYPQC, "run", EXAMPLES / f"{name}.hyp", *CASES[name][0], "--json")


def _sweep(name: str) -> tuple[object, ...]:
    return (*_command(name), "--sweep", f"time=0..{CASES[name][1]}:{COUNT}")


def _difference(ours: Sequence[Any], theirs: Sequence[Any]) -> str:
    """The largest difference in an observable."""
    gaps = [
        abs(keys["value"] - other["observables"][name]["value"])
        for run, other in zip(ours, theirs, strict=True)
        for name, keys in run["observables"].items()
    ]
    return f"{max(gaps):.1g}"


def beside_separate_commands(names: Sequence[str], every: int) -> Iterator[tuple[object, ...]]:
    places = range(every // 2, COUNT, every)
    for name in names:
        swept = timed(*_sweep(name))
        times = (CASES[name][1] * place / (COUNT - 1) for place in places)
        singles = [timed(*_command(name), "-D", f"time={time}") for time in times]
        seconds = sum(run.seconds for run in singles) * COUNT / len(places)
        cpu = sum(run.cpu_seconds for run in singles) * COUNT / len(places)
        runs = json.loads(swept.output)["runs"]
        yield (
            f"`{' '.join([f'{name}.hyp', *CASES[name][0]])}`",
            f"{swept.seconds:.1f} s, {swept.cpu_seconds:.1f} s",
            f"{seconds:.0f} s, {cpu:.0f} s",
            f"{swept.seconds / seconds:.2f}, {swept.cpu_seconds / cpu:.2f}",
            _difference([runs[n] for n in places], [json.loads(run.output) for run in singles]),
        )


def on_workers(name: str) -> Iterator[tuple[object, ...]]:
    alone = timed(*_sweep(name))

    def row(label: str, *flags: object) -> tuple[object, ...]:
        shared = timed(*_sweep(name), *flags)
        runs = (json.loads(run.output)["runs"] for run in (alone, shared))
        return label, f"{shared.seconds:.1f} s", _difference(*runs)

    yield "one process", f"{alone.seconds:.1f} s", ""
    yield row("`--workers 2`", "--workers", 2)
    if find_spec("distributed"):
        from distributed import LocalCluster

        with LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster:
            yield row("`--scheduler`, two Dask workers", "--scheduler", cluster.scheduler_address)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, choices=range(1, COUNT), metavar="N")
    parser.add_argument("--model", action="append", choices=CASES)
    asked = parser.parse_args()
    models = asked.model or list(CASES)
    print_table(
        ("50 times of", "sweep: wall, CPU", "separate: wall, CPU", "ratio", "largest difference"),
        beside_separate_commands(models, asked.every),
    )
    print_table(
        (f"the sweep of `{models[0]}.hyp` on", "takes", "largest difference"), on_workers(models[0])
    )
