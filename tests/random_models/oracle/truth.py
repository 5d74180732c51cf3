"""Cell averages and observables of the true solution, each with its own accuracy.

Everything is computed twice, the second time with a finer solver and quadrature. The finer value
is kept, and twice the difference is its accuracy.
"""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from tests.random_models.oracle import fourier, galerkin, rays, volumes
from tests.random_models.oracle.scaled import Scaled, evaluate

# What rounding may cost, as a part of the wave and as a part of the background.
WAVE_ROUNDING = 1e-10
BACKGROUND_ROUNDING = 4e-15
# With less than this part of the energy left in the domain, a mean is undefined.
EMPTY = 1e-16

gauss = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True)
class Value:
    value: complex
    accuracy: float


@dataclass(frozen=True)
class Truth:
    """Cell averages [jx, …, k] in physical units, with the wave apart from the background.

    `accuracy` is an L2 norm of such averages. `dominance` is the background's energy norm over
    the initial wave's.
    """

    start: np.ndarray
    wave: np.ndarray
    background: np.ndarray
    accuracy: float
    dominance: float
    observables: dict[str, Value]


class Quadrature:
    """Gauss's rule on panels that no cell's edge and no break lies inside."""

    def __init__(self, edges, breaks, order):
        nodes, weights = gauss(order)
        self.points, self.weights, self.firsts = [], [], []
        for own, others in zip(edges, breaks, strict=True):
            faces = np.unique(np.concatenate([own, np.clip(others, own[0], own[-1])]))
            halves = np.diff(faces)[:, None] / 2
            self.points.append((faces[:-1, None] + halves * (nodes + 1)).ravel())
            self.weights.append((halves * weights).ravel())
            self.firsts.append(np.searchsorted(faces, own[:-1]) * order)

    def averages(self, values):
        for weights, firsts in zip(self.weights, self.firsts, strict=True):
            sums = np.add.reduceat(values.T * weights, firsts, axis=-1)
            values = np.moveaxis((sums / np.add.reduceat(weights, firsts)).T, 0, -2)
        return values

    def integral(self, values, shapes=None):
        for a, weights in enumerate(self.weights):
            weighted = weights * shapes[a](self.points[a]) if shapes else weights
            values = np.tensordot(weighted, values, 1)
        return values


def solver_for(problem):
    if problem.scene:
        return volumes
    if not problem.medium and not problem.potential:
        return fourier
    bare = len(problem.axes) == 1 and not problem.potential and not problem.system.source.any()
    return rays if bare and not problem.medium.height else galerkin


def quadrature_for(scaled, solution, edges, level):
    problem, breaks = scaled.problem, []
    for a in range(len(edges)):
        weights = [each.shapes[a] for each in problem.observables.values()]
        waves = problem.bandwidth(a) + max((shape.bandwidth() for shape in weights), default=0) / 2
        count = int(np.ceil(waves * (2 if len(edges) == 1 else 1) / (len(edges[a]) - 1)))
        even = np.linspace(0, 1, count * (len(edges[a]) - 1) + 1) if count > 1 else []
        cuts = [cut for shape in weights for cut in (shape.low, shape.high)]
        layers = problem.medium.cuts if problem.medium and a == 0 else []
        breaks.append(np.concatenate([even, cuts, layers, scaled.jumps(a), solution.breaks[a]]))
    orders = {1: (8, 10), 2: (7, 8), 3: (5, 6)}[len(edges)]
    if problem.background and len(edges) == 3:
        orders = (7, 8)
    return Quadrature(edges, breaks, 2 if problem.scene else orders[level])


def at_level(scaled, solver, edges, level):
    """The truth from one solution, with only rounding for its accuracy."""
    problem = scaled.problem
    solution = solver.solve(scaled, level)
    rule = quadrature_for(scaled, solution, edges, level)
    clear = problem.clear(rule.points)
    start = evaluate(scaled.wave, rule.points) * clear
    wave = solution.values(rule.points) * np.exp(-problem.damping)
    background = evaluate(scaled.background, rule.points) * clear + np.zeros(start.shape)
    density = problem.density_on(rule.points)
    moving, steady, initial = (
        rule.integral(density * np.abs(each) ** 2).sum()
        for each in (start, background, start + background)
    )
    whole = wave + background
    energy = density * np.abs(whole) ** 2
    left = rule.integral(energy).sum()
    rounding = WAVE_ROUNDING * np.sqrt(moving) + BACKGROUND_ROUNDING * np.sqrt(steady)
    volume = reduce(np.multiply, [axis.length for axis in problem.axes])
    observables = {}
    for name, each in problem.observables.items():
        if each.kind == "integral":
            row = scaled.to_fields[each.components[0]] * volume
            found = Value(rule.integral(whole, each.shapes) @ row, rounding * np.linalg.norm(row))
        elif each.kind == "probe":
            point = [np.clip([shape.centre], 1e-12, 1 - 1e-12) for shape in each.shapes]
            there = solution.values(point) * np.exp(-problem.damping)
            there = (there + evaluate(scaled.background, point)).ravel()
            row = scaled.to_fields[each.components[0]]
            found = Value(there @ row, 10 * rounding * np.linalg.norm(row))
        elif each.kind == "mean" and left < EMPTY * initial:
            continue
        else:
            parts = rule.integral(energy, each.shapes)
            total = initial if each.kind == "share" else left
            part = parts[list(each.components)].sum() if each.components else parts.sum()
            found = Value(part / total, 2 * rounding / np.sqrt(total))
        observables[name] = found
    cells = [rule.averages(each) @ scaled.to_fields.T for each in (start, wave, background)]
    sizes = [np.linalg.norm(each) for each in cells]
    accuracy = WAVE_ROUNDING * max(sizes[:2]) + BACKGROUND_ROUNDING * sizes[2]
    return Truth(*cells, accuracy, np.sqrt(steady / moving), observables)


def truth(problem, edges, solver=None):
    """The truth on the cells with those edges, which run from 0 to 1 on each axis."""
    scaled, solver = Scaled(problem), solver or solver_for(problem)
    coarse, fine = (at_level(scaled, solver, edges, level) for level in (0, 1))
    observables = {
        name: Value(
            each.value, each.accuracy + 2 * abs(each.value - coarse.observables[name].value)
        )
        for name, each in fine.observables.items()
        if name in coarse.observables
    }
    change = np.linalg.norm((fine.wave - coarse.wave) + (fine.background - coarse.background))
    accuracy = fine.accuracy + 2 * change
    return Truth(fine.start, fine.wave, fine.background, accuracy, fine.dominance, observables)
