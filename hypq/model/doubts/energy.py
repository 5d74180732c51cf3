"""Where the initial energy lies, by samples that miss no narrow pulse."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hypq.model.formula import Array, Formula, evaluate
from hypq.model.media.samples import Samples
from hypq.model.system import Model

_MOST_VALUES = 1 << 22


def sampled_state(model: Model, others: Sequence[Formula]) -> tuple[list[Array], Array]:
    """A tensor grid that also resolves `others`; and ψ·√volume on it, indexed [k, j_x, …].

    An axis on which nothing depends has one point.
    """
    assert model.initial is not None
    system, scales = model.system, model.medium.scales
    lines = Samples(model.axes, [*model.initial, *others, *scales]).points
    while np.prod([len(line) for line in lines]) * system.components > _MOST_VALUES:
        longest = max(map(len, lines))
        lines = [line[::2] if len(line) == longest else line for line in lines]
    points = np.ix_(*lines)
    fields = np.stack([values_on(each, points) for each in model.initial])
    state = np.tensordot(system.to_state, np.nan_to_num(fields), 1)
    state = state * np.stack([values_on(scale, points).real for scale in scales])
    for widths in np.ix_(*(np.gradient(line) if len(line) > 1 else [1.0] for line in lines)):
        state = state * np.sqrt(widths)
    return lines, state


def values_on(formula: Formula, points: Sequence[Array]) -> Array:
    shape = np.broadcast_shapes(*(each.shape for each in points))
    return np.broadcast_to(evaluate(formula, points), shape)
