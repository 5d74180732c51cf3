"""Simulating on Qiskit Aer: the final amplitudes, or shots by the method that suits the circuit."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random import Generator

from hypq.backends import mps
from hypq.backends.ancilla_elimination import AncillaElimination, ops_to_qiskit
from hypq.backends.memory import available_bytes, size_text
from hypq.backends.noise import in_noisy_basis, unapplied_noise
from hypq.backends.outcomes import array_to_vector, register_shape, vector_to_array
from hypq.backends.progress import Progress, quiet
from hypq.backends.qubit_order import QubitOrder
from hypq.backends.segments import AerOptions, aer_simulator, blank, extend, run, segments
from hypq.backends.tabulation import applied, scatter
from hypq.circuit.gates import Circuit
from hypq.diagnostics import HypqError, OptionError
from hypq.model.formula import Array
from hypq.qasm.header import Header
from hypq.qasm.qiskit import circuit_to_qiskit
from hypq.qasm.read import read_circuit

_VECTOR, _MPS = "statevector", mps.METHOD
# Handing a state to Aer and decoding it each hold about this many copies.
_COPIES = 4
# Up to here a statevector is quick, whatever the entanglement.
_STATEVECTOR_QUBITS = 22
# Handing a statevector on costs about as much as 60 gates.
_LEAST_SEGMENT, _LONGEST_SEGMENT = 600, 20_000
# Gates times amplitudes that take about a second.
_BRIEF_WORK = 1 << 29
_DEFAULTS = {"method": (None, "automatic"), "noise_model": (None,)}

# Is given each doubt about a run.
Warn = Callable[[str], object]


def _ignore(caution: str) -> None:
    """The `Warn` that shows nothing."""


def final_state(
    text: str,
    header: Header,
    initial: Array | None = None,
    *,
    options: AerOptions | None = None,
    progress: Progress = quiet,
) -> Array:
    """Simulates a text, and gives its amplitudes with the work qubits at 0.

    Their shape is [2^qubits of each axis…, 2^comp], as is that of `initial`, which may have any
    norm. Without it the run starts from |0…0⟩.
    """
    options = _without_defaults(options or {})
    if options.get("method", _VECTOR) not in (_VECTOR, _MPS) or "noise_model" in options:
        raise OptionError("these Aer options give no statevector; add --shots N")
    circuit = read_circuit(text)
    elimination = _elimination(circuit, options)
    qubits = len(elimination.kept) if elimination else circuit.qubits
    if not options.get("blocking_enable"):
        _check_memory(qubits)
    start, norm = None, 1.0
    if initial is not None:
        if initial.shape != register_shape(header.encoding):
            raise ValueError(f"the state must be shaped {register_shape(header.encoding)}")
        norm = float(np.linalg.norm(initial))
        start = array_to_vector(initial / norm, qubits)
    if elimination:
        vector = _reduced_statevector(elimination, start, progress)
    else:
        vector = _statevector(circuit_to_qiskit(circuit), start, options, progress)
    return np.asarray(vector_to_array(vector, header.encoding) * norm)


def sample_circuit(
    circuit: Circuit,
    shots: int,
    random: Generator,
    options: AerOptions,
    progress: Progress = quiet,
    warn: Warn = _ignore,
) -> dict[int, int]:
    """Simulates shots that measure every qubit, without the adders' ancillas where that pays."""
    options = _without_defaults(options)
    elimination = _elimination(circuit, options)
    if elimination is None or len(elimination.kept) > _STATEVECTOR_QUBITS:
        return sample(circuit_to_qiskit(circuit), shots, random, options, progress, warn)
    _check_memory(len(elimination.kept))
    counts = _drawn(_reduced_statevector(elimination, None, progress), shots, random)
    states = scatter(np.array(list(counts), object), elimination.kept)
    return dict(zip(states, counts.values(), strict=True))


def sample(
    loaded: Any,
    shots: int,
    random: Generator,
    options: AerOptions,
    progress: Progress = quiet,
    warn: Warn = _ignore,
) -> dict[int, int]:
    """Simulates shots of a Qiskit circuit, as a statevector or, if wide, a matrix product state."""
    method, qubits = options.get("method"), loaded.num_qubits
    if not _keeps_a_state(options):
        return _measure(loaded, shots, random, options, progress, warn)
    if method == _MPS or (
        method is None and qubits > _STATEVECTOR_QUBITS and "device" not in options
    ):
        has_fallback = method is None and _bytes_for(qubits) <= available_bytes()
        order = QubitOrder(loaded)
        state = mps.evolve(loaded, order, has_fallback, options, progress)
        if state is not None:
            return mps.sample(state, order.qubits, shots, random)
    _check_memory(qubits)
    return _drawn(_statevector(loaded, None, options, progress), shots, random)


def _without_defaults(options: AerOptions) -> AerOptions:
    """Drops the options that only spell out Aer's default, and so leave the choice to hypq."""
    return {name: value for name, value in options.items() if value not in _DEFAULTS.get(name, ())}


def _drawn(vector: Array, shots: int, random: Generator) -> dict[int, int]:
    chances = np.abs(vector).astype(float) ** 2
    counts = random.multinomial(shots, chances / chances.sum())
    return {int(index): int(counts[index]) for index in np.flatnonzero(counts)}


def _check_memory(qubits: int) -> None:
    needed, available = _bytes_for(qubits), available_bytes()
    if needed > available:
        raise HypqError(
            f"too large to simulate: the statevector of {qubits} qubits takes "
            f"{size_text(needed // _COPIES)} of memory, the run {size_text(needed)}, and "
            f"{size_text(available)} is free; use fewer cells, or `run --shots N`, which "
            "samples a matrix product state"
        )


def _bytes_for(qubits: int) -> int:
    return _COPIES * 16 << qubits


def _keeps_a_state(options: AerOptions) -> bool:
    """Whether one pure state on this machine describes the run."""
    return (
        options.get("method", _VECTOR) in (_VECTOR, _MPS)
        and "noise_model" not in options
        and not options.get("blocking_enable")
    )


def _statevector(
    loaded: Any, state: Array | None, options: AerOptions, progress: Progress
) -> Array:
    simulator = aer_simulator({"method": _VECTOR, **options})
    qubits = loaded.num_qubits
    length = min(max(_BRIEF_WORK >> qubits, _LEAST_SEGMENT), _LONGEST_SEGMENT)
    if options:
        # The state may live on a GPU or on other machines, and should stay there.
        length = max(len(loaded), 1)
    for gates in segments(loaded, length, progress):
        circuit = blank(loaded)
        if state is not None:
            circuit.set_statevector(state)
        extend(circuit, gates).save_statevector()
        if len(gates) << qubits > 2 * _BRIEF_WORK:
            progress(None)
        state = np.asarray(run(simulator, circuit, shots=1)["statevector"])
    return np.asarray(state)


def _elimination(circuit: Circuit, options: AerOptions) -> AncillaElimination | None:
    """The circuit without its ancillas; None if that saves nothing, or Aer has options to obey."""
    return found if not options and (found := AncillaElimination(circuit)).saves else None


def _reduced_statevector(
    elimination: AncillaElimination, state: Array | None, progress: Progress
) -> Array:
    qubits, done, total = len(elimination.kept), 0, max(elimination.gates, 1)
    load = lru_cache(maxsize=256)(ops_to_qiskit)
    state = array_to_vector(np.ones(1), qubits) if state is None else state
    for stage in elimination.stages():

        def part(fraction: float | None, done: int = done, gates: int = stage.gates) -> None:
            progress(None if fraction is None else (done + fraction * gates) / total)

        if stage.matrix is None:
            state = _statevector(load(stage.primitives, qubits), state, {}, part)
        else:
            state = applied(stage.matrix, state, stage.qubits)
        part(1.0)
        done += stage.gates
    return state


def _measure(
    loaded: Any, shots: int, random: Generator, options: AerOptions, progress: Progress, warn: Warn
) -> dict[int, int]:
    simulator = aer_simulator({"seed_simulator": int(random.integers(1 << 31)), **options})
    (gates,) = segments(loaded, max(len(loaded), 1), quiet)
    noise = options.get("noise_model")
    circuit = in_noisy_basis(extend(blank(loaded), gates), noise)
    for caution in unapplied_noise(circuit, noise):
        warn(caution)
    circuit.measure_all()
    progress(None)
    counts = run(simulator, circuit, shots=shots)["counts"]
    progress(1.0)
    return {int(key, 16): number for key, number in counts.items()}
