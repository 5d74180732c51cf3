"""From the initial data to polynomials, and from polynomials to averages over any cells."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hypq.model.averages import cell_averages
from hypq.model.formula import Array, Formula, evaluate, is_switch, nodes
from hypq.model.jumps import kink_test
from hypq.model.system import Model
from hypq.reference.galerkin import basis
from hypq.reference.galerkin.mesh import Line
from hypq.reference.galerkin.space import Space


class Fit(NamedTuple):
    """Data as nodal coefficients, [node on each axis…, component], on the domain's elements.

    `misses` has, for each axis, the part of the data's norm that its polynomials cannot follow.
    """

    coefficients: Array
    misses: Array


def fitted(model: Model, initial: Sequence[Formula], lines: Sequence[Line]) -> Fit:
    """The state variables without their scales, by least squares from averages over sub-cells.

    Unlike samples, averages miss no narrow pulse, and place a jump.
    """
    counts = [line.order + max(1, 2 * line.order // len(lines) ** 2 + 1) for line in lines]
    cuts = [(1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2 for count in counts]
    edges = [
        np.append(line.domain[:-1, None] + np.outer(np.diff(line.domain), at[:-1]), line.domain[-1])
        for line, at in zip(lines, cuts, strict=True)
    ]
    data = np.stack([_averages(each, edges) for each in initial], -1) @ _to_state(model).T
    # Data may be undefined inside an obstacle.
    data = np.where(np.isfinite(data), data, 0)
    misses = []
    for axis, (line, at) in enumerate(zip(lines, cuts, strict=True)):
        means, roots = basis.means(line.order, at[:-1], at[1:]), np.sqrt(np.diff(at))
        fit = np.linalg.pinv(means * roots[:, None]) * roots
        norm = np.linalg.norm(data) or 1.0
        misses.append(np.linalg.norm(data - _each_element(axis, means @ fit, data)) / norm)
        data = _each_element(axis, fit, data)
    return Fit(data, np.array(misses))


def _averages(formula: Formula, edges: Sequence[Array]) -> Array:
    """By Gauss's rule if it jumps or kinks on a curve, which is too slow to find on every mesh."""
    if not any(len(x.axes) > 1 and (is_switch(x) or kink_test(x)) for x in nodes(formula)):
        return cell_averages([formula], edges)[..., 0]
    places, weights = basis.gauss(3 if len(edges) == 2 else 2)
    total = np.zeros([len(each) - 1 for each in edges])
    for point in product(range(len(places)), repeat=len(edges)):
        at = (each[:-1] + np.diff(each) * places[j] for each, j in zip(edges, point, strict=True))
        total = total + evaluate(formula, np.ix_(*at)) * weights[list(point)].prod()
    return total


def _to_state(model: Model) -> Array:
    """The system's, and real if it can be."""
    to_state = model.system.to_state
    return to_state if to_state.imag.any() else to_state.real


def initial_state(model: Model, initial: Sequence[Formula], space: Space, fit: Fit) -> Array:
    """Indexed [component, part, coefficient]. Its squared norm is the energy."""
    parts, scales = space.parts, model.medium.scales
    beyond = [
        (line.inside.start * line.order, (len(line.widths) - line.inside.stop) * line.order)
        for line in parts.lines
    ]
    whole = _by_element(space, np.pad(fit.coefficients, [*beyond, (0, 0)]))[
        *parts.elements[: parts.whole].T
    ]
    whole = np.moveaxis(whole.reshape(parts.whole, space.size, len(scales)), -1, 0)
    whole = whole * np.stack([space.at_nodes(scale).real for scale in scales])
    data = np.tensordot(_to_state(model), [space.at_pixels(each) for each in initial], 1)
    tables = [each[:, :, None] / parts.pixels for each in _pixel_means(space)]
    cut = np.stack(
        [
            (space.modes.mT @ basis.contracted(each * space.at_pixels(scale).real, tables))[..., 0]
            for each, scale in zip(data, scales, strict=True)
        ]
    )
    cut = cut * _in_domain(space)[parts.whole :, None]
    return np.asarray(np.concatenate([whole, cut], axis=1) * space.mobility * _roots(space))


def averages(model: Model, space: Space, state: Array, edges: Sequence[Array]) -> Array:
    """The fields' averages between the edges, counting them as zero inside obstacles."""
    parts, scales = space.parts, model.medium.scales
    whole, cut = np.split(state * space.mobility / _roots(space), [parts.whole], axis=1)
    whole = whole / np.stack([space.at_nodes(scale).real for scale in scales])
    total = np.zeros(
        [*(len(line.widths) * line.order for line in parts.lines), len(state)], state.dtype
    )
    _by_element(space, total)[*parts.elements[: parts.whole].T] = np.moveaxis(whole, 0, -1).reshape(
        parts.whole, *space.orders, len(state)
    )
    for axis, (line, cells) in enumerate(zip(parts.lines, edges, strict=True)):
        total = basis.along(axis, _averaging(line.edges, line.order, cells), total)
    total = np.ascontiguousarray(total)
    for k, scale in enumerate(scales if len(space.modes) else ()):
        values = (space.modes @ cut[k][..., None]).reshape(-1, *space.orders)
        for means in _pixel_means(space):
            values = np.tensordot(values, means, (1, 1))
        values = np.where(parts.masks, values / space.at_pixels(scale).real, 0)
        _add_pixels(space, values, edges, total[..., k])
    return np.asarray(total @ np.linalg.inv(_to_state(model)).T)


def roughness(space: Space, state: Array) -> Array:
    """For each axis, the norm of the two highest degrees on the domain's whole elements.

    One alone may vanish by symmetry.
    """
    parts = space.parts
    whole = state[:, : parts.whole][:, _in_domain(space)[: parts.whole]].reshape(-1, *space.orders)
    highest = (
        np.tensordot(whole, basis.to_legendre(order)[1:][-2:], (1 + axis, 1))
        for axis, order in enumerate(space.orders)
    )
    return np.array([np.linalg.norm(each) for each in highest])


def _each_element(axis: int, matrix: Array, array: Array) -> Array:
    blocks = sparse.kron(sparse.eye_array(array.shape[axis] // matrix.shape[1]), matrix, "csr")
    return basis.along(axis, blocks, array)


def _by_element(space: Space, table: Array) -> Array:
    """A view of [node on each axis…, k] as [element on each axis…, its node on each axis…, k]."""
    pairs = zip(space.parts.owners.shape, space.orders, strict=True)
    split = table.reshape(*(count for pair in pairs for count in pair), -1)
    last = split.ndim - 1
    return split.transpose(*range(0, last, 2), *range(1, last, 2), last)


def _roots(space: Space) -> Array:
    """The root of the volume of each part's element."""
    volumes = reduce(np.multiply, map(space.parts.widths, range(len(space.orders))))
    return np.sqrt(volumes)[:, None]


def _in_domain(space: Space) -> Array:
    spans = np.array([(line.inside.start, line.inside.stop) for line in space.parts.lines])
    elements = space.parts.elements
    return np.asarray(((spans[:, 0] <= elements) & (elements < spans[:, 1])).all(axis=1))


def _pixel_means(space: Space) -> list[Array]:
    edges = np.linspace(0, 1, space.parts.pixels + 1)
    return [basis.means(order, edges[:-1], edges[1:]) for order in space.orders]


def _averaging(elements: Array, order: int, cells: Array) -> sparse.csr_array:
    """The matrix from the elements' nodal coefficients to the cells' averages."""
    cuts = np.union1d(cells, elements[(cells[0] < elements) & (elements < cells[-1])])
    cell, element = (np.searchsorted(each[1:-1], cuts[:-1], "right") for each in (cells, elements))
    low, high = (
        (at - elements[element]) / np.diff(elements)[element] for at in (cuts[:-1], cuts[1:])
    )
    entries = basis.means(order, low, high) * (np.diff(cuts) / np.diff(cells)[cell])[:, None]
    index = np.repeat(cell, order), (order * element[:, None] + np.arange(order)).ravel()
    return sparse.csr_array((entries.ravel(), index), (len(cells) - 1, order * (len(elements) - 1)))


def _add_pixels(space: Space, values: Array, edges: Sequence[Array], total: Array) -> None:
    """Adds the cut parts' pixels to the averages of the cells that they overlap."""
    parts, inside = space.parts, _in_domain(space)[space.parts.whole :]
    if not inside.any():
        return
    values, elements, index = values[inside], parts.elements[parts.whole :][inside], []
    for axis, (line, cells) in enumerate(zip(parts.lines, edges, strict=True)):
        own = elements[:, axis]
        pixels = line.edges[own, None] + np.outer(
            line.widths[own], np.linspace(0, 1, parts.pixels + 1)
        )
        first, last = np.searchsorted(cells[1:-1], pixels[:, [0, -1]].T, "right")
        window = first[:, None] + np.arange((last - first).max() + 2)
        bounds = cells[window.clip(max=len(cells) - 1)]
        window = window[:, :-1].clip(max=len(cells) - 2)
        overlaps = np.diff(
            np.clip(pixels[:, :, None], bounds[:, None, :-1], bounds[:, None, 1:]), axis=1
        )
        shares = overlaps / np.diff(cells)[window][:, None]
        moved = np.moveaxis(values, 1, -1)
        values = (moved.reshape(len(own), -1, parts.pixels) @ shares).reshape(*moved.shape[:-1], -1)
        index.append(np.expand_dims(window, [1 + a for a in range(len(edges)) if a != axis]))
    np.add.at(total, tuple(index), values)
