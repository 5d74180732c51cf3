"""A drawn problem, as numbers. Positions run from 0 to 1 along each axis."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

# The amplitude, beside the strongest, down to which a wave counts as part of a shape.
SIGNIFICANT = 1e-2


@dataclass(frozen=True)
class Shape:
    """exp(−((s − centre)/width)²)·cos(2π·waves·s + phase) between `low` and `high`, else zero."""

    centre: float = 0.5
    width: float | None = None
    waves: float = 0
    phase: float = 0
    low: float = 0
    high: float = 1

    def __call__(self, s):
        envelope = np.exp(-(((s - self.centre) / self.width) ** 2)) if self.width else 1
        inside = (self.low <= s) & (s <= self.high)
        return envelope * np.cos(2 * np.pi * self.waves * s + self.phase) * inside

    @property
    def is_cut(self):
        return (self.low, self.high) != (0, 1)

    def bandwidth(self, level=SIGNIFICANT):
        """The most waves to the axis whose amplitude reaches `level`, leaving jumps aside."""
        return self.waves + (np.sqrt(-np.log(level)) / (np.pi * self.width) if self.width else 0)

    def is_smooth(self, periodic):
        """Whether it has no jump, and either goes round the axis or is under 1e-3 at its ends."""
        if self.is_cut:
            return False
        if self.width:
            return min(self.centre, 1 - self.centre) >= 2.63 * self.width
        return periodic and self.waves == round(self.waves)


@dataclass(frozen=True)
class Term:
    """A vector of components times a shape along each axis."""

    vector: np.ndarray
    shapes: tuple[Shape, ...]


@dataclass(frozen=True)
class Coefficient:
    """A function along the first axis: a level in each layer, plus `height` times a shape."""

    levels: tuple[float, ...]
    cuts: tuple[float, ...] = ()
    height: float = 0
    shape: Shape = Shape()

    def __call__(self, s):
        return np.array(self.levels)[np.searchsorted(self.cuts, s)] + self.height * self.shape(s)


@dataclass(frozen=True)
class Plane:
    """A function of the positions X and Y, as text and as code. `kind` names it in the log."""

    kind: str
    text: str
    values: Callable


@dataclass(frozen=True)
class Obstacle:
    """`signs` is the reflection on every face of the region."""

    region: Plane
    signs: tuple[int, ...]


@dataclass(frozen=True)
class Scene:
    """What varies over a plane: a medium, an obstacle, or a flow in axis lengths per `time`."""

    medium: Plane | None = None
    obstacle: Obstacle | None = None
    flow: tuple[Plane, ...] = ()


@dataclass(frozen=True)
class System:
    """mass·u_t + Σ matrices[a]·∂_a u + source·u = 0, in physical units, with energy u†·mass·u.

    `equations` says the same in the language. There `{0}` and `{1}` stand for the medium's
    factor on the mass of the components whose entry in `groups` is 0 or 1.
    """

    name: str
    fields: dict[str, int | None]
    lets: dict
    equations: list[str]
    mass: np.ndarray
    matrices: list[np.ndarray]
    source: np.ndarray
    groups: list[int]

    @property
    def components(self):
        return [
            name if size is None else f"{name}[{k}]"
            for name, size in self.fields.items()
            for k in range(size or 1)
        ]

    @property
    def scales(self):
        """The factor that brings each component to the units of the root of the energy."""
        return np.sqrt(np.diag(self.mass).real)


@dataclass(frozen=True)
class Axis:
    """`ends` is None if periodic. Otherwise each is "open", or the signs of a wall's mirror."""

    low: float
    length: float
    cells: int
    ends: tuple | None = None
    gives_cells: bool = True


@dataclass(frozen=True)
class Observable:
    """A `share`, `mean` or `integral`, weighted by a shape along each axis; or a `probe` at
    the shapes' centres.

    `subject` is the field or component that it reads, if any, and `components` are its indices.
    """

    kind: str
    shapes: tuple[Shape, ...]
    subject: str | None = None
    components: tuple[int, ...] = ()


@dataclass
class Problem:
    """A system, with ∂/∂t replaced by ∂/∂t + (damping + i·potential)/time.

    The mass of each group of components is multiplied by `medium` to its entry in `powers`. The
    data is `wave` plus `background`, and the background is steady.
    """

    system: System
    axes: list[Axis]
    time: float
    wave: list[Term] = field(default_factory=list)
    background: list[Term] = field(default_factory=list)
    damping: float = 0
    potential: Coefficient | None = None
    medium: Coefficient | None = None
    powers: tuple[int, int] = (1, 1)
    observables: dict[str, Observable] = field(default_factory=dict)
    scene: Scene | None = None

    def density_on(self, points):
        """`density` on the product of each axis's points, with the scene's medium."""
        if self.scene and self.scene.medium:
            factor = self.scene.medium.values(*np.ix_(*points))
            return factor[..., None] ** np.array(self.powers)[self.system.groups]
        return np.expand_dims(self.density(points[0]), tuple(range(1, len(points))))

    def clear(self, points):
        """Whether each of those points is outside the obstacle, as an array [jx, …, 1]."""
        solid = np.zeros([len(each) for each in points], bool)
        if self.scene and self.scene.obstacle:
            solid |= self.scene.obstacle.region.values(*np.ix_(*points))
        return ~solid[..., None]

    def density(self, s):
        """The medium's factor on the mass of each component, at positions on the first axis."""
        factor = self.medium(s) if self.medium else np.ones_like(s)
        return factor[..., None] ** np.array(self.powers)[self.system.groups]

    def bandwidth(self, axis):
        """The most waves to the axis that the solution can come to hold, leaving jumps aside."""
        waves = max(term.shapes[axis].bandwidth() for term in self.wave)
        if axis:
            return waves
        if self.medium:
            density = self.density(np.linspace(0, 1, 65))
            slowness = np.sqrt(density.min(axis=1) * density.max(axis=1))
            waves = max(waves * slowness.max() / slowness.min(), self.medium.shape.bandwidth())
        if self.potential:
            waves += max(1, abs(self.potential.height)) * self.potential.shape.bandwidth()
        return waves


def held_at_zero(signs, matrix):
    """The components that a wall names: those that change sign, and take part in the flux."""
    return np.flatnonzero((np.asarray(signs) < 0) & matrix.any(axis=1))
