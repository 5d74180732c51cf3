"""The polynomials on every part, in an orthonormal basis, and the integrals over the parts.

A whole element has the nodal basis, and integrals by its Gauss rule. A cut part has the modes of
its own Laplacian, and integrals that are exact over its pixels. Lengths are in element widths.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from hypq.model.formula import Array, Formula, evaluate
from hypq.reference.galerkin import basis
from hypq.reference.galerkin.parts import Parts

# A polynomial with less of its weight on a part than this is left out there.
_FAINT = 1e-10
# How much stiffer than a whole element's a cut part's modes may be.
_STIFFNESS = 2.0


class Space:
    """A state has `size` coefficients for each part, and each component.

    `modes[i]` holds the basis of cut part i, in columns of nodal coefficients. A sliver would need
    tiny time steps, so its stiffest modes get more mass: 1/`mobility`². Smooth fields have almost
    nothing in them.
    """

    def __init__(self, parts: Parts) -> None:
        self.parts = parts
        self.orders = [line.order for line in parts.lines]
        self.size = math.prod(self.orders)
        whole, cut = np.split(parts.elements, [parts.whole])
        self._nodes = parts.points(whole, [basis.gauss(order)[0] for order in self.orders])
        self._pixels = parts.points(cut, parts.centres)
        self.modes, rates = self._cut_modes()
        slowed = np.maximum(rates / _STIFFNESS, 1) ** -0.5
        self.mobility = np.concatenate([np.ones((parts.whole, self.size)), slowed])

    def tables(self, axis: int | None = None, table: Array | None = None) -> list[Array]:
        """For each axis, the products of two basis functions over its pixels; or else `table`."""
        return [
            table if a == axis and table is not None else basis.products(order, self.parts.pixels)
            for a, order in enumerate(self.orders)
        ]

    def at_nodes(self, formula: Formula) -> Array:
        """The values on the whole elements: [part, node]."""
        shape = (self.parts.whole, *self.orders)
        return np.broadcast_to(evaluate(formula, self._nodes), shape).reshape(-1, self.size)

    def at_pixels(self, formula: Formula) -> Array:
        """The values on the cut parts, and 0 on the rest of their elements: [part, pixel…]."""
        return np.where(self.parts.masks, evaluate(formula, self._pixels), 0)

    def typical(self, formula: Formula) -> Array:
        """A real formula's mean value on each part."""
        pixels = tuple(range(1, 1 + len(self.orders)))
        cut = self.at_pixels(formula).sum(pixels) / self.parts.masks.sum(pixels)
        return np.concatenate([self.at_nodes(formula).mean(axis=1), cut]).real

    def multiplier(self, formula: Formula) -> sparse.csr_array:
        """Multiplication by a real formula."""
        typical = self.typical(formula)[self.parts.whole :]
        level = np.expand_dims(typical, tuple(range(1, 1 + len(self.orders))))
        ripple = self.at_pixels(formula).real - level * self.parts.masks
        ripple[abs(ripple) < 1e-12 * abs(level)] = 0
        blocks = self._on_modes(ripple, self.tables()) + typical[:, None, None] * np.eye(self.size)
        return _joined(sparse.diags_array(self.at_nodes(formula).real.ravel()).tocsr(), blocks)

    def derivative(self, axis: int) -> sparse.csr_array:
        """The derivative within each part."""
        order = self.orders[axis]
        whole = self._on_line(axis, basis.products(order, 1, 0, 1)[0])
        tables = self.tables(axis, basis.products(order, self.parts.pixels, 0, 1))
        return _joined(self._on_whole(whole), self._on_modes(self.parts.masks, tables))

    def traces(self, axis: int) -> sparse.csr_array:
        """The nodal coefficients on the low and the high side of each part's element."""
        ends = basis.values(self.orders[axis], np.array([0.0, 1.0]))
        sides = np.concatenate([self._on_line(axis, end[None]) for end in ends])
        return _joined(self._on_whole(sides), sides @ self.modes)

    def _on_line(self, axis: int, matrix: Array) -> Array:
        factors = [matrix if a == axis else np.eye(order) for a, order in enumerate(self.orders)]
        return reduce(np.kron, factors)

    def _on_whole(self, block: Array) -> sparse.csr_array:
        return sparse.kron(sparse.eye_array(self.parts.whole), sparse.coo_array(block), "csr")

    def _on_modes(self, weights: Array, tables: Sequence[Array]) -> Array:
        return np.asarray(self.modes.mT @ basis.contracted(weights, tables) @ self.modes)

    def _cut_modes(self) -> tuple[Array, Array]:
        """Each cut part's basis, and how fast each mode moves beside a whole element's fastest."""
        masks, pixels = self.parts.masks.astype(float), self.parts.pixels
        masses, vectors = np.linalg.eigh(basis.contracted(masks, self.tables()))
        kept = masses > _FAINT * masses[:, -1:]
        vectors = vectors * np.where(kept, abs(masses) ** -0.5, 0)[:, None]
        bending, rim = np.zeros((2, *vectors.shape))
        most_bending = most_rim = 0.0
        for axis, order in enumerate(self.orders):
            slopes, edges = basis.products(order, pixels, 1, 1), basis.edge_products(order, pixels)
            outline = abs(np.diff(masks, axis=1 + axis, prepend=0, append=0))
            bending += basis.contracted(masks, self.tables(axis, slopes))
            rim += basis.contracted(outline, self.tables(axis, edges))
            most_bending += np.linalg.norm(slopes.sum(axis=0), 2)
            most_rim += np.linalg.norm(edges[0] + edges[-1], 2)
        # What is left out has the eigenvalue -1, and so does not mix with the constant.
        bends, turn = np.linalg.eigh(
            vectors.mT @ bending @ vectors - ~kept[:, None] * np.eye(self.size)
        )
        modes = vectors @ turn * (bends > -0.5)[:, None]
        rims = np.einsum("pij,pij->pj", modes, rim @ modes)
        return modes, np.maximum(np.sqrt(abs(bends) / most_bending), rims / most_rim)


def _joined(whole: sparse.csr_array, blocks: Array) -> sparse.csr_array:
    """The block-diagonal matrix of the whole elements' matrix and the cut parts' blocks."""
    if not len(blocks):
        return whole
    count, rows, columns = blocks.shape
    pattern = np.arange(count), np.arange(count + 1)
    cut = sparse.bsr_array((blocks, *pattern), (count * rows, count * columns)).tocsr()
    cut.eliminate_zeros()
    return sparse.csr_array(sparse.block_diag([whole, cut], "csr"))
