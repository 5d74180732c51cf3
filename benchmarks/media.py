"""Error for cost in media and flows: split-step and the walk, beside the method of lines."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import EXAMPLES, HYPQC, print_table, timed
from hypq.qasm.header import read_header

INCLUSION = """
let n = 6
let rho = if {} then 2 else 1
axis x in [0, 1] cells 2^n
axis y in [0, 1] cells 2^n
fields p, v[2]
dt(p) + div(v) = 0
rho*dt(v) + grad(p) = 0
initial p = exp(sin(2*pi*x) + cos(2*pi*y))
time 0.25
"""
TURNTABLE = """
axis x in [-1, 1] cells 128
axis y in [-1, 1] cells 128
fields q
dt(q) - y*dx(q) + x*dy(q) = 0
initial q = exp(-50*((x - 0.3)^2 + 2*y^2))
time pi/2
"""
BOX = INCLUSION.format("0.3 < x < 0.7 and 0.2 < y < 0.6")
DISC = INCLUSION.format("(x - 0.5)^2 + (y - 0.5)^2 < 0.25^2")
LENS = (EXAMPLES / "lens.hyp").read_text().replace("tolerance 1e-2\n", "")
LINES = "--method lines"
# The loose tolerances keep the walk on the model's own cells.
CASES = {
    "lens": (
        LENS,
        [LINES, "--method walk --tolerance 5e-2", "--tolerance 3e-2", "--tolerance 1e-2"],
    ),
    "rotation": (TURNTABLE, [f"{LINES} --tolerance 1e-1", "--tolerance 1e-2", "--tolerance 1e-3"]),
    "box": (BOX, [LINES, "--tolerance 3e-2", "--tolerance 1e-2"]),
    "disc": (DISC, [LINES, "--tolerance 3e-2", "--tolerance 1e-2"]),
}
# The model and the flags for grids that can only be counted.
VAST = {
    "lens, 1024²": (LENS.replace("cells 64", "cells 1024").replace("cells 16", "cells 1024"), []),
    "box, (2²⁰)²": (BOX, ["-D", "n=20"]),
    "disc, (2²⁰)²": (DISC, ["-D", "n=20"]),
}


def rows(model: Path) -> Iterator[tuple[object, ...]]:
    text = model.with_suffix(".qasm")
    for name, (source, requests) in CASES.items():
        model.write_text(source)
        for flags in requests:
            timed(*HYPQC, model, *flags.split(), "-o", text)
            method = read_header(text.read_text()).recipe.method
            checked, counted = (
                json.loads(timed(*HYPQC, command, model, *flags.split(), "--json").output)
                for command in ("verify", "resources")
            )
            yield name, f"`{flags}`", method, f"{checked['solution_error']:.1e}", counted["cx"]


def vast_rows(model: Path) -> Iterator[tuple[object, ...]]:
    for name, (text, flags) in VAST.items():
        model.write_text(text)
        run = timed(*HYPQC, "resources", model, *flags, "--tolerance", "1e-2", "--json")
        yield name, json.loads(run.output)["cx"], f"{run.seconds:.1f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.hyp")
        print_table(("problem", "flags", "method", "error", "CX"), rows(path))
        print_table(("problem", "CX", "seconds"), vast_rows(path))
