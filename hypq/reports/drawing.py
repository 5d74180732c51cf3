"""The circuit as a picture of blocks, a wire a register."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle

from hypq.circuit.cost import cost
from hypq.circuit.gates import Circuit, Gate
from hypq.plots.figures import styled, title_of
from hypq.qasm.names import registers
from hypq.reports.explanation import is_grouping

_MOST_BOXES = 36


class _Box(NamedTuple):
    """One call of a gate; `loops` has the repeated gates that it lies in, with their counts."""

    gate: Gate
    qubits: tuple[int, ...]
    times: int
    loops: tuple[tuple[object, int], ...]


def draw(circuit: Circuit, name: str) -> Figure:
    layout = registers(circuit)
    wire_of = [wire for wire, (_, size) in enumerate(layout) for _ in range(size)]
    boxes = list(islice(_boxes(circuit), _MOST_BOXES + 1))
    shown = boxes[:_MOST_BOXES]
    depth = max((len(box.loops) for box in shown), default=0)
    with styled():
        size = (1.8 + 0.95 * max(len(boxes), 2), 1.0 + 0.7 * len(layout) + 0.25 * depth)
        figure = Figure(figsize=size, layout="constrained")
        panel = figure.subplots()
        for wire, (register, qubits) in enumerate(layout):
            panel.plot([-0.7, len(boxes) - 0.3], [wire, wire], color="0.3", linewidth=1, zorder=0)
            panel.text(-0.8, wire, f"{register}[{qubits}]", ha="right", va="center")
        loops: dict[tuple[object, int], list[int]] = {}
        for column, box in enumerate(shown):
            wires = sorted({wire_of[q] for q in box.qubits})
            panel.plot([column] * 2, [wires[0], wires[-1]], color="#1f6fb4", zorder=1)
            for wire in wires:
                corner = (column - 0.38, wire - 0.25)
                patch = FancyBboxPatch(corner, 0.76, 0.5, boxstyle="round,pad=0.04", zorder=2)
                panel.add_patch(patch).set(facecolor="#dcebf7", edgecolor="#1f6fb4")
            label = box.gate.name.removeprefix("undo_")[:11] + "†" * box.gate.name.startswith(
                "undo_"
            )
            count = f"{cost(box.gate).cx:,} CX" + f" ×{box.times}" * (box.times > 1)
            panel.text(column, wires[0], f"{label}\n{count}", ha="center", va="center", size=8)
            for level, loop in enumerate(box.loops):
                loops.setdefault(loop, [level, column, column])[2] = column
        for (_, times), (level, first, last) in loops.items():
            top = -0.45 - 0.3 * (depth - level)
            frame = Rectangle((first - 0.48, top), last - first + 0.96, len(layout) - 0.55 - top)
            panel.add_patch(frame).set(fill=False, linestyle="--", edgecolor="0.45")
            panel.text(first - 0.42, top + 0.05, f"× {times:,}", va="top", size=9)
        if len(boxes) > len(shown):
            panel.text(len(shown), -0.2, "and more", ha="center")
        panel.set(xlim=(-1.8, len(boxes)), ylim=(len(layout) - 0.4, -0.6 - 0.3 * depth))
        panel.set_title(title_of(name))
        panel.set_axis_off()
    return figure


def _boxes(circuit: Circuit) -> Iterator[_Box]:
    if circuit.prepare is not None:
        yield _Box(circuit.prepare, tuple(range(max(1, circuit.prepare.width))), 1, ())
    yield from _inside(circuit.evolve, range(circuit.qubits), ())


def _inside(
    gate: Gate, qubits: Sequence[int], loops: tuple[tuple[object, int], ...]
) -> Iterator[_Box]:
    for op in gate.ops:
        if isinstance(op.gate, Gate) and op.qubits:
            placed = tuple(qubits[q] for q in op.qubits)
            if is_grouping(op.gate):
                loop = ((object(), op.times),) * (op.times > 1)
                yield from _inside(op.gate, placed, loops + loop)
            else:
                yield _Box(op.gate, placed, op.times, loops)
