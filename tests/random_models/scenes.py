"""Draws what varies over a plane: flows, media, obstacles, and walls that are no mirror."""

from itertools import product

import numpy as np

from tests.random_models.oracle.volumes import COARSEST
from tests.random_models.problem import Obstacle, Plane, Scene
from tests.random_models.systems import acoustics, draw_system, elasticity, maxwell, pick

TURN = 2 * np.pi
KINDS = {"flow": 3, "smooth": 2, "sharp": 3, "obstacle": 4, "surface": 1}


def draw_scene_system(rng, kind, length):
    if kind in ("flow", "smooth") or (kind == "sharp" and rng.random() < 0.25):
        return draw_system(rng, 2, length)
    draw = (
        elasticity if kind == "surface" else pick(rng, [acoustics, maxwell, elasticity], [3, 2, 1])
    )
    return draw(rng, 2, length)


def reflections(system, axes):
    """Every choice of signs that keeps the energy, and turns the flux along those axes."""
    return [
        signs
        for signs in product((1, -1), repeat=len(system.mass))
        if not system.mass[~(alike := np.equal.outer(signs, signs))].any()
        and not any(system.matrices[axis][alike].any() for axis in axes)
    ]


def draw_scene(rng, kind, system):
    if kind == "flow":
        return Scene(flow=draw_flow(rng))
    medium = obstacle = None
    if kind == "smooth":
        medium = draw_lens(rng)
    elif kind == "sharp" or rng.random() < 0.2:
        region, level = draw_region(rng), pick(rng, [0.5, 1.5, 2, 4, 9])
        medium = Plane(
            f"sharp {region.kind}",
            f"if {region.text} then {level} else 1",
            lambda x, y: np.where(region.values(x, y), level, 1.0),
        )
    if kind == "obstacle":
        obstacle = Obstacle(draw_region(rng), pick(rng, reflections(system, (0, 1))))
    return Scene(medium, obstacle)


def number(rng, low, high):
    return round(rng.uniform(low, high), 3)


def draw_flow(rng):
    """A flow with no divergence."""
    a, b, phase = (
        number(rng, 0.1, 0.4) * pick(rng, [1, -1]),
        number(rng, -0.2, 0.2),
        number(rng, 0, 6),
    )
    still = ("0", lambda x, y: 0 * x)
    flows = {
        "shear": [
            (f"{b} + {a}*sin(2*pi*Y + {phase})", lambda x, y: b + a * np.sin(TURN * y + phase)),
            still,
        ],
        "couette": [(f"{a}*Y + {b}", lambda x, y: a * y + b), still],
        "rotation": [
            (f"{-4 * a}*(Y - 0.5)", lambda x, y: -4 * a * (y - 0.5)),
            (f"{4 * a}*(X - 0.5)", lambda x, y: 4 * a * (x - 0.5)),
        ],
        "vortices": [
            (
                f"{a / 2}*sin(2*pi*X)*cos(2*pi*Y)",
                lambda x, y: a / 2 * np.sin(TURN * x) * np.cos(TURN * y),
            ),
            (
                f"{-a / 2}*cos(2*pi*X)*sin(2*pi*Y)",
                lambda x, y: -a / 2 * np.cos(TURN * x) * np.sin(TURN * y),
            ),
        ],
    }
    kind = pick(rng, list(flows))
    return tuple(Plane(kind, *speed) for speed in flows[kind])


def draw_lens(rng):
    height, x0, y0 = number(rng, 0.1, 0.8), number(rng, 0.45, 0.55), number(rng, 0.45, 0.55)
    if rng.random() < 0.5:
        return Plane(
            "lens",
            f"1 + {height}*exp(-35*((X - {x0})^2 + (Y - {y0})^2))",
            lambda x, y: 1 + height * np.exp(-35 * ((x - x0) ** 2 + (y - y0) ** 2)),
        )
    return Plane(
        "ripples",
        f"1 + {height / 2}*sin(2*pi*(X + Y - {x0}))",
        lambda x, y: 1 + height / 2 * np.sin(TURN * (x + y - x0)),
    )


def draw_region(rng):
    """A region beyond X = 0.5, and so beside the data."""
    left, right, bottom, top = (
        round(rng.uniform(low, high) * COARSEST) / COARSEST
        for low, high in ((0.52, 0.6), (0.72, 0.9), (0.2, 0.42), (0.58, 0.8))
    )
    radius, y0, slope = number(rng, 0.12, 0.2), number(rng, 0.35, 0.65), number(rng, -0.3, 0.3)
    regions = {
        "box": (
            f"{left} < X < {right} and {bottom} < Y < {top}",
            lambda x, y: (left < x) & (x < right) & (bottom < y) & (y < top),
        ),
        "slit": (
            f"{left} < X < {right} and not ({bottom} < Y < {top})",
            lambda x, y: (left < x) & (x < right) & ~((bottom < y) & (y < top)),
        ),
        "disc": (
            f"(X - 0.72)^2 + (Y - {y0})^2 < {radius}^2",
            lambda x, y: (x - 0.72) ** 2 + (y - y0) ** 2 < radius**2,
        ),
        "slope": (
            f"X + {slope}*(Y - 0.5) > 0.66",
            lambda x, y: x + slope * (y - 0.5) > 0.66,
        ),
        "layer": (f"X > {left}", lambda x, y: (x > left) & (y > -1)),
    }
    kind = pick(rng, list(regions), [3, 1, 3, 1, 1])
    return Plane(kind, *regions[kind])
