"""What the compiler made of a model, and why."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from itertools import islice
from typing import assert_never

import numpy as np

from hypq.circuit.cost import cost
from hypq.circuit.gates import Gate, definitions
from hypq.compiler import Compilation
from hypq.diagnostics import printable
from hypq.ir.operations import (
    Amounts,
    Bounce,
    Diagonal,
    Givens,
    Node,
    Phase,
    Propagator,
    RegionPhases,
    Repeat,
    Shift,
)
from hypq.ir.plan import Plan
from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.qasm.names import registers
from hypq.reports.costs import resources_of
from hypq.reports.table import Table

_SHOWN_PIECES = 30


def explanation(compilation: Compilation) -> dict[str, list[str]]:
    """The lines of each section."""
    sections = {
        "system": _system(compilation.model),
        "schedule": _schedule(compilation.choice.design.plan),
        "layout": _layout(compilation),
        "choice": _choice(compilation),
        "gates": _gates(compilation),
    }
    return {title: list(map(printable, lines)) for title, lines in sections.items()}


def _system(model: Model) -> Iterator[str]:
    system = model.system
    names = [
        field.name if field.size is None else f"{field.name}[{k - field.first}]"
        for field in model.fields
        for k in field.components
    ]
    yield f"components: {', '.join(names)}"
    if not np.array_equal(system.to_state, np.eye(system.components)):
        yield "the state is W times the components, so that its squared norm is the energy; W ="
        yield from _matrix(system.to_state)
    if system.medium is not None:
        yield "the coefficients vary in space; these matrices are their constant part"
    for axis, matrix in zip(model.axes, system.matrices, strict=True):
        if system.dispersion and not matrix.any():
            continue
        speeds = np.linalg.eigvalsh(matrix)
        listed = ", ".join(_number(speed, np.abs(speeds).max()) for speed in speeds)
        yield f"along {axis.name}, speeds {listed}; the matrix is"
        yield from _matrix(matrix)
    for term in system.dispersion:
        wavenumbers = _monomial([f"k_{axis.name}" for axis in model.axes], term.powers)
        yield f"dispersion: the frequency gains {wavenumbers} times"
        yield from _matrix(term.matrix)
    for flow in system.flows:
        yield f"a flow along {model.axes[flow.axis].name}, whose speed multiplies"
        yield from _matrix(flow.matrix)
    for coupling in system.couplings:
        yield f"a source{' that varies in space' * (coupling.profile is not None)}, i times"
        yield from _matrix(coupling.matrix)
    if system.growth:
        yield f"uniform growth at the rate {system.growth:.6g}, applied when decoding"


def _monomial(names: list[str], powers: tuple[int, ...]) -> str:
    factors = zip(names, powers, strict=True)
    return "*".join(name if power == 1 else f"{name}^{power}" for name, power in factors if power)


def _matrix(matrix: Array) -> Iterator[str]:
    cells = [[_number(entry, np.abs(row).max()) for entry in row] for row in matrix]
    width = max(len(cell) for row in cells for cell in row)
    return ("    " + "  ".join(cell.rjust(width) for cell in row) for row in cells)


def _number(value: complex, scale: float) -> str:
    real, imag = (x if abs(x) > 1e-12 * scale else 0.0 for x in (value.real, value.imag))
    if not imag:
        return f"{real:.6g}"
    return f"{real:.6g}{imag:+.6g}i" if real else f"{imag:.6g}i"


def _schedule(plan: Plan) -> Iterator[str]:
    yield _method(plan)
    if plan.events or plan.lag:
        yield f"{plan.events:,} events; the lag is {plan.lag:.3g} of a cell"
    yield from plan.remarks
    yield f"{plan.length:,} operations, {len(plan.uses)} of them distinct:"
    pieces = _pieces(plan.evolution, [axis.mesh.name for axis in plan.layout.axes])
    shown = " ".join([*islice(pieces, _SHOWN_PIECES), *("..." for _ in islice(pieces, 1))])
    shown = shown.replace("( ", "(").replace(" )", ")")
    lines = textwrap.wrap(shown, 90, break_long_words=False, break_on_hyphens=False)
    yield from (f"    {line}" for line in lines)


def _pieces(node: Node, axes: list[str]) -> Iterator[str]:
    """A shift is named by its axis and a phase `source`, each with every wave's amount."""
    match node:
        case Repeat():
            yield from ["("] * (node.times > 1)
            for item in node.items:
                yield from _pieces(item, axes)
            yield from [f")^{node.times}"] * (node.times > 1)
        case Shift() if node.profile is not None:
            yield f"shear[{axes[node.axis]}|{','.join(axes[a] for a in sorted(node.varies_along))}]"
        case Phase() if node.profile is not None:
            yield f"phase[{','.join(axes[a] for a in sorted(node.varies_along))}]"
        case Phase() if node.powers:
            yield f"dispersion[{_monomial(axes, node.powers)}]"
        case Shift():
            yield f"{axes[node.axis]}[{_amounts(node.amounts)}]"
        case Phase():
            yield f"source[{_amounts(node.amounts)}]"
        case Diagonal():
            yield f"phases[{','.join(axes[a] for a in sorted(node.varies_along))}]"
        case Givens():
            yield f"givens[{axes[node.axis]},{node.pairs}]"
        case RegionPhases():
            yield f"regions[{','.join(axes[a] for a in sorted(node.varies_along))}]"
        case Bounce():
            yield f"bounce[{axes[node.axis]}]"
        case Propagator():
            yield "propagator"
        case _:
            assert_never(node)


def _amounts(amounts: Amounts) -> str:
    return ",".join(
        str(each) if each.denominator == 1 else f"{float(each):.5g}" for each in amounts
    )


def _method(plan: Plan) -> str:
    parts = [plan.method, *[f"order {plan.order}"] * bool(plan.order)]
    if plan.steps is not None:
        parts.append(f"{plan.steps:,} step{'s' * (plan.steps != 1)}")
    if bands := plan.layout.bands:
        parts.append(f"{' x '.join(str(1 << qubits) for qubits in bands)} modes")
    return ", ".join(parts)


def _layout(compilation: Compilation) -> Iterator[str]:
    yield ", ".join(f"{name}[{size}]" for name, size in registers(compilation.circuit))
    for axis in compilation.choice.design.plan.layout.axes:
        mesh = axis.mesh
        parts = [f"{mesh.cells:,} cells on {mesh.qubits} qubits"]
        parts += ["stretched to equal travel times"] * (mesh.stretched is not None)
        parts += [f"padded to {axis.length:,} for what leaves"] * mesh.open
        parts += [f"mirrored to {axis.period:,} on work qubits"] * bool(axis.mirrors)
        yield f"{mesh.name}: {', '.join(parts)}"


def _choice(compilation: Compilation) -> Iterator[str]:
    options, design = compilation.options, compilation.choice.design
    unit = options.optimize.upper()
    if options.tolerance is None:
        yield "no tolerance was given, so the flags fix the method"
    else:
        yield f"the fewest {unit} among the candidates within the tolerance {options.tolerance:g}"
    rows = []
    for candidate, price in compilation.choice.considered:
        verdict = "dearer"
        if candidate is design.candidate:
            verdict = "chosen"
        elif price is None and options.tolerance and (candidate.error or 1) > options.tolerance:
            verdict = "not accurate enough"
        rows.append((_method(candidate.plan), candidate.error, price, verdict))
    yield from (
        Table(("candidate", "scheme's error", unit, "verdict"), tuple(rows)).text().splitlines()
    )
    reason = f"the fewest {unit}" if options.shift == "auto" and options.opt_level else "as asked"
    for axis, style in zip(design.plan.layout.axes, design.shifts, strict=True):
        yield f"shifts along {axis.mesh.name}: {style} ({reason})"
    if design.preparation is not None:
        yield f"preparation error: {design.preparation.error:.2g}"
    header = compilation.header
    if header.background is not None:
        share = header.background.wave_energy
        yield f"a steady background is added when decoding; the wave has {share:.2g} of the energy"
    if header.recipe.predicted_error is None:
        yield "the error could not be predicted"
    else:
        yield f"predicted error: {header.recipe.predicted_error:.2g}"
    yield from compilation.notes


def _gates(compilation: Compilation) -> Iterator[str]:
    resources = resources_of(compilation)
    totals: dict[str, tuple[int, int, int]] = {}
    for gate, calls in _leaves(compilation.circuit.evolve).items():
        name = gate.name.removeprefix("undo_")
        uses, cx, t = totals.get(name, (0, 0, 0))
        totals[name] = (uses + calls, cx + calls * cost(gate).cx, t + calls * cost(gate).t)
    prepare = resources.parts.prepare
    rows: list[tuple[str, int | None, int, int]] = [(n, *total) for n, total in totals.items()]
    if compilation.circuit.prepare is not None:
        rows.insert(0, ("prepare", 1, prepare.cx, prepare.t))
    other = (resources.cx - sum(r[2] for r in rows), resources.t - sum(r[3] for r in rows))
    rows += [("other", None, *other)] * (other[0] > 0)
    rows.append(("total", None, resources.cx, resources.t))
    yield from Table(("gate", "calls", "CX", "T"), tuple(rows)).text().splitlines()


def _leaves(root: Gate) -> dict[Gate, int]:
    """How often each named piece runs, looking through the gates that only group others."""
    calls = {root: 1}
    for gate in reversed(definitions(root)):
        if gate in calls and (gate is root or is_grouping(gate)):
            times = calls.pop(gate)
            for op in gate.ops:
                if isinstance(op.gate, Gate):
                    calls[op.gate] = calls.get(op.gate, 0) + times * op.times
    return calls


def is_grouping(gate: Gate) -> bool:
    return gate.name in ("step", "blocks", "event")
