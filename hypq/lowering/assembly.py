"""An evolution on the extended axes, placed on the program's registers."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from hypq.circuit.builder import Builder
from hypq.circuit.gates import Circuit, Gate
from hypq.ir.layout import Layout
from hypq.lowering.bands import band_qubits
from hypq.lowering.wiring import Wiring
from hypq.options import Objective
from hypq.synthesis.walls import mirror_gate


def assemble(
    layout: Layout, evolution: Gate, preparation: Gate | None, objective: Objective
) -> Circuit:
    """The work qubits start with mirrors, then ancillas. Bands are loaded with their images."""
    encoding, bands = layout.encoding, layout.bands
    wiring = Wiring.of([mesh.qubits for mesh in encoding.meshes], encoding.comp_qubits)
    unused = count(wiring.qubits)
    registers = [
        [*register, *(next(unused) for _ in axis.mirrors)]
        for axis, register in zip(layout.axes, wiring.axes, strict=True)
    ]
    labels = [*wiring.comp, *(next(unused) for _ in range(layout.ancillas))]
    width = next(unused)
    mirrors = [
        (mirror_gate(axis, objective), [*register, *(wiring.comp if axis.mirrors else ())])
        for axis, register in zip(layout.axes, registers, strict=True)
        if axis.mirrors or axis.offset
    ]
    builder = Builder(width)
    for mirror, qubits in mirrors if bands is None else ():
        builder.call(mirror, qubits)
    builder.inline(evolution, [*(q for register in registers for q in register), *labels])
    for mirror, qubits in reversed(mirrors):
        builder.call(mirror.inverse, qubits)
    evolve = builder.gate("evolve")
    if preparation is not None and bands is not None:
        modes = [q for pair in zip(registers, bands, strict=True) for q in band_qubits(*pair)]
        builder = Builder(width)
        builder.inline(preparation, [*modes, *wiring.comp])
        preparation = builder.gate("prepare", "the initial data's band of Fourier modes")
    return Circuit(
        tuple((mesh.name, mesh.qubits) for mesh in encoding.meshes),
        encoding.comp_qubits,
        preparation,
        replace(evolve, work=evolve.width - wiring.qubits),
    )
