"""A candidate as a circuit: its plan lowered and its data loaded, within the budget."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hypq.circuit.cost import price
from hypq.circuit.gates import Circuit
from hypq.ir.plan import Plan
from hypq.lowering.assembly import assemble
from hypq.lowering.evolution import lower
from hypq.lowering.request import Request
from hypq.model.system import Model
from hypq.selection.budget import ErrorBudget
from hypq.selection.candidate import Candidate
from hypq.selection.loading import load_cells
from hypq.synthesis.preparation import Preparation, prepare_table

# An extrapolated error is rough, so the circuit takes only this share of the room above it.
_OF_EXTRAPOLATED = 0.1


@dataclass(frozen=True, eq=False)
class Design:
    """`deviation` bounds the distance of the circuit's state from the emulated plan's.

    `price` is in the gates that the options ask to save.
    """

    candidate: Candidate
    circuit: Circuit
    shifts: tuple[str, ...]
    preparation: Preparation | None
    deviation: float
    price: int

    @property
    def plan(self) -> Plan:
        return self.candidate.plan

    @property
    def error(self) -> float | None:
        estimate = self.candidate.estimate
        return None if estimate is None else estimate.error + estimate.sensitivity * self.deviation


def lower_and_load(
    model: Model, budget: ErrorBudget, candidate: Candidate, goal: float | None, to_beat: float
) -> Design | None:
    """The circuit whose error is within `goal`; or None if its evolution alone costs `to_beat`."""
    options, plan, modes = budget.options, candidate.plan, candidate.modes
    objective, left = options.optimize, None
    if goal is not None and candidate.estimate is not None:
        left = max(0.0, (goal - candidate.estimate.error) / candidate.estimate.sensitivity)
        left *= _OF_EXTRAPOLATED if candidate.measured_on else 1
    paper, allowed = options.opt_level == 0, budget.for_lowering(plan, left)
    request = Request(options.shift, objective, paper, allowed, model.places.equations)
    evolution = lower(plan, request, candidate.last)
    if price(evolution.gate, objective) >= to_beat:
        return None
    allowed = budget.for_loading(
        None if left is None else left - evolution.error, modes is not None
    )
    preparation = None
    if modes is not None:
        loaded = prepare_table(modes, allowed, objective)
        preparation = Preparation(loaded.gate, float(np.linalg.norm(modes)), loaded.error)
    elif options.init:
        preparation = load_cells(model, plan.layout.encoding, allowed, objective)
    gate, error = (None, 0.0) if preparation is None else (preparation.gate, preparation.error)
    circuit = assemble(plan.layout, evolution.gate, gate, objective)
    total = sum(price(part, objective) for part in circuit.parts)
    return Design(candidate, circuit, evolution.shifts, preparation, evolution.error + error, total)
