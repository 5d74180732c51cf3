"""The stages from a checked model to a circuit's text, in order."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

from hypq.accuracy.assessment import assess
from hypq.accuracy.grid import chosen_cells
from hypq.accuracy.notes import notes
from hypq.background.split import Split, split_background
from hypq.circuit.gates import Circuit
from hypq.diagnostics import ModelError, refusal
from hypq.methods.registry import attempts, offers
from hypq.model.analysis import on_grid
from hypq.model.readiness import check_ready
from hypq.model.system import Model
from hypq.options import Options
from hypq.qasm.design_to_header import design_to_header
from hypq.qasm.emit import emit
from hypq.qasm.header import Header
from hypq.qasm.names import check_gate_name
from hypq.selection.budget import ErrorBudget
from hypq.selection.choice import Choice, cheapest
from hypq.selection.design import lower_and_load
from hypq.selection.estimate import ErrorEstimator
from hypq.selection.extrapolation import extrapolated
from hypq.selection.tuning import tune


def compile_model(model: Model, options: Options) -> Compilation:
    check_ready(model, needs_data=options.init)
    if options.gate is not None:
        check_gate_name(options.gate, options.target)
    # Axes with no `cells` get them first, by estimates alone.
    model = on_grid(model, chosen_cells(model, options))
    refusals = []
    for each in attempts(model, options):
        try:
            return _compiled(model, each)
        except ModelError as refusal:
            refusals.append(refusal)
            if refusal.diagnostics[0].span == model.places.initial:
                break
    raise refusals[0]


def _compiled(model: Model, options: Options) -> Compilation:
    # 1. A steady background that would hide the wave is kept out of the circuit.
    split = split_background(model) if options.init else Split(model)
    wave = split.wave
    # 2. Each method that applies offers schemes, whose plans are in the IR.
    schemes = offers(wave, options)
    # 3. Plans are emulated beside the reference, to find the steps and bands that suffice.
    estimator, budget = ErrorEstimator(wave, options), ErrorBudget(options)
    tuned = tune(schemes, estimator, budget)
    if not tuned:
        raise refusal(
            model.axes[0].span,
            "no working grid can be found for this model, and on every cell the spectral method "
            "needs a power of two cells an axis",
            "use a power of two, or drop --method",
        )
    candidates = [extrapolated(each, wave, options, estimator) for each in tuned]
    # 4. Those that can win are lowered to gates and given their data. The cheapest is taken.
    choice = cheapest(candidates, partial(lower_and_load, wave, budget), budget)
    # 5. The header says what the qubits mean, and how far to trust them.
    assessment = assess(split, options, choice.design, estimator)
    header = design_to_header(choice.design, split, assessment, options)
    return Compilation(model, wave, options, choice, header)


@dataclass(frozen=True, eq=False)
class Compilation:
    """The circuit solves `wave`, which is `model` less any background. The text comes lazily."""

    model: Model
    wave: Model
    options: Options
    choice: Choice
    header: Header

    @property
    def circuit(self) -> Circuit:
        return self.choice.design.circuit

    @cached_property
    def qasm(self) -> str:
        # 6. The text is written, and then validated.
        text = emit(self.circuit, self.header, self.options)
        if self.options.validate:
            from hypq.qasm.validate import validate

            validate(text, self.options)
        return text

    @cached_property
    def notes(self) -> tuple[str, ...]:
        def circuit_for(model: Model, options: Options) -> Circuit:
            return compile_model(model, options).circuit

        return tuple(notes(self.wave, self.options, self.choice.design, circuit_for))
