"""A checked model: what analysis hands to the rest of the pipeline."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from hypq.diagnostics import Diagnostic, Span
from hypq.model.algebra import ONE
from hypq.model.formula import Array, Formula


@dataclass(frozen=True)
class Wall:
    """A mirror: state component k of the image has the sign `signs[k]`."""

    signs: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Surface:
    """A wall that keeps the energy, and need not be a mirror of the whole system.

    `reflection` is a Hermitian unitary R on the state, with R·A·R = -A for the normal's matrix
    alone. The condition is that D·ψ lies in its +1 space, but for what A maps to 0.
    """

    reflection: Array


End = Wall | Surface | Literal["open"]


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A body where `region` is not 0. `faces[a]` holds on the faces that are normal to axis a.

    An axis that `region` does not use has no such faces, and its reflection may be the identity.
    Where obstacles overlap, the first holds.
    """

    region: Formula
    faces: tuple[Surface, ...]
    span: Span


@dataclass(frozen=True)
class Axis:
    """`ends` is the low and the high end, or None on a periodic axis.

    Where the model gives no `cells`, they are a stand-in while `sizing` is "pending".
    """

    name: str
    low: Fraction
    high: Fraction
    cells: int
    ends: tuple[End, End] | None
    span: Span
    sizing: Literal["given", "pending", "chosen"] = "given"


@dataclass(frozen=True)
class Field:
    """Components `first` onward. `size` is None for a scalar."""

    name: str
    first: int
    size: int | None

    @property
    def components(self) -> range:
        return range(self.first, self.first + (self.size or 1))


@dataclass(frozen=True, eq=False)
class Term:
    """outer(x)·∂(inner(x)·u[component]) in scalar equation `row`, whose terms sum to zero.

    `derivative` is an axis's number, "t", or None for a term with no derivative.
    """

    row: int
    component: int
    derivative: int | Literal["t"] | None
    outer: Formula
    inner: Formula
    span: Span


@dataclass(frozen=True, eq=False)
class Coupling:
    """The source i·profile(x)·matrix·ψ, with a Hermitian matrix and a real profile (None is 1)."""

    matrix: Array
    profile: Formula | None


@dataclass(frozen=True, eq=False)
class Flow:
    """The term matrix·(a·∂ψ + ∂(a·ψ))/2 along an axis, with a Hermitian matrix.

    The real `speed` a(x) may vanish and change sign. Beyond an open end it stays as it is there.
    A wall's mirror keeps the matrix of a flow along it. It negates that of a flow across it, or
    else keeps it, and then the speed vanishes on the wall and is odd in the image.
    """

    axis: int
    matrix: Array
    speed: Formula
    span: Span


@dataclass(frozen=True, eq=False)
class Dispersion:
    """The term i·matrix·Π_a (-i·∂_a)^powers[a]·ψ of order 2 or more, with a Hermitian matrix.

    It adds matrix·Π_a k_a^powers[a] to the frequencies of the wave exp(i·k·x). A system that has
    one has no medium, and its axes are periodic or end in mirrors of every term.
    """

    powers: tuple[int, ...]
    matrix: Array
    span: Span


@dataclass(frozen=True)
class Pole:
    """An end where the cross-section vanishes as distance^power, like r = 0 of a radial axis.

    The speeds along the axis stay finite: the profiles of the state components in `odd` vanish as
    distance^(power/2), and those of their partners blow up. The end is a mirror that negates `odd`.
    `outward` is -1 at the low end, and 1 at the high.
    """

    axis: int
    outward: int
    power: float
    odd: frozenset[int]


@dataclass(frozen=True, eq=False)
class Medium:
    """How the coefficients vary in space. Every formula is positive and finite but at `poles`.

    `scales[k]` is the factor s_k(x) of `System`, and `profiles[a][k]` entry k of its D_a(x).
    With oscillators such as a plasma's current, s_k has been divided by `strengths[k]` where that
    is not 0. Where it is, the system is the model's only if the component starts at 0.
    """

    scales: tuple[Formula, ...]
    profiles: tuple[tuple[Formula, ...], ...]
    span: Span
    poles: tuple[Pole, ...] = ()
    strengths: tuple[Formula, ...] = ()


@dataclass(frozen=True)
class Seam:
    """The source at `span` is read as part of a product that jumps where a periodic axis closes."""

    axis: int
    span: Span


@dataclass(frozen=True, eq=False)
class System:
    """The equations in the state variables ψ = s(x)·(to_state @ u), whose energy is |ψ|²:

        ∂ψ/∂t + Σ_a D_a(x) A_a ∂_a(D_a(x) ψ) + Σ flows + Σ couplings + Σ dispersion = growth·ψ

    `matrices` holds the Hermitian A_a. Without a `medium`, s and D_a are 1.
    """

    matrices: tuple[Array, ...]
    to_state: Array
    couplings: tuple[Coupling, ...] = ()
    growth: float = 0.0
    medium: Medium | None = None
    seams: tuple[Seam, ...] = ()
    flows: tuple[Flow, ...] = ()
    dispersion: tuple[Dispersion, ...] = ()

    @property
    def components(self) -> int:
        return len(self.to_state)


@dataclass(frozen=True, eq=False)
class Share:
    """The share of the initial energy that ends where `condition` is not 0, in one field or all."""

    name: str
    condition: Formula
    components: tuple[int, ...] | None


@dataclass(frozen=True, eq=False)
class Mean:
    """The energy-weighted mean of `quantity`."""

    name: str
    quantity: Formula


@dataclass(frozen=True, eq=False)
class Integral:
    """The integral over the domain of Σ_k weights[k](x)·u_k(x).

    With `smooth`, which says whether each axis is periodic, the fields are read as smooth within
    the cells. Without, they are constant there. `recovered` adds a weight for each of
    `Reduction.displacements`, or is empty if all of those are 0.

    A probe has a `point`, and constant weights that stand for multiples of a delta function there.
    It has no value on cells until `observables.probes` has given it a stencil.
    """

    name: str
    weights: tuple[Formula, ...]
    smooth: tuple[bool, ...] | None = None
    recovered: tuple[Formula, ...] = ()
    point: tuple[float, ...] | None = None

    @property
    def is_real(self) -> bool:
        return all(weight.is_real for weight in (*self.weights, *self.recovered))


Observable = Share | Mean | Integral


@dataclass(frozen=True, eq=False)
class Displacement:
    """A declared scalar u_j of second order in time, which is recovered from the evolved fields.

    ∂u_j/∂t is `rate` times evolved component `velocity`, and has the energy `inertia`·|∂u_j/∂t|²
    up to one factor for all j. `initial` is None if the model has no initial data.
    """

    name: str
    velocity: int
    inertia: Formula
    initial: Formula | None
    rate: Formula = ONE


@dataclass(frozen=True, eq=False)
class Stress:
    """The term factor(x)·∂_axis u[displacement] of an evolved component; None is no derivative."""

    component: int
    displacement: int
    axis: int | None
    factor: Formula


@dataclass(frozen=True, eq=False)
class Reduction:
    """How a model of second order in time follows from the first-order one that is evolved.

    `fields` are the declared ones, and `sources` has what each of their scalars is: an evolved
    component, or a displacement. At all times, an evolved component that `stresses` names is the
    sum of its terms. The rows of a matrix in `held_at_ends`, by axis and -1 or 1 for the end, are
    the combinations of the displacements that are 0 there; an end with none is left out.
    `held_at_obstacles` has such a matrix, perhaps with no rows, for each of `Model.obstacles`.

    A motion z with no stress, and 0 where it is held, is seen by no evolved field. Its momentum
    ∫ Σ inertia_j·conj(z_j)·∂u_j/∂t changes only through open ends.
    """

    fields: tuple[Field, ...]
    sources: tuple[int | Displacement, ...]
    stresses: tuple[Stress, ...]
    held_at_ends: Mapping[tuple[int, int], Array]
    held_at_obstacles: tuple[Array, ...] = ()

    @property
    def displacements(self) -> tuple[Displacement, ...]:
        return tuple(source for source in self.sources if isinstance(source, Displacement))


@dataclass(frozen=True)
class Places:
    """Where later stages point to refuse or warn. A missing statement is the file's start."""

    equations: Span
    initial: Span
    time: Span
    observables: Mapping[str, Span]


@dataclass(frozen=True, eq=False)
class Model:
    """`initial` has one formula for each of the user's components, or is None if none is given.

    Irrational bounds and times are held as the fraction equal to their float. With a `reduction`,
    all else here is about the evolved fields, which are not the declared ones.
    """

    name: str
    axes: tuple[Axis, ...]
    fields: tuple[Field, ...]
    system: System
    initial: tuple[Formula, ...] | None
    time: Fraction
    observables: tuple[Observable, ...]
    places: Places
    warnings: tuple[Diagnostic, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    reduction: Reduction | None = None
    tolerance: float | None = None
    # Analyses the model's text again, with these cells on its axes.
    reanalyse: Callable[[tuple[int, ...]], Model] | None = None

    @property
    def has_surfaces(self) -> bool:
        """Whether there is an obstacle, or a wall that is no mirror."""
        ends = (end for axis in self.axes for end in axis.ends or ())
        return bool(self.obstacles) or any(isinstance(end, Surface) for end in ends)

    @property
    def medium(self) -> Medium:
        """The system's medium, or a uniform one."""
        ones = (ONE,) * self.system.components
        return self.system.medium or Medium(ones, (ones,) * len(self.axes), self.places.equations)

    @property
    def gain(self) -> float:
        """The factor of uniform growth or damping, infinite where a float cannot hold it."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.system.growth * float(self.time)))
