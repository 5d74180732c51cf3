"""The stages from a checked model to a circuit's text, in order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

from hypq.circuit.gates import Circuit
from hypq.diagnostics import Diagnostic
from hypq.methods.registry import schemes_for
from hypq.model.readiness import check_ready
from hypq.model.system import Model
from hypq.options import Options
from hypq.qasm.design_to_header import design_to_header
from hypq.qasm.emit import emit
from hypq.qasm.header import Header
from hypq.qasm.names import check_gate_name
from hypq.selection import advice
from hypq.selection.budget import ErrorBudget
from hypq.selection.choice import Choice, cheapest
from hypq.selection.design import lower_and_load
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.tuning import tune


def compile_model(model: Model, options: Options) -> Compilation:
    check_ready(model, needs_data=options.init)
    if options.gate is not None:
        check_gate_name(options.gate, options.target)
    # 1. Each method that applies offers schemes, whose plans are in the IR.
    schemes = schemes_for(model, options)
    # 2. Plans are emulated beside the reference, to find the steps and bands that suffice.
    budget = ErrorBudget(options)
    candidates = tune(schemes, ErrorEstimator(model, options), budget)
    # 3. Those that can win are lowered to gates and given their data. The cheapest is taken.
    choice = cheapest(candidates, partial(lower_and_load, model, budget), budget)
    # 4. The header says what the qubits mean.
    header = design_to_header(choice.design, model, options)
    return Compilation(model, options, choice, header)


@dataclass(frozen=True, eq=False)
class Compilation:
    """The last stages run when their result is first asked for."""

    model: Model
    options: Options
    choice: Choice
    header: Header

    @property
    def circuit(self) -> Circuit:
        return self.choice.design.circuit

    @cached_property
    def qasm(self) -> str:
        # 5. The text is written, and then validated.
        text = emit(self.circuit, self.header, self.options)
        if self.options.validate:
            from hypq.qasm.validate import validate

            validate(text, self.options)
        return text

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return tuple(advice.warnings(self.model, self.options, self.choice.design))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        def circuit_for(model: Model, options: Options) -> Circuit:
            return compile_model(model, options).circuit

        return tuple(advice.notes(self.model, self.options, self.choice.design, circuit_for))
