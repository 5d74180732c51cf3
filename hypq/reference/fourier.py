"""The true solution for constant coefficients, exact in time, one Fourier mode at a time.

The averages over a lattice of equal cells obey the same equations as the fields. So the only error
is that of interpolating them, and the lattice is refined until that vanishes or costs too much.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula, is_switch, nodes
from hypq.model.system import Model, Wall
from hypq.reference.images import Lattice, lattice_of
from hypq.reference.modes import evolved
from hypq.reference.route import MOST_VALUES, QUICK_WORK, Answer, Effort, Pieces, compared

_QUICK_SAMPLES, _MOST_SAMPLES = 1 << 19, 1 << 21
_MOST_REFINEMENT = 64
# Halving the cells squares the interpolation error of smooth data, at least.
_RESOLVED = 1e-12
_NEARLY_RESOLVED = math.sqrt(_RESOLVED)
# Irrational, so that no short wave has the same averages over parts of cells as a long one.
_PART = (math.sqrt(5) - 1) / 2


def has_independent_modes(model: Model) -> bool:
    """Whether the coefficients are constant, and stay so in the walls' mirror images."""
    walls = [end for axis in model.axes for end in axis.ends or () if isinstance(end, Wall)]
    changes = [np.not_equal.outer(wall.signs, wall.signs) for wall in walls]
    uniform = model.system.medium is None and not model.system.flows and not model.has_surfaces
    return uniform and all(
        source.profile is None
        and all(
            abs(source.matrix * odd).max() <= 1e-13 * abs(source.matrix).max() for odd in changes
        )
        for source in model.system.couplings
    )


def by_modes(
    model: Model, initial: Sequence[Formula], edges: Sequence[Array], effort: Effort
) -> Answer | None:
    """None if the periodic extension of the given cells is already too large."""
    lattices = [lattice_of(model, axis, each) for axis, each in enumerate(edges)]
    if _size(model, lattices) > MOST_VALUES:
        return None
    most = _QUICK_SAMPLES if effort.work <= QUICK_WORK else _MOST_SAMPLES
    lattices = _resolving(model, initial, lattices, most)

    def solved(lattices: Sequence[Lattice]) -> Array:
        fields = cell_averages(initial, [lattice.edges for lattice in lattices])
        if not np.isfinite(fields).all():
            return fields
        fields = _final(model, lattices, fields)
        for axis, lattice in enumerate(lattices):
            fields = lattice.coarsened(fields, axis)
        return fields

    if not any(lattice.stretched for lattice in lattices):
        return Answer(solved(lattices), lambda: _miss(model, initial, lattices))
    halved = [replace(lattice, refinement=lattice.refinement // 2) for lattice in lattices]
    answer = compared(
        edges,
        Pieces(solved(lattices), edges),
        lambda: Pieces(solved(halved), edges) if _size(model, halved) else None,
    )
    return Answer(answer.fields, answer.miss)


def _size(model: Model, lattices: Sequence[Lattice]) -> int:
    return model.system.components * math.prod(lattice.period for lattice in lattices)


def _resolving(
    model: Model, initial: Sequence[Formula], lattices: list[Lattice], most: int
) -> list[Lattice]:
    """The lattices, doubled until they resolve the data or hold `most` values; worst axis first."""
    axes, sizes = list(range(len(lattices))), dict[int, float]()
    jumps = any(map(is_switch, nodes(*initial)))
    while axes and 2 * _size(model, lattices) <= most:
        # No lattice resolves a jump, and the last doubling costs no more than testing for it.
        if not sizes or (not jumps and 4 * _size(model, lattices) <= most):
            norm, residuals = _residuals(model, initial, lattices, axes)
            sizes = {axis: float(np.linalg.norm(each)) for axis, each in residuals.items()}
        ranked, axes = sorted(axes, key=lambda axis: -sizes[axis]), []
        for axis in ranked:
            stretched, refinement = lattices[axis].stretched, 2 * lattices[axis].refinement
            if (stretched or sizes[axis] > _RESOLVED * norm) and 2 * _size(model, lattices) <= most:
                lattices[axis] = replace(lattices[axis], refinement=refinement)
                rough = stretched or sizes[axis] > _NEARLY_RESOLVED * norm
                axes += [axis] * bool(rough and refinement < _MOST_REFINEMENT)
    return lattices


def _residuals(
    model: Model, initial: Sequence[Formula], lattices: Sequence[Lattice], axes: Sequence[int]
) -> tuple[float, dict[int, Array]]:
    """The data's norm, and for each axis how far interpolation misses the cells' first parts."""
    cuts = [lattice.edges for lattice in lattices]
    for axis in axes:
        cuts[axis] = np.union1d(cuts[axis], cuts[axis][:-1] + _PART * np.diff(cuts[axis]))
    averages = cell_averages(initial, cuts) @ model.system.to_state.T
    parts: dict[int, Array] = {}
    for axis in axes:
        parts = {other: _merged(part, axis) for other, part in parts.items()}
        parts[axis], averages = (
            averages[(slice(None),) * axis + (np.s_[::2],)],
            _merged(averages, axis),
        )
    for axis, lattice in ((axis, lattices[axis]) for axis in axes):
        turns = np.fft.fftfreq(lattice.period).reshape(-1, *[1] * (len(lattices) - axis))
        ratio = np.exp(1j * np.pi * (_PART - 1) * turns) * np.sinc(_PART * turns) / np.sinc(turns)
        predicted = lattice.inverse(ratio * lattice.transform(averages, axis), axis)
        parts[axis] = parts[axis] - predicted
    return float(np.linalg.norm(averages)), parts


def _merged(parts: Array, axis: int) -> Array:
    before = (slice(None),) * axis
    return np.asarray(_PART * parts[*before, ::2] + (1 - _PART) * parts[*before, 1::2])


def _final(
    model: Model, lattices: Sequence[Lattice], fields: Array, aliased: int | None = None
) -> Array:
    """The fields evolved on the lattices. Along `aliased`, each mode moves as its next alias."""
    state, wavenumbers = fields @ model.system.to_state.T, []
    for axis, lattice in enumerate(lattices):
        state, turns = lattice.transform(state, axis), np.fft.fftfreq(lattice.period)
        wavenumbers.append(math.tau * (turns - (axis == aliased) * np.sign(turns)) / lattice.width)
    state = evolved(model, wavenumbers, np.ascontiguousarray(state))
    for axis, lattice in enumerate(lattices):
        state = lattice.inverse(state, axis)
    return np.asarray(state @ np.linalg.inv(model.system.to_state).T)


def _miss(model: Model, initial: Sequence[Formula], lattices: Sequence[Lattice]) -> float:
    """How much it matters that what the lattices do not resolve moves as a longer wave.

    That part alternates from one fine cell to the next, so it cancels in a coarse cell except at
    the two ends. A second resolution could not tell: both would miss a small displacement of a
    jump alike.
    """
    squares = 0.0
    for axis, lattice in enumerate(lattices):
        residual = _residuals(model, initial, lattices, [axis])[1][axis]
        residual = residual @ np.linalg.inv(model.system.to_state).T
        doubt = _final(model, lattices, residual, axis) - _final(model, lattices, residual)
        for other, across in enumerate(lattices):
            doubt = doubt if other == axis else across.coarsened(doubt, other)
        doubt, parts = np.moveaxis(doubt, axis, 0), lattice.refinement
        squares += np.linalg.norm([doubt[::parts], doubt[parts - 1 :: parts]]) ** 2 / parts**2
    # Each mode has a nearest alias on either side.
    return math.sqrt(2 * squares)
