"""A method's usual plan, run in NumPy, for orders of convergence on grids too large to simulate."""

import numpy as np

from hypq.emulation.grid import emulate
from hypq.model.averages import initial_state
from hypq.options import Options
from tests.support.analysed import model_of
from tests.support.media import averages


def emulated_error(method, text, solution, samples=4):
    """The relative L2 distance of the fields from a function of position."""
    model = model_of(text)
    scheme = method.schemes(model, Options(method="lines"))[0]
    plan = scheme.plan(scheme.steps.usual if scheme.steps else 1)
    encoding = plan.layout.encoding
    found = encoding.fields_of(emulate(plan, initial_state(model, encoding))) * model.gain
    wanted = averages(solution, [mesh.edges for mesh in encoding.meshes], samples)
    return np.linalg.norm(found - wanted.reshape(found.shape)) / np.linalg.norm(wanted)


def order(errors):
    """Of the last two errors, on grids that differ by a factor of two."""
    return np.log2(errors[-2] / errors[-1])
