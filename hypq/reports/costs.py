"""A circuit's cost by part, beside the paper's construction and a classical computer's."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from hypq.circuit.resources import Counts, Resources, count
from hypq.compiler import Compilation, compile_model
from hypq.diagnostics import ModelError
from hypq.model.system import Model
from hypq.options import Options
from hypq.reports.table import Cell, Table

_COUNTS = ("cx", "depth", "toffoli", "rotations", "t")


@dataclass(frozen=True)
class Baselines:
    """The evolution at `-O0`, and the cells that a classical computer moves in the same scheme."""

    paper: Resources
    classical_operations: int


def resources_of(compilation: Compilation) -> Resources:
    return count(compilation.circuit, compilation.header.recipe.events)


def baselines(model: Model) -> Baselines | None:
    """None where the paper has no construction."""
    try:
        paper = compile_model(
            replace(model, initial=None, observables=()), Options(opt_level=0, init=False)
        )
    except ModelError:
        return None
    cells = math.prod(axis.cells for axis in model.axes)
    return Baselines(resources_of(paper), paper.header.recipe.events * cells)


def parts_table(resources: Resources, others: Baselines | None) -> Table:
    parts: list[tuple[str, Counts]] = [
        ("prepare", resources.parts.prepare),
        ("evolve", resources.parts.evolve),
        ("total", resources),
        *([("evolve at -O0", others.paper)] if others else []),
    ]
    rows = []
    for name, counts in parts:
        depth = counts.depth if counts.depth_exact else f"at most {counts.depth:,}"
        rows.append((name, counts.cx, depth, counts.toffoli, counts.rotations, counts.t))
    return Table(("part", "CX", "depth", "Toffolis", "rotations", "T"), tuple(rows))


def sweep_table(name: str, compiled: Mapping[int, Compilation]) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for value, compilation in compiled.items():
        resources, others = resources_of(compilation), baselines(compilation.model)
        counts = [getattr(resources, key) for key in _COUNTS]
        if not resources.depth_exact:
            counts[1] = f"at most {resources.depth}"
        beside = (others.paper.cx, others.classical_operations) if others else (None, None)
        parts = (resources.parts.prepare.cx, resources.parts.evolve.cx)
        rows.append((value, resources.qubits, *counts, *parts, *beside))
    extra = ("prepare_cx", "evolve_cx", "paper_cx", "classical_operations")
    # A let may be named like a column.
    first = f"let {name}" if name in ("qubits", *_COUNTS, *extra) else name
    return Table((first, "qubits", *_COUNTS, *extra), tuple(rows))
