"""Draws a problem and its flags from a seed."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import eigvalsh, null_space

from tests.random_models.problem import (
    Axis,
    Coefficient,
    Observable,
    Problem,
    Shape,
    Term,
    held_at_zero,
)
from tests.random_models.scenes import KINDS, draw_scene, draw_scene_system, reflections
from tests.random_models.spelling import model_text
from tests.random_models.systems import draw_system, pick

# From this seed on, a problem has a scene. Earlier seeds draw what they always have.
FIRST_SCENE = 1_000_000
# From this seed up to the scenes, a problem has a probe, and may leave its cells to hypq.
FIRST_PROBE = 500_000


@dataclass(frozen=True)
class Drawn:
    problem: Problem
    text: str
    flags: dict

    @property
    def is_well_resolved(self):
        """Whether a user could fairly expect an answer with no warning.

        The tolerance is 3e-2 or less. The data, the medium and the potential have no jump, and
        the data goes round a periodic axis or is under 1e-3 at the ends. The medium is flat at
        open ends. There are 8 cells to the shortest wave of 1% or more in the solution, the
        background and the weights. There is no scene.
        """
        problem = self.problem
        if problem.scene:
            return False
        others = [*problem.background, *problem.observables.values()]
        for a, axis in enumerate(problem.axes):
            waves = max([problem.bandwidth(a), *(each.shapes[a].bandwidth() for each in others)])
            smooth = all(term.shapes[a].is_smooth(axis.ends is None) for term in problem.wave)
            if not smooth or 8 * waves > axis.cells:
                return False
        if any(each and each.cuts for each in (problem.medium, problem.potential)):
            return False
        is_open = "open" in (problem.axes[0].ends or ())
        if is_open and problem.medium and not problem.medium.shape.is_smooth(periodic=False):
            return False
        return self.flags.get("tolerance", 1) <= 3e-2


def draw(seed):
    drawn = draw_problem(seed)
    return with_probe(drawn, seed) if FIRST_PROBE <= seed < FIRST_SCENE else drawn


def with_probe(drawn, seed):
    rng, problem = np.random.default_rng([seed, 1]), drawn.problem
    k = int(rng.integers(len(problem.system.mass)))
    point = tuple(Shape(pick(rng, [0, 1, between(rng, 0, 1)], [1, 1, 6])) for _ in problem.axes)
    problem.observables["probe"] = Observable("probe", point, problem.system.components[k], (k,))
    if drawn.is_well_resolved:
        problem.axes = [replace(axis, gives_cells=rng.random() < 0.3) for axis in problem.axes]
    return Drawn(problem, model_text(rng, problem), drawn.flags)


def draw_problem(seed):
    rng = np.random.default_rng(seed)
    if seed >= FIRST_SCENE:
        return draw_with_scene(rng)
    # A gentle draw aims at being well resolved, though only the rule says whether it is.
    gentle = rng.random() < 0.39
    dimensions = pick(rng, [1, 2, 3], [97, 3, 0] if gentle else [87, 11, 2])
    length = pick(rng, [1, 1, 1, 2, 6.5, 0.03, 2e-6, 1200, 4e5])
    system = draw_system(rng, dimensions, length)
    varies = pick(
        rng, [None, "medium", "potential"], [[73, 20, 7], [90, 10, 0], [1, 0, 0]][dimensions - 1]
    )
    if gentle and rng.random() < 0.5:
        varies = None
    axes = [draw_axis(rng, system, a, length, gentle, varies) for a in range(dimensions)]
    crossing = min(
        axis.length / fastest(system, matrix)
        for axis, matrix in zip(axes, system.matrices, strict=True)
    )
    part = pick(rng, [rng.uniform(0.05, 0.45), 0.125, 0.25, rng.uniform(0.5, 1.3)], [12, 2, 3, 3])
    if varies or dimensions > 1:
        part = min(part, rng.uniform(0.15, 0.35))
    time = part * crossing if part in (0.125, 0.25) else rounded(part * crossing)
    problem = Problem(system, axes, float(time))
    if varies == "medium":
        problem.medium = draw_medium(rng, axes[0], gentle)
        if len(set(system.groups)) > 1:
            problem.powers = pick(rng, [(0, 1), (0, 1), (1, 0), (1, 1), (-1, 1)])
    if varies == "potential":
        problem.potential = draw_potential(rng, axes[0], gentle)
    problem.wave = draw_wave(rng, problem, gentle)
    if varies != "potential" and rng.random() < 0.6:
        problem.background = draw_background(rng, problem)
    if not problem.background:
        problem.damping = pick(rng, [0, 0.3, 1.5, -0.4], [15, 2, 1, 1])
    for k in range(pick(rng, [0, 1, 2, 3], [2, 4, 3, 1])):
        problem.observables[f"o{k}"] = draw_observable(rng, problem, gentle)
    return Drawn(problem, model_text(rng, problem), draw_flags(rng, problem, gentle))


def draw_with_scene(rng):
    kind = pick(rng, list(KINDS), list(KINDS.values()))
    length, is_smooth = pick(rng, [1, 1, 2, 0.03, 1200]), kind in ("flow", "smooth")
    system = draw_scene_system(rng, kind, length)
    axes = []
    for a in range(2):
        walls = reflections(system, [a]) if kind == "surface" else mirrors(system, a)
        ends = tuple(pick(rng, [*walls, "open"]) for _ in range(2))
        periodic = kind == "flow" or rng.random() < (0.2 if kind == "surface" else 0.55)
        size, cells = length * pick(rng, [1, 1, 1, 2]), pick(rng, [16, 24, 32, 64], [2, 1, 8, 1])
        axes.append(Axis(size * pick(rng, [0, -0.5]), size, cells, None if periodic else ends))
    crossing = min(
        axis.length / fastest(system, matrix)
        for axis, matrix in zip(axes, system.matrices, strict=True)
    )
    problem = Problem(
        system, axes, rounded(rng.uniform(0.15, 0.3 if is_smooth else 0.5) * crossing)
    )
    problem.scene = draw_scene(rng, kind, system)
    if len(set(system.groups)) > 1:
        problem.powers = pick(rng, [(0, 1), (0, 1), (1, 0), (1, 1), (-1, 1)])
    middle = 0.5 if is_smooth else 0.27
    shapes = tuple(
        Shape(between(rng, c - 0.03, c + 0.03), between(rng, 0.08, 0.13)) for c in (middle, 0.5)
    )
    problem.wave = [Term(draw_wave(rng, problem, True)[0].vector, shapes)]
    if rng.random() < 0.15:
        level = draw_background(rng, problem)
        signs = np.array(problem.scene.obstacle.signs if problem.scene.obstacle else 1)
        if all(
            not any(s.waves for s in t.shapes) and (t.vector * signs == t.vector).all()
            for t in level
        ):
            problem.background = level
    if not problem.background:
        problem.damping = pick(rng, [0, 0.3], [9, 1])
    for k in range(pick(rng, [0, 1, 2])):
        problem.observables[f"o{k}"] = draw_observable(rng, problem, True)
    method = {"method": "spectral" if is_smooth else "walk"}
    flags = pick(rng, [{}, method, {"tolerance": 0.1}, {"tolerance": 0.03}], [2, 1, 3, 2])
    return Drawn(problem, model_text(rng, problem), flags)


def rounded(value):
    return float(f"{value:.3g}")


def between(rng, low, high):
    return rounded(rng.uniform(low, high))


def unitless(system, matrix):
    return matrix / np.outer(system.scales, system.scales)


def fastest(system, matrix):
    return np.abs(eigvalsh(unitless(system, matrix), unitless(system, system.mass))).max()


def mirrors(system, axis):
    """Every choice of signs under which the equations hold for the fields reflected in an axis."""
    odd = system.matrices[axis]
    even = [system.mass, system.source, *(m for m in system.matrices if m is not odd)]
    return [
        signs
        for signs in product((1, -1), repeat=len(odd))
        if not odd[alike := np.equal.outer(signs, signs)].any()
        and not any(matrix[~alike].any() for matrix in even)
    ]


def draw_axis(rng, system, axis, length, gentle, varies):
    dimensions = len(system.matrices)
    kind = pick(
        rng, ["periodic", "walls", "open", "mixed"], [14, 4, 1, 1] if gentle else [5, 3, 1, 1]
    )
    walls = mirrors(system, axis)
    # Where coefficients vary, the oracle needs open ends beyond which nothing turns back.
    may_open = not varies or (dimensions == 1 and not system.source.any())
    ends = None
    if dimensions == 1 or (not gentle and (axis == 0 or (dimensions == 2 and not varies))):
        if kind == "walls" and walls:
            ends = (pick(rng, walls), pick(rng, walls))
        elif kind == "mixed" and walls and may_open:
            ends = (pick(rng, walls), "open")[:: pick(rng, [1, -1])]
        elif kind in ("open", "mixed") and may_open:
            ends = ("open", "open")
    if gentle:
        cells = pick(rng, [16, 32, 64], [0, 4, 1] if ends else [5, 5, 1])
        cells = 16 if dimensions > 1 else 64 if varies else cells
    elif dimensions == 1:
        cells = pick(rng, [16, 20, 27, 32, 48, 64], [20, 1, 1, 12, 0.5, 1.5])
    else:
        cells = pick(rng, [8, 12, 16], [16, 1, 4]) if dimensions == 2 else pick(rng, [4, 4, 4, 8])
    if axis:
        length *= pick(rng, [1, 1, 2])
    return Axis(length * pick(rng, [0, 0, -0.5, 2]), length, cells, ends)


def draw_cut(rng, axis, low, high):
    """A position on a cell's edge, or off it."""
    position = between(rng, low, high)
    edge = round(position * axis.cells) / axis.cells
    return edge if rng.random() < 0.5 and low <= edge <= high else position


def draw_variation(rng, axis):
    if rng.random() < 0.4:
        return Shape(between(rng, 0.47, 0.53), between(rng, 0.13, 0.17))
    return Shape(waves=pick(rng, [1, 0.5]) if axis.ends else 1, phase=between(rng, 0, 6))


def draw_medium(rng, axis, gentle):
    if gentle or rng.random() < 0.35:
        height = between(rng, 0.1, 0.3 if gentle else 0.6)
        return Coefficient((1,), (), height, draw_variation(rng, axis))
    cuts = (draw_cut(rng, axis, 0.25, 0.42), draw_cut(rng, axis, 0.58, 0.75))
    cuts = pick(rng, [cuts, cuts[:1], cuts[1:]])
    return Coefficient((1, pick(rng, [1.2, 2.25, 4, 9]), pick(rng, [1, 2]))[: len(cuts) + 1], cuts)


def draw_potential(rng, axis, gentle):
    if gentle or rng.random() < 0.5:
        return Coefficient(
            (0,), (), between(rng, 0.2, 1 if gentle else 2), draw_variation(rng, axis)
        )
    return Coefficient((0, between(rng, 0.3, 2)), (draw_cut(rng, axis, 0.3, 0.7),))


def draw_shape(rng, problem, a, gentle):
    """One axis's part in the data. It jumps only where the oracle can follow a jump exactly."""
    axis, system, medium = problem.axes[a], problem.system, problem.medium
    line = len(problem.axes) == 1
    varies = medium or problem.potential
    layered = line and medium and medium.cuts and not system.source.any()
    may_jump = not gentle and (layered or (not varies and (line or len(system.mass) == 1)))
    phase = between(rng, 0, 6)
    must_repeat = a > 0 and (varies or len(problem.axes) == 3)
    if must_repeat or (gentle and axis.cells == 16) or (not axis.ends and rng.random() < 0.35):
        most = axis.cells // ((32 if varies else 8) if gentle else (8 if varies else 4))
        return Shape(
            waves=pick(rng, [most, int(rng.integers(1, most + 1))]) if most else 1, phase=phase
        )
    if may_jump and rng.random() < 0.4:
        low, high = draw_cut(rng, axis, 0.15, 0.42), draw_cut(rng, axis, 0.55, 0.85)
        return pick(
            rng,
            [
                Shape(low=low, high=high),
                Shape(high=high),
                Shape(width=0.2, low=low),
                Shape(waves=between(rng, 0.5, 4), phase=phase),
            ],
        )
    if gentle:
        width = between(
            rng, *((0.172, 0.185) if axis.cells == 32 else (0.12 if varies else 0.09, 0.16))
        )
        room = 0.5 - (3.1 if varies else 2.65) * width
    else:
        width = between(rng, 0.04 if may_jump and line else 0.07, 0.13)
        room = 0.3 if may_jump else 0.5 - 3.7 * width
    centre = between(rng, 0.5 - room, 0.5 + room)
    if not gentle and not varies and rng.random() < 0.25:
        return Shape(centre, width, between(rng, 1, axis.cells / 4), phase)
    return Shape(centre, width)


def draw_wave(rng, problem, gentle):
    system, size = problem.system, len(problem.system.mass)
    amplitude = pick(rng, [1, 1, 20, 1e-3, 1e5]) * system.scales[0]
    is_complex = any(np.iscomplexobj(matrix) for matrix in (*system.matrices, system.source))
    terms = []
    for _ in range(pick(rng, [1, 2], [40 if gentle else 10, 1])):
        mix = pick(rng, [np.eye(size)[rng.integers(size)], rng.normal(size=size)], [3, 2])
        vector = np.array([rounded(value) for value in amplitude * mix / system.scales])
        if is_complex:
            vector = vector * 1j ** rng.integers(2, size=size)
        shapes = tuple(draw_shape(rng, problem, a, gentle) for a in range(len(problem.axes)))
        terms.append(Term(vector, shapes))
    return terms


def steady_vectors(problem, along, waves):
    """A basis of the scaled vectors that stay as they are, times exp(2πi·waves·s) on one axis."""
    system = problem.system
    rates = [
        unitless(system, matrix) * problem.time / axis.length
        for matrix, axis in zip(system.matrices, problem.axes, strict=True)
    ]
    rows = [2j * np.pi * waves * rates[along] + unitless(system, system.source) * problem.time]
    for axis, rate in zip(problem.axes, rates, strict=True):
        for end in axis.ends or ():
            rows.append(rate if end == "open" else np.eye(len(rate))[held_at_zero(end, rate)])
    return null_space(np.concatenate(rows), rcond=1e-14)


def draw_background(rng, problem):
    """A level, a shear or a balanced wave that is steady, or nothing if there is none."""
    system, dimensions = problem.system, len(problem.axes)
    along, waves = rng.integers(dimensions), pick(rng, [0, 1, 2], [2, 2, 1])
    waves = min(waves, problem.axes[along].cells // 4)
    if not steady_vectors(problem, along, waves).size:
        waves = 0
    basis = steady_vectors(problem, along, waves)
    if not basis.size:
        return []
    projector = basis @ basis.conj().T
    vector = projector[:, pick(rng, np.flatnonzero(np.diag(projector).real > 1e-3))]
    if rng.random() < 0.3:
        vector = projector @ rng.normal(size=len(vector))
    vector = vector / np.abs(vector).max()
    real, imag = (np.where(np.abs(part) < 1e-15, 0, part) for part in (vector.real, vector.imag))
    peak = np.linalg.norm(problem.wave[0].vector * system.scales)
    size = 10 ** pick(rng, [rng.uniform(-1, 2), rng.uniform(2, 6), 6], [5, 5, 1]) * peak
    first = system.scales[np.abs(vector).argmax()]
    vector = (real + 1j * imag) * rounded(size / first) * (first / system.scales)
    parts = [(vector, 0), (1j * vector, -np.pi / 2)][: 1 + bool(waves)]
    if not np.iscomplexobj(problem.wave[0].vector):
        parts = [(part.real, phase) for part, phase in parts]
    flat = [Shape()] * dimensions
    return [
        Term(part, (*flat[:along], Shape(waves=waves, phase=phase), *flat[along + 1 :]))
        for part, phase in parts
        if part.any()
    ]


def draw_weight(rng, axis, kind, gentle):
    low, high = draw_cut(rng, axis, 0.15, 0.48), draw_cut(rng, axis, 0.52, 0.85)
    cut = pick(rng, [Shape(low=low), Shape(high=high), Shape(low=low, high=high)])
    if kind == "share":
        return cut
    narrowest = 5.5 / axis.cells if gentle else 0.06
    smooth = Shape(between(rng, 0.2, 0.8), between(rng, narrowest, narrowest + 0.2))
    waves = int(rng.integers(1, axis.cells // (8 if gentle else 4) + 1))
    oscillating = Shape(waves=waves, phase=between(rng, 0, 6))
    slope = Shape(waves=0.25, phase=-1.5)
    return pick(rng, [cut, smooth, oscillating, slope, Shape(waves=1, low=low)], [3, 3, 3, 2, 1])


def draw_observable(rng, problem, gentle):
    system = problem.system
    kind = pick(rng, ["share", "mean", "integral"], [4, 2, 4])
    shapes = tuple(
        draw_weight(rng, axis, kind, gentle) if a == 0 or rng.random() < 0.5 else Shape()
        for a, axis in enumerate(problem.axes)
    )
    k = int(rng.integers(len(system.mass)))
    subject, inside = system.components[k], np.arange(len(system.mass)) == k
    if kind == "integral":
        return Observable(kind, shapes, subject, (k,))
    if rng.random() < 0.5:
        subject = subject.partition("[")[0]
        inside = np.array([name.partition("[")[0] == subject for name in system.components])
    if kind == "mean" or rng.random() < 0.5 or system.mass[inside][:, ~inside].any():
        return Observable(kind, shapes)
    return Observable(kind, shapes, subject, tuple(np.flatnonzero(inside)))


def draw_flags(rng, problem, gentle):
    varies = problem.medium or problem.potential
    # Exact loading compiles faster, and leaves no slack in the prediction.
    loading = pick(rng, [{}, {"init_tolerance": 0}])
    if gentle:
        tolerance = pick(rng, [3e-2, 1e-2, 3e-3, 1e-3], [4, 1, 0, 0] if varies else [4, 4, 1, 1])
        return {"tolerance": tolerance} | loading
    order = pick(rng, [1, 2, 4])
    # Other counts of cells take a dense Fourier transform, which ends make long.
    cheap = all(axis.cells.bit_count() == 1 or not axis.ends for axis in problem.axes)
    choices = [
        ({}, 8),
        ({"order": 2}, 3),
        ({"opt_level": 0}, 0.5),
        ({"method": "reservoir", "order": 1}, 0.5),
        ({"method": "spectral"}, 0.5 if varies else 3 * cheap),
        (
            {"method": "spectral", "order": order, "steps": pick(rng, [1, 2, 4])},
            1 if varies else 2 * cheap,
        ),
        ({"method": "lines", "order": min(order, 2)}, 1.5),
        ({"tolerance": pick(rng, [1e-1, 3e-2, 1e-2], [4, 2, 0 if varies else 1])}, 1),
    ]
    flags = pick(rng, *zip(*choices, strict=True))
    if "tolerance" not in flags and rng.random() < 0.1:
        loading = {"init_tolerance": pick(rng, [1e-2, 1e-5])}
    return flags | loading
