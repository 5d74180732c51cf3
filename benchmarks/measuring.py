"""Timing commands, counting texts and printing tables."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
HYPQC = (sys.executable, "-c", "from hypq.cli.main import main; main()")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float


def timed(*command: object, repeats: int = 1) -> Run:
    """The median wall time of a fresh process, its peak memory, and its standard output."""
    runs = []
    for _ in range(repeats):
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        assert process.stdout is not None
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: {' '.join(map(str, command))}")
        peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        cpu = usage.ru_utime + usage.ru_stime
        runs.append(Run(time.perf_counter() - started, peak, output, cpu))
    return runs[0]._replace(seconds=statistics.median(run.seconds for run in runs))


def qiskit_cx(text: str) -> int:
    from qiskit import qasm3, transpile

    expanded = transpile(qasm3.loads(text), basis_gates=["cx", "u"], optimization_level=0)
    return int(expanded.count_ops().get("cx", 0))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time as each is measured."""
    print("\n| " + " | ".join(columns) + " |\n|" + "---|" * len(columns))
    for row in rows:
        cells = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
