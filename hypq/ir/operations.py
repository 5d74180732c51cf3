"""The operations. Each is a unitary on the positions of the extended axes and the components.

Every operation has the `basis` of components that it acts in, and the axes that it `varies_along`.
One that varies along none acts on each Fourier mode by itself.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from hypq.ir.profiles import Profile
from hypq.ir.regions import Region
from hypq.ir.tables import PiecewiseTable
from hypq.model.dispersion.harmonics import monomial
from hypq.model.formula import Array

# One exact number for each eigenspace of a basis.
Amounts = tuple[Fraction, ...]


@dataclass(frozen=True, eq=False)
class Basis:
    """An orthonormal basis of the components, in columns. Column k lies in eigenspace `spaces[k]`.

    Lowering may place the eigenspaces in the component register as it likes, unless the basis is
    `pinned`. Then `vectors` is a unitary on the whole register, and column l is its state, or
    *label*, l.
    """

    vectors: Array
    spaces: tuple[int, ...]
    pinned: bool = False

    @classmethod
    def of_labels(cls, unitary: Array) -> Basis:
        return cls(unitary, tuple(range(len(unitary))), True)


@dataclass(frozen=True)
class Shift:
    """Moves eigenspace s by `amounts[s]` cells along an axis: a phase on each Fourier mode.

    With a profile f of the other axes it is a *shear*, and moves it by amounts[s]·f cells. f
    changes sign in the reversed images of the `odd` axes.
    """

    basis: Basis
    axis: int
    amounts: Amounts
    profile: Profile | None = None
    odd: frozenset[int] = frozenset()

    @property
    def varies_along(self) -> frozenset[int]:
        return self.odd if self.profile is None else self.odd | self.profile.axes

    def __mul__(self, factor: Fraction | int) -> Shift:
        amounts = tuple(factor * each for each in self.amounts)
        return Shift(self.basis, self.axis, amounts, self.profile, self.odd)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        # Fractions hash slowly, and a schedule looks its shifts up for every event.
        return hash((self.basis, self.axis, self.amounts, self.profile))


@dataclass(frozen=True)
class Phase:
    """Multiplies eigenspace s by exp(-i·amounts[s]·f), where f is the profile at a cell's centre.

    Without a profile, f is 1. In a wall's image it acts as its own mirror image, which is another
    matrix on the `asymmetric` axes. f changes sign in the reversed images of the `odd` axes.

    With `powers` and no profile it is *dispersion*: f is Π_a k_a^powers[a] on Fourier mode k.
    """

    basis: Basis
    amounts: Amounts
    profile: Profile | None = None
    asymmetric: frozenset[int] = frozenset()
    odd: frozenset[int] = frozenset()
    powers: tuple[int, ...] = ()

    @property
    def disperses_along(self) -> tuple[int, ...]:
        return tuple(axis for axis, power in enumerate(self.powers) if power)

    @property
    def varies_along(self) -> frozenset[int]:
        along = self.asymmetric | self.odd
        return along if self.profile is None else along | self.profile.axes

    def __mul__(self, factor: Fraction | int) -> Phase:
        return replace(self, amounts=tuple(factor * each for each in self.amounts))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.basis, self.amounts, self.profile, self.powers))


@dataclass(frozen=True, eq=False)
class Tabulated:
    """What the operations with a table of angles share. Their basis is pinned."""

    basis: Basis
    angles: PiecewiseTable

    def __mul__(self, factor: Fraction | float) -> Self:
        return replace(self, angles=self.angles * float(factor))


@dataclass(frozen=True, eq=False)
class Diagonal(Tabulated):
    """Multiplies label l at position j by exp(i·angles[j, l])."""

    @property
    def varies_along(self) -> frozenset[int]:
        return self.angles.varies_along


@dataclass(frozen=True, eq=False)
class Givens(Tabulated):
    """A layer of Givens rotations between neighbours along an axis.

    Pair i is position 2i + offset and the next, modulo the period. Label l of the first and its
    partner in the second turn by `angles` at [… i …, l]. The partner is l, or l^1 if `crossed`.
    """

    axis: int
    offset: int
    crossed: bool

    @property
    def varies_along(self) -> frozenset[int]:
        return self.angles.varies_along | {self.axis}

    @property
    def pairs(self) -> str:
        return {0: "even", 1: "odd", -1: "seam"}[self.offset]


@dataclass(frozen=True, eq=False)
class RegionPhases:
    """Multiplies label l by exp(i·angles[r, l]) in region r. Its basis is pinned.

    There are two regions or more, which are disjoint and cover the grid.
    """

    basis: Basis
    regions: tuple[Region, ...]
    angles: Array

    @cached_property
    def varies_along(self) -> frozenset[int]:
        return frozenset[int]().union(*(region.axes for region in self.regions))


@dataclass(frozen=True, eq=False)
class Bounce:
    """A shift by one cell between two walls, at the ends of an axis that fills its register.

    For each i in `pairs`, label 2i moves up and label 2i + 1 down. At an end, each becomes the
    other instead. Its basis is pinned.
    """

    basis: Basis
    axis: int
    pairs: range

    @property
    def varies_along(self) -> frozenset[int]:
        return frozenset({self.axis})


@dataclass(frozen=True, eq=False)
class Propagator:
    """Applies exp(-i·(Σ_a k_a·slopes[a] + constant)) to the components of Fourier mode k.

    Each of `dispersion` has powers and a matrix, and adds matrix·Π_a k_a^powers[a] to the sum.
    It is a multiplexed unitary, so it can be lowered only on bands.
    """

    slopes: tuple[Array, ...]
    constant: Array
    dispersion: tuple[tuple[tuple[int, ...], Array], ...] = ()
    basis: ClassVar[None] = None
    varies_along: ClassVar[frozenset[int]] = frozenset()

    def unitaries(self, modes: Array) -> Array:
        """The matrix for each column of mode numbers, shaped (modes, m, m)."""
        exponents = np.tensordot(modes.T.astype(float), np.array(self.slopes), 1) + self.constant
        for powers, matrix in self.dispersion:
            exponents = exponents + np.multiply.outer(monomial(modes, powers), matrix)
        angles, vectors = np.linalg.eigh(exponents if exponents.imag.any() else exponents.real)
        turned = vectors * np.exp(-1j * angles)[:, None, :]
        return np.asarray(turned @ vectors.conj().transpose(0, 2, 1))


Operation = Shift | Phase | Diagonal | Givens | RegionPhases | Bounce | Propagator


@dataclass(frozen=True, eq=False)
class Repeat:
    """The items in order, `times` times over. Equal parts of a plan are one object."""

    items: tuple[Node, ...]
    times: int = 1


Node = Operation | Repeat
