"""The emitted text, simulated, against the emulated plan and the true solution."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hypq.accuracy.warnings import LARGE_ERROR
from hypq.backends.aer import final_state
from hypq.backends.outcomes import register_shape
from hypq.backends.progress import Progress, quiet
from hypq.circuit.cost import cost
from hypq.circuit.gates import Gate
from hypq.compiler import Compilation
from hypq.diagnostics import HypqError
from hypq.emulation.grid import emulate
from hypq.model.averages import cell_averages, initial_state
from hypq.model.formula import Array
from hypq.options import Options
from hypq.qasm.emit import emit
from hypq.qasm.header import Header, read_header
from hypq.qasm.read import read_circuit
from hypq.recovery.cells import padded_shape
from hypq.recovery.truth import UnsolvedError
from hypq.reference import Solution, solve
from hypq.selection.norms import ErrorMeasure

_ROUNDING = 1e-9
_ROUNDING_A_GATE = 1e-15
# The true solution must be this many times more accurate than the error or tolerance in question.
_FINER = 2
# Without a tolerance, it need only tell whether the error is above this.
_ERROR_OF_INTEREST = 1e-2
# An error this many times its prediction shows a fault, and not an estimate's scatter.
_BELIES = 2
_MOST_DRIFT = 1e-3


@dataclass(frozen=True)
class Verification:
    """Relative L2 errors. `allowed` is what approximation and rounding add to `scheme_error`.

    `solution_error` is of the declared fields in their own units, `energy_error` of the state, and
    `reference_error` of the true solution itself. Where they are None, `not_checked` says why.
    `faults` are failures against the scheme, and `misses` against the true solution.
    """

    scheme_error: float
    allowed: float
    faults: tuple[str, ...]
    misses: tuple[str, ...] = ()
    solution_error: float | None = None
    energy_error: float | None = None
    reference_error: float | None = None
    not_checked: str | None = None

    @property
    def failures(self) -> tuple[str, ...]:
        return (*self.faults, *self.misses)

    @property
    def ok(self) -> bool:
        return not self.failures

    def verdict(self, tolerance: float | None, warnings: int) -> str:
        """What passed and what did not, in one line that says "ok" only if nothing is in doubt."""
        error = max(self.solution_error or 0, self.energy_error or 0)
        scheme = f"the circuit {'differs from' if self.faults else 'matches'} its scheme"
        solution = f"the solution is {error:.2%} from the true one"
        if self.not_checked:
            solution = "the solution is not checked"
        elif tolerance and error > tolerance:
            solution += f", which misses the tolerance {tolerance:g}"
        elif tolerance and not self.misses and not warnings:
            solution += f", within the tolerance {tolerance:g}"
        doubts = [f"see the warning{'s' * (warnings > 1)}"] * bool(warnings)
        sound = not (self.not_checked or warnings or error > LARGE_ERROR)
        return "; ".join(
            [*(["FAILED"] if self.failures else ["ok"] * sound), scheme, solution, *doubts]
        )

    def rows(self) -> list[tuple[str, str]]:
        scheme = ("scheme error", f"{self.scheme_error:.2e}, of {self.allowed:.2e} allowed")
        if self.not_checked:
            return [scheme, ("solution error", f"not checked: {self.not_checked}")]
        solution = f"{self.solution_error:.2e} in the fields, {self.energy_error:.2e} in energy"
        reference = f"good to about {self.reference_error:.0e}"
        return [scheme, ("solution error", solution), ("true solution", reference)]


def verify(compilation: Compilation, text: str, progress: Progress = quiet) -> Verification:
    """`text` should be the compilation's. One that prepares nothing runs on a random state."""
    model, header = compilation.wave, read_header(text)
    encoding = compilation.header.encoding
    _require_same_design(header, compilation.header)
    if header.norm is None:
        # The simulator's own size check comes before any array is made.
        final_state(_preparation_of(text, header), header)
        start = np.random.default_rng(0).normal(size=(*encoding.shape, 2)) @ [1, 1j]
        end = _simulated(text, header, start, progress)
    else:
        end = _simulated(text, header, None, progress)
        start = initial_state(model, encoding)
    found = _against_the_plan(compilation, text, header, start, end[tuple(map(slice, start.shape))])
    true = solve(model, [mesh.edges for mesh in encoding.meshes])
    if not isinstance(true, Solution):
        return replace(found, not_checked=true.reason)
    try:
        measure = ErrorMeasure(model, encoding, true)
    except UnsolvedError as error:
        return replace(found, not_checked=str(error))
    if header.norm is None:
        start = measure.initial
        end = _simulated(text, header, start, progress) if start.any() else 0 * end
    fields, energy = measure.in_fields(end, header.real), measure.in_energy(end)
    worst, tolerance = max(fields, energy), compilation.options.tolerance
    needed = max(worst, tolerance or _ERROR_OF_INTEREST) / _FINER
    if true.error > needed and not (tolerance and worst - true.error > tolerance):
        reason = f"the true solution is known only to {true.error:.1e}, and {needed:.1e} is needed"
        return replace(found, not_checked=reason)
    misses = (*_misses(compilation, worst, true.error + found.allowed), *_drifts(compilation, true))
    errors = replace(found, solution_error=fields, energy_error=energy, reference_error=true.error)
    return replace(errors, misses=misses)


def _simulated(text: str, header: Header, state: Array | None, progress: Progress) -> Array:
    """The final state with its padding, from `state` if the text prepares none."""
    if state is not None:
        shape = register_shape(header.encoding)
        state = np.pad(state, [(0, n - m) for n, m in zip(shape, state.shape, strict=True)])
    amplitudes = final_state(text, header, state, progress=progress) * (header.norm or 1)
    encoding = header.encoding
    return amplitudes[(*map(slice, padded_shape(encoding.meshes)), slice(encoding.components))]


def _against_the_plan(
    compilation: Compilation, text: str, header: Header, start: Array, end: Array
) -> Verification:
    design, size = compilation.choice.design, float(np.linalg.norm(start))
    rounding = _ROUNDING + _ROUNDING_A_GATE * sum(cost(p).gates for p in design.circuit.parts)
    allowed = 1.001 * design.deviation + rounding
    error = float(np.linalg.norm(end - emulate(design.plan, start))) / size
    failures = []
    if not error <= allowed:
        failures.append(f"the circuit is {error:.2e} from the classical scheme")
    elif design.preparation and design.preparation.error > rounding and not header.recipe.band:
        # An approximate preparation could hide a small fault in the evolution.
        loaded = final_state(_preparation_of(text, header), header) * (header.norm or 1)
        domain = tuple(map(slice, header.encoding.shape))
        miss = float(np.linalg.norm(end - emulate(design.plan, loaded[domain]))) / size
        # What it puts in the padding of an open axis may come in.
        loaded[domain] = 0
        if not miss <= allowed - 1.001 * design.preparation.error + np.linalg.norm(loaded) / size:
            failures.append(f"the evolution alone is {miss:.2e} from the classical scheme")
    return Verification(error, allowed, tuple(failures))


def _misses(compilation: Compilation, error: float, uncertainty: float) -> Iterator[str]:
    tolerance, predicted = compilation.options.tolerance, compilation.header.recipe.predicted_error
    if tolerance is not None and not error <= tolerance:
        yield f"the error {error:.2e} misses the tolerance {tolerance:g}"
    elif (
        tolerance is None and predicted is not None and error > _BELIES * (predicted + uncertainty)
    ):
        yield f"the error {error:.2e} is far above the {predicted:.2e} that was predicted"


def _drifts(compilation: Compilation, wave: Solution) -> Iterator[str]:
    """Checks that the background and the wave add up to the solution of the model as written."""
    model, background = compilation.model, compilation.header.background
    edges = [mesh.edges for mesh in compilation.header.encoding.meshes]
    if background is None or not isinstance(whole := solve(model, edges), Solution):
        return
    steady = cell_averages(background.fields, edges) * model.gain
    miss, size, moving = (
        float(np.linalg.norm(each @ model.system.to_state.T))
        for each in (whole.fields - steady - wave.fields, whole.fields, wave.fields)
    )
    uncertainty = _BELIES * (whole.error * size + wave.error * moving) + _ROUNDING * size
    if miss > uncertainty + _MOST_DRIFT * moving:
        yield f"the background is not steady: it changes by {miss / size:.2e} of the fields"


def _preparation_of(text: str, header: Header) -> str:
    circuit = read_circuit(text)
    return emit(replace(circuit, evolve=Gate("evolve", circuit.qubits, ())), header, Options())


def _require_same_design(found: Header, wanted: Header) -> None:
    def design(header: Header) -> tuple[object, ...]:
        recipe, encoding = header.recipe, header.encoding
        method = (recipe.method, recipe.order, recipe.steps, recipe.band, header.norm is None)
        return (*method, header.background is None, encoding.shape, register_shape(encoding))

    if design(found) != design(wanted):
        raise HypqError(
            "the file has another grid or method than this model compiles to; "
            "give the flags that it was compiled with"
        )
