"""Measurement circuits: what is run besides the model's circuit to read an observable."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.circuit.gates import Circuit, Gate
from hypq.diagnostics import HypqError, ModelError, Source, Span
from hypq.measurement.interference import amplitude_test
from hypq.methods.shapes.conditions import replaced
from hypq.model.algebra import ZERO, apply
from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import Apply, Array, Constant, Coordinate, Formula, Table, is_zero, nodes
from hypq.model.solids.cells import cellwise, solid_cells
from hypq.model.system import Integral, Share
from hypq.observables.integrals import recovered_weights, state_weights
from hypq.observables.reconstruction import cell_weights
from hypq.observables.weights import averages, energy_form, is_mixed
from hypq.qasm.header import Header
from hypq.qasm.qiskit import MAX_EXPANDED_GATES

# The weights are loaded within this many standard errors, so that their bias is not seen.
_BIAS = 0.05
_FINEST_TOLERANCE = 1e-6
_TABLE_CELLS = 1 << 20
_ROUNDING = 1e-12
_SHORT, _LONG = 32, 1 << 16


@dataclass(frozen=True, eq=False)
class OverlapTest:
    """Reads an integral as `scale`·⟨W|ψ⟩ in `runs` circuits; `weights` prepares |W⟩, unless 0."""

    observable: Integral
    weights: Gate | None = None
    scale: float = 0.0
    runs: int = 0

    def circuits(self, main: Circuit) -> list[Circuit]:
        """The test of the real part, then that of the imaginary part if there is one."""
        if self.weights is None:
            return []
        parts = (*main.parts, self.weights.inverse)
        tests = (amplitude_test(parts, main.data_qubits, run == 1) for run in range(self.runs))
        return [replace(main, prepare=None, evolve=test) for test in tests]


@dataclass(frozen=True, eq=False)
class BasisChange:
    """Reads the share of a field that is mixed with others, in the eigenbasis of its energy."""

    observable: Share
    energies: Array
    vectors: Array
    runs = 1

    def circuits(self, main: Circuit) -> list[Circuit]:
        from hypq.synthesis.rotations.unitary import unitary_gate

        rotation = np.eye(1 << main.comp, dtype=complex)
        rotation[: len(self.vectors), : len(self.vectors)] = self.vectors.conj().T
        builder = Builder(main.data_qubits)
        builder.call(main.evolve, range(main.evolve.width - main.evolve.work))
        comp = range(main.data_qubits - main.comp, main.data_qubits)
        builder.call(unitary_gate(rotation, "cx"), comp)
        return [replace(main, evolve=builder.gate("evolve_and_rotate"))]


Measurement = OverlapTest | BasisChange


def plan_measurements(header: Header, shots: int) -> list[Measurement]:
    """Plans how to read what plain counts do not hold. A resumed job gets the same plan."""
    # Weights that differ between components would need a rotation for each cell.
    rotatable = len(set(header.encoding.weights or ())) <= 1
    measurements: list[Measurement] = []
    for each in header.observables:
        if isinstance(each, Integral):
            measurements.append(_overlap(each, header, shots))
        elif isinstance(each, Share) and rotatable and is_mixed(each, header.encoding):
            measurements.append(
                BasisChange(each, *np.linalg.eigh(energy_form(each, header.encoding)))
            )
    return measurements


def all_circuits(main: Circuit, measurements: Sequence[Measurement]) -> list[Circuit]:
    """The model's circuit, then the measurement circuits in order."""
    if (
        measurements
        and (gates := sum(cost(part).gates for part in main.parts)) > MAX_EXPANDED_GATES
    ):
        raise HypqError(
            f"the circuit expands to {gates:,} gates, and at most {MAX_EXPANDED_GATES:,} are run; "
            "use fewer cells or a shorter time"
        )
    return [main, *(circuit for each in measurements for circuit in each.circuits(main))]


def _overlap(integral: Integral, header: Header, shots: int) -> OverlapTest:
    from hypq.synthesis.preparation import prepare

    tolerance = max(_BIAS / math.sqrt(shots), _FINEST_TOLERANCE)
    if integral.recovered:
        return _recovered_overlap(integral, header, tolerance)
    if all(map(is_zero, integral.weights)):
        return OverlapTest(integral)
    meshes = header.encoding.meshes
    formulas = [w if w.is_real else Apply("conj", (w,)) for w in _weights(integral, meshes)]
    if header.solid is not None:
        # What lies in a solid cell is no part of the fields.
        solid = cellwise(header.solid, meshes)
        formulas = [apply("if", solid, ZERO, weight) for weight in formulas]
    nowhere = Span(Source(header.name, ""), 0, 0)
    try:
        loaded = prepare(formulas, _dual(header.encoding), tolerance, "cx", nowhere)
    except ModelError as error:
        small = math.prod(mesh.cells for mesh in meshes) <= _TABLE_CELLS
        if small and not any(averages(weight, meshes).any() for weight in formulas):
            return OverlapTest(integral)
        fault = error.diagnostics[0]
        raise HypqError(
            f"cannot load the weights of `{integral.name}` as a state: {fault.message}; "
            "give it smoother or wider weights, or run without --shots"
        ) from error
    volume = math.prod(float(mesh.width) for mesh in meshes)
    scale = loaded.norm * volume * (header.norm or 1.0) * header.gain
    return OverlapTest(integral, loaded.gate, scale, 1 if integral.is_real and header.real else 2)


def _recovered_overlap(integral: Integral, header: Header, tolerance: float) -> OverlapTest:
    """An integral of displacements, less its constant part, is an integral of the state."""
    from hypq.synthesis.preparation import prepare_table

    encoding, readout = header.encoding, header.readout
    weights = state_weights(integral, encoding, readout).conj()
    if header.solid is not None:
        weights[np.nonzero(solid_cells(header.solid, encoding.meshes))] = 0
    norm, cell = float(np.linalg.norm(weights)), recovered_weights(integral, encoding.meshes)
    assert readout is not None
    largest = readout.stretch * np.linalg.norm(np.broadcast_to(cell, readout.offset.shape))
    if norm <= _ROUNDING * largest:
        # The momentum of a rigid motion is known without a circuit.
        return OverlapTest(integral)
    qubits = (*(mesh.qubits for mesh in encoding.meshes), encoding.comp_qubits)
    padding = [(0, (1 << q) - n) for q, n in zip(qubits, weights.shape, strict=True)]
    loaded = prepare_table(np.pad(weights / norm, padding), tolerance, "cx")
    runs = 1 if integral.is_real and header.real else 2
    return OverlapTest(integral, loaded.gate, norm * (header.norm or 1.0) * header.gain, runs)


def _weights(integral: Integral, meshes: Sequence[Mesh]) -> Sequence[Formula]:
    """Formulas whose cell averages are the integral's weights."""
    if integral.smooth is None:
        return [_without_short_tables(weight, meshes) for weight in integral.weights]
    weights = list(integral.weights)
    for k, values in enumerate(cell_weights(integral, meshes)):
        if along := tuple(sorted(weights[k].axes)):
            edges = tuple(meshes[axis].edges for axis in along)
            weights[k] = Table(values.reshape([len(each) - 1 for each in edges]), along, edges)
    return weights


def _without_short_tables(weight: Formula, meshes: Sequence[Mesh]) -> Formula:
    """A short table along a long axis as conditions, which load without a visit to each cell."""
    steps: dict[Formula, Formula] = {}
    for table in nodes(weight):
        if not isinstance(table, Table) or len(table.along) > 1 or len(table.values) > _SHORT:
            continue
        if meshes[table.along[0]].cells > _LONG:
            first, *others = map(Constant, table.values.tolist())
            steps[table] = first
            for edge, value in zip(table.edges[0][1:-1].tolist(), others, strict=True):
                below = Apply("lt", (Coordinate(table.along[0]), Constant(edge)))
                steps[table] = Apply("if", (below, steps[table], value))
    return replaced(weight, steps) if steps else weight


def _dual(encoding: Encoding) -> Encoding:
    """The encoding in which ⟨state of conj(w)|state of u⟩ is Σ w·u·volume / mean volume."""
    sizes = [
        Table(np.diff(mesh.edges) / float(mesh.width), (axis,), (mesh.edges,))
        for axis, mesh in enumerate(encoding.meshes)
        if mesh.stretched is not None
    ]
    to_state = np.linalg.inv(encoding.to_state).conj().T
    if not sizes and encoding.weights is None:
        return Encoding(encoding.meshes, to_state)
    size: Formula = Constant(Fraction(1))
    for along in sizes:
        size = Apply("mul", (size, along))
    weights = tuple(Apply("div", (size, weight)) for weight in encoding.weights or ())
    return Encoding(encoding.meshes, to_state, weights or (size,) * encoding.components)
