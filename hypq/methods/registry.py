"""Which methods there are, and which of them take a model."""

from __future__ import annotations

from hypq.diagnostics import Diagnostic, ModelError
from hypq.methods import fast_forward, layers, lines, reservoir, spectral
from hypq.methods.scheme import Method, Scheme
from hypq.model.system import Model
from hypq.options import Options

# In order of preference, which also breaks ties in cost.
METHODS = [
    Method("spectral", spectral.schemes),
    Method("auto", fast_forward.schemes),
    Method("reservoir", reservoir.schemes),
    Method("reservoir", layers.schemes),
    Method("lines", lines.schemes),
]


def schemes_for(model: Model, options: Options) -> list[Scheme]:
    """With a tolerance, the schemes of every method that applies; without, those of the first."""
    found: list[Scheme] = []
    refusals = []
    for method in METHODS:
        if options.method in ("auto", method.flag) and (options.tolerance or not found):
            offered = method.schemes(model, options)
            if isinstance(offered, Diagnostic):
                refusals.append(offered)
            else:
                found += offered
    if not found:
        raise ModelError(refusals[:1])
    return found
