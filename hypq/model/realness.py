"""Whether a model's solution is real."""

from __future__ import annotations

import numpy as np

from hypq.model.formula import Array, Constant, Table, nodes
from hypq.model.system import Model, Surface


def has_real_fields(model: Model) -> bool:
    """True if the data, the equations and the walls are real in the user's variables."""
    system = model.system
    operators = [*system.matrices, *(flow.matrix for flow in system.flows)]
    operators += [1j * coupling.matrix for coupling in system.couplings]
    operators += [1j ** (1 - sum(each.powers)) * each.matrix for each in system.dispersion]
    ends = [end for axis in model.axes for end in axis.ends or () if isinstance(end, Surface)]
    faces = [face for obstacle in model.obstacles for face in obstacle.faces]
    operators += [surface.reflection for surface in (*ends, *faces)]
    displacements = model.reduction.displacements if model.reduction else ()
    data = [*(model.initial or ()), *(each.initial for each in displacements if each.initial)]
    return all(_is_real(matrix, system.to_state) for matrix in operators) and all(
        node.is_real for node in nodes(*data) if isinstance(node, Constant | Table)
    )


def _is_real(matrix: Array, to_state: Array) -> bool:
    """In the user's variables, whose units differ, each entry has a rounding error of its own."""
    back = np.linalg.inv(to_state)
    rounding = np.abs(back) @ np.full(matrix.shape, np.abs(matrix).max()) @ np.abs(to_state)
    return bool((np.abs((back @ matrix @ to_state).imag) <= 1e-13 * rounding).all())
