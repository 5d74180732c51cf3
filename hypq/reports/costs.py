"""A circuit's cost by part, beside the paper's construction and a classical computer's."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hypq.circuit.resources import Counts, Resources, count
from hypq.compiler import Compilation, compile_model
from hypq.diagnostics import Diagnostic, ModelError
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


class CostRow(NamedTuple):
    """What a sweep of resources keeps of one compilation."""

    name: str
    cells: tuple[Cell, ...]
    warnings: tuple[Diagnostic, ...]


def cost_row(compilation: Compilation) -> CostRow:
    resources, others = resources_of(compilation), baselines(compilation.model)
    counts = [getattr(resources, key) for key in _COUNTS]
    if not resources.depth_exact:
        counts[1] = f"at most {resources.depth}"
    beside = (others.paper.cx, others.classical_operations) if others else (None, None)
    parts = (resources.parts.prepare.cx, resources.parts.evolve.cx)
    cells = (resources.qubits, *counts, *parts, *beside)
    return CostRow(compilation.model.name, cells, compilation.header.warnings)


def sweep_table(name: str, labels: Sequence[Cell], rows: Mapping[int, CostRow]) -> Table:
    """`rows` is by the place of the label, and lacks those that failed."""
    columns = ("qubits", *_COUNTS, "prepare_cx", "evolve_cx", "paper_cx", "classical_operations")
    blank = (None,) * len(columns)
    # A let may be named like a column.
    return Table(
        (f"let {name}" if name in columns else name, *columns),
        tuple((label, *(rows[n].cells if n in rows else blank)) for n, label in enumerate(labels)),
        quotes_user=True,
    )
