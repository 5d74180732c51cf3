"""The preparation of a model's initial data, made once for each tolerance."""

from __future__ import annotations

from weakref import WeakKeyDictionary

from hypq.diagnostics import Diagnostic, ModelError
from hypq.model.encoding import Encoding
from hypq.model.system import Model
from hypq.options import Objective
from hypq.synthesis.preparation import Preparation, prepare

# A refusal is kept too, as it takes longest to reach.
_made: WeakKeyDictionary[Encoding, dict[tuple[float, Objective], Preparation | Diagnostic]] = (
    WeakKeyDictionary()
)


def load_cells(
    model: Model, encoding: Encoding, tolerance: float, objective: Objective
) -> Preparation:
    assert model.initial is not None
    made, key = _made.setdefault(encoding, {}), (tolerance, objective)
    if key not in made:
        try:
            made[key] = prepare(model.initial, encoding, *key, model.places.initial)
        except ModelError as error:
            made[key] = error.diagnostics[0]
    if isinstance(found := made[key], Diagnostic):
        raise ModelError([found])
    return found
