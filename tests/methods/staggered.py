"""A method for the tests: transport first, and then the whole source, in each of a few steps."""

from fractions import Fraction

import numpy as np

from hypq.ir.operations import Basis, Phase, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.methods.extension import extended_layout
from hypq.methods.scheme import Scheme, Steps
from hypq.model.encoding import Encoding, uniform_mesh


def schemes(model, options):
    [axis], [matrix], [source] = model.axes, model.system.matrices, model.system.couplings
    mesh = uniform_mesh(axis)
    layout = extended_layout(model, Encoding((mesh,), model.system.to_state), [0])

    def diagonalised(hermitian, scale):
        values, vectors = np.linalg.eigh(hermitian)
        return Basis(vectors, tuple(range(len(values)))), tuple(scale * Fraction(v) for v in values)

    def plan(steps):
        waves, cells = diagonalised(matrix, model.time / steps / mesh.width)
        step = (Shift(waves, 0, cells), Phase(*diagonalised(source.matrix, model.time / steps)))
        return Plan("staggered", layout, Repeat((Repeat(step, steps),)), order=1, steps=steps)

    return [Scheme(plan, Steps(order=1, usual=4))]
