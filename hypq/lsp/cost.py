"""Counting a model's qubits and gates."""

from __future__ import annotations

from pathlib import Path

from hypq.diagnostics import ModelError, Source, printable
from hypq.model.analysis import build_model
from hypq.options import Options


def cost_title(source: Source, folder: Path) -> str:
    """Runs in a worker of its own, the only one of the server's processes to load the compiler."""
    from hypq.circuit.resources import count
    from hypq.compiler import compile_model
    from hypq.results.summary import grid_text

    try:
        model = build_model(source, None, folder)
        compilation = compile_model(model, Options(init=model.initial is not None))
    except ModelError as error:
        fault = error.diagnostics[0]
        return printable(f"does not compile: line {fault.line}: {fault.message}")
    counts = count(compilation.circuit, compilation.header.recipe.events)
    alone = "" if model.initial is not None else " · evolution alone"
    chosen = f"{grid_text(compilation.header)} · " * bool(compilation.header.recipe.chosen)
    return f"{chosen}{counts.qubits} qubits · {counts.cx:,} CX{alone}"
