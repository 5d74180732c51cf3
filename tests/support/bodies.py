"""The header of a model with obstacles or interfaces, without compiling it."""

from dataclasses import replace

from hypq.model.encoding import Encoding, uniform_mesh
from hypq.model.interfaces import piecewise_coefficients
from hypq.model.solids.cells import union
from tests.support.analysed import model_of
from tests.support.circuits import header_for, random_circuit


def header_of(text, ancillas=0):
    model = model_of(text)
    weights = model.system.medium and model.system.medium.scales
    return replace(
        header_for(random_circuit(0), "body"),
        encoding=Encoding(tuple(map(uniform_mesh, model.axes)), model.system.to_state, weights),
        fields=model.fields,
        norm=1.0,
        gain=1.0,
        real=True,
        observables=model.observables,
        solid=union(each.region for each in model.obstacles) if model.obstacles else None,
        ancillas=ancillas,
        interfaces=piecewise_coefficients(model),
    )
