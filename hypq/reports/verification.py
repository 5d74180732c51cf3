"""The emitted text, simulated, against the classical scheme and the true solution."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hypq.backends.aer import final_state
from hypq.backends.outcomes import register_shape
from hypq.backends.progress import Progress, quiet
from hypq.circuit.cost import cost
from hypq.circuit.gates import Gate
from hypq.classical.error import ErrorMeasure
from hypq.classical.reservoir import reservoir_scheme
from hypq.classical.scheme import run_scheme
from hypq.classical.truth import initial_state, true_state
from hypq.compiler import Compilation
from hypq.diagnostics import HypqError
from hypq.model.formula import Array
from hypq.options import Options
from hypq.qasm.emit import emit
from hypq.qasm.header import Header, read_header
from hypq.qasm.read import read_circuit
from hypq.schedule.plan import Plan
from hypq.schedule.ring import extend, restrict
from hypq.schedule.splitting import Splitting

_ROUNDING = 1e-9
_ROUNDING_A_GATE = 1e-15
# Listing more events than this, times their cells, would take longer than the circuit does.
_LISTED_UPDATES = 10**9


@dataclass(frozen=True)
class Verification:
    """Relative L2 errors. `allowed` is what approximation and rounding add to `scheme_error`.

    `solution_error` is of the fields in their own units, and `energy_error` of the state.
    """

    scheme_error: float
    allowed: float
    solution_error: float | None
    energy_error: float | None
    failures: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.failures

    def rows(self) -> list[tuple[str, str]]:
        solution = "no true solution is known"
        if self.solution_error is not None:
            solution = f"{self.solution_error:.2e} in the fields, {self.energy_error:.2e} in energy"
        scheme = f"{self.scheme_error:.2e}, of {self.allowed:.2e} allowed"
        return [("scheme error", scheme), ("solution error", solution)]


def verify(compilation: Compilation, text: str, progress: Progress = quiet) -> Verification:
    """`text` should be the compilation's. One that prepares nothing runs on a random state."""
    model, design = compilation.model, compilation.choice.design
    plan, header = design.plan, read_header(text)
    _require_same_design(header, compilation.header)
    rounding = _ROUNDING + _ROUNDING_A_GATE * sum(cost(p).gates for p in design.circuit.parts)
    allowed = 1.001 * design.slack + rounding
    domain = tuple(map(slice, header.encoding.shape))

    def simulated(source: str, state: Array | None) -> Array:
        if state is not None:
            shape = register_shape(header.encoding)
            state = np.pad(state, [(0, n - m) for n, m in zip(shape, state.shape, strict=True)])
        amplitudes = final_state(source, header, state, progress=progress) * (header.norm or 1)
        return amplitudes[domain]

    if header.norm is None:
        # The simulator's own size check comes before any array is made.
        final_state(_preparation_of(text, header), header)
        start = np.random.default_rng(0).normal(size=(*plan.encoding.shape, 2)) @ [1, 1j]
        end = simulated(text, start)
    else:
        end = simulated(text, None)
        start = initial_state(model, plan.encoding)
    size = float(np.linalg.norm(start))
    scheme_error = float(np.linalg.norm(end - classical_scheme(plan, start))) / size
    failures = []
    if not scheme_error <= allowed:
        failures.append(f"the circuit is {scheme_error:.2e} from the classical scheme")
    elif design.preparation and design.preparation.error > rounding and not header.recipe.band:
        # An approximate preparation could hide a small fault in the evolution.
        loaded = final_state(_preparation_of(text, header), header) * (header.norm or 1)
        miss = float(np.linalg.norm(end - classical_scheme(plan, loaded[domain]))) / size
        # What it puts in the padding of an open axis may come in.
        loaded[domain] = 0
        if not miss <= allowed - 1.001 * design.preparation.error + np.linalg.norm(loaded) / size:
            failures.append(f"the evolution alone is {miss:.2e} from the classical scheme")
    solution_error = energy_error = None
    if (true := true_state(model, plan.encoding)) is not None and np.linalg.norm(true) < np.inf:
        if header.norm is None:
            start = initial_state(model, plan.encoding)
            end = simulated(text, start) if start.any() else start
        measure = ErrorMeasure(plan.encoding, start, true)
        solution_error, energy_error = measure.in_fields(end, header.real), measure.in_energy(end)
        tolerance, worst = compilation.options.tolerance, max(solution_error, energy_error)
        if tolerance is not None and not worst <= tolerance:
            failures.append(f"the error {worst:.2e} misses the tolerance {tolerance:g}")
    return Verification(scheme_error, allowed, solution_error, energy_error, tuple(failures))


def classical_scheme(plan: Plan[Any], state: Array) -> Array:
    """The paper's scheme is redone from its definition, so that the schedule is checked too."""
    evolution = plan.evolution
    if isinstance(evolution, Splitting) and (plan.method, plan.order) == ("reservoir", 1):
        generators = evolution.problem.structure.generators
        updates = plan.events * (state.size + 10**4)
        if len(generators) == len(plan.rings) and updates <= _LISTED_UPDATES:
            matrices = [generator.matrix for generator in generators]
            widths = [float(ring.step) for ring in plan.rings]
            time = float(evolution.problem.time)
            moved = reservoir_scheme(matrices, widths, time, extend(state, plan.rings))
            return restrict(moved, plan.rings)
    return run_scheme(plan, state)


def _preparation_of(text: str, header: Header) -> str:
    circuit = read_circuit(text)
    return emit(replace(circuit, evolve=Gate("evolve", circuit.qubits, ())), header, Options())


def _require_same_design(found: Header, wanted: Header) -> None:
    def design(header: Header) -> tuple[object, ...]:
        recipe, encoding = header.recipe, header.encoding
        method = (recipe.method, recipe.order, recipe.steps, recipe.band, header.norm is None)
        return (*method, encoding.shape, register_shape(encoding))

    if design(found) != design(wanted):
        raise HypqError(
            "the file has another grid or method than this model compiles to; "
            "give the flags that it was compiled with"
        )
