"""What a walk's ports may bounce off."""

from __future__ import annotations

import numpy as np

from hypq.model.formula import Array
from hypq.model.system import Model, Surface, Wall


def walls_of(model: Model, axis: int) -> list[Wall | Surface]:
    """The faces of obstacles that are normal to an axis, and then its walls."""
    ends = [end for end in model.axes[axis].ends or () if not isinstance(end, str)]
    return [*(each.faces[axis] for each in model.obstacles if axis in each.region.axes), *ends]


def reflection_of(wall: Wall | Surface) -> Array:
    """The matrix whose +1 space meets the wall's condition."""
    reflection = np.diag(wall.signs) if isinstance(wall, Wall) else wall.reflection
    return reflection if reflection.imag.any() else reflection.real
