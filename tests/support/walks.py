"""Models for the walk, their closed forms, and the fields that its plans give."""

import numpy as np

from hypq.emulation.grid import emulate
from hypq.methods import walk
from hypq.model.averages import initial_state
from hypq.options import Options
from tests.support.analysed import model_of
from tests.support.media import averages

SOUND = """
axis x in [0, 1] cells {cells[0]}
axis y in [0, 1] cells {cells[1]}
fields p, v[2]
dt(p) + {modulus}*div(v) = 0
{density}*dt(v) + grad(p) = 0
"""
SOLID = """
axis x in [0, 1] cells {cells[0]}
axis y in [0, 1] cells {cells[1]}
fields vx, vy, sxx, syy, sxy
dt(vx) = dx(sxx) + dy(sxy)
dt(vy) = dx(sxy) + dy(syy)
dt(sxx) = 3.5*dx(vx) + 1.5*dy(vy)
dt(syy) = 1.5*dx(vx) + 3.5*dy(vy)
dt(sxy) = dx(vy) + dy(vx)
"""


def sound_text(cells, *lines, density=1, modulus=1):
    return SOUND.format(cells=cells, density=density, modulus=modulus) + "\n".join(lines)


def plans_of(text, defines=None, **options):
    """The model, and a function for each of its schemes that makes the usual plan."""
    model = model_of(text, defines)
    schemes = walk.schemes(model, Options(method="walk", **options))
    return model, [lambda s=s: s.plan(s.steps.usual if s.steps else 1) for s in schemes]


def walked(text, defines=None, scheme=0):
    """The fields that a scheme's plan gives, and the edges of their cells."""
    model, plans = plans_of(text, defines)
    plan = plans[scheme]()
    encoding = plan.layout.encoding
    fields = encoding.fields_of(emulate(plan, initial_state(model, encoding))) * model.gain
    return fields, [mesh.edges for mesh in encoding.meshes]


def error_of_walk(text, solution, defines=None, scheme=0, samples=4):
    """The relative L2 distance of those fields from a function of position."""
    fields, edges = walked(text, defines, scheme)
    wanted = averages(solution, edges, samples)
    return np.linalg.norm(fields - wanted) / np.linalg.norm(wanted)


def room_mode(time, low=(0, 0), size=(1, 1), halves=(1, 1), soft=(False, False)):
    """A standing sound wave in a rectangle, which is `soft` or rigid on the low side of each axis.

    It has `halves` half waves along each. Gives the line of its data, and its fields at that time.
    """
    numbers = np.pi * np.divide(halves, size)
    frequency, phases = np.hypot(*numbers), np.pi / 2 * np.array(soft)
    waves = [
        f"cos({k}*({x} - {a}) - {b})" for x, k, a, b in zip("xy", numbers, low, phases, strict=True)
    ]

    def fields(x, y):
        a, b = (
            k * (c - start) - phase
            for k, c, start, phase in zip(numbers, (x, y), low, phases, strict=True)
        )
        moving = np.sin(frequency * time) / frequency
        parts = [
            np.cos(a) * np.cos(b) * np.cos(frequency * time),
            numbers[0] * np.sin(a) * np.cos(b) * moving,
            numbers[1] * np.cos(a) * np.sin(b) * moving,
        ]
        return np.stack(parts, -1) * _within(x, y, low, size)

    return f"initial p = {'*'.join(waves)}\ntime {time}", fields


def lame_mode(time, side=1):
    """Lamé's shear mode of a square of `SOLID` with free sides: its data, and its fields."""
    k = np.pi / side
    frequency = np.sqrt(2) * k

    def fields(x, y):
        stress = -np.sqrt(2) * np.sin(k * x) * np.sin(k * y) * np.sin(frequency * time)
        along, across = np.cos(k * x) * np.sin(k * y), -np.sin(k * x) * np.cos(k * y)
        moving = np.cos(frequency * time)
        parts = [along * moving, across * moving, stress, -stress, 0 * stress]
        return np.stack(parts, -1) * _within(x, y, (0, 0), (side, side))

    data = f"initial vx = cos({k}*x)*sin({k}*y)\ninitial vy = -sin({k}*x)*cos({k}*y)\ntime {time}"
    return data, fields


def _within(x, y, low, size):
    return ((low[0] < x) & (x < low[0] + size[0]) & (low[1] < y) & (y < low[1] + size[1]))[
        ..., None
    ]
