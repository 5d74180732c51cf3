"""Writes a problem in hypq's language."""

import re

import numpy as np

from tests.random_models.problem import Scene, held_at_zero
from tests.random_models.systems import AXES, pick


def number(value):
    if np.ndim(value):
        return f"[{', '.join(map(number, value))}]"
    value = complex(value)
    real, imag = (repr(part + 0.0).removesuffix(".0") for part in (value.real, value.imag))
    return f"({real} + {imag}*i)" if value.imag else real


def conditions(shapes):
    found = []
    for s, shape in zip("XYZ", shapes, strict=False):
        if shape.is_cut:
            low = f"{shape.low} < " if shape.low > 0 else ""
            found.append(low + s + (f" < {shape.high}" if shape.high < 1 else ""))
    return found


def factors(shapes):
    found = [f"({condition})" for condition in conditions(shapes)]
    for s, shape in zip("XYZ", shapes, strict=False):
        if shape.width:
            found.append(f"exp(-(({s} - {shape.centre})/{shape.width})^2)")
        if shape.phase == -np.pi / 2:
            found.append(f"sin(2*pi*{shape.waves}*{s})")
        elif shape.waves or shape.phase:
            found.append(f"cos(2*pi*{shape.waves}*{s} + {shape.phase})")
    return found


def coefficient(function):
    text = number(function.levels[-1])
    for cut, level in reversed(list(zip(function.cuts, function.levels, strict=False))):
        text = f"if X < {cut} then {level} else {text}"
    if function.height:
        return f"({text}) + " + "*".join([number(function.height), *factors([function.shape])])
    return text


def component(terms, k):
    return " + ".join(
        "*".join([number(term.vector[k]), *factors(term.shapes)])
        for term in terms
        if term.vector[k]
    )


def initial_lines(rng, problem):
    """The data, with any background as a sum, a name, a factor or a branch."""
    style = pick(rng, ["first", "last", "named", "factor", "branch"])
    for k, name in enumerate(problem.system.components):
        wave, steady = component(problem.wave, k), component(problem.background, k)
        if not (wave and steady):
            text = wave or steady
        elif style == "named":
            yield f"let rest{k} = {steady}"
            text = f"rest{k} + {wave}"
        elif style == "factor":
            level = number(max(abs(term.vector[k]) for term in problem.background))
            text = f"{level}*(({steady})/{level} + ({wave})/{level})"
        elif style == "branch":
            text = f"if X < 0.5 then {steady} + {wave} else {wave} + {steady}"
        else:
            text = f"{steady} + {wave}" if style == "first" else f"{wave} + {steady}"
        if text:
            yield f"initial {name} = {text}"


def equation_lines(problem):
    powers = [{0: "1", 1: "medium", -1: "(1/medium)"}[power] for power in problem.powers]
    rates = [number(problem.damping / problem.time)] if problem.damping else []
    if problem.medium:
        yield f"let medium = {coefficient(problem.medium)}"
    if problem.potential:
        yield f"let V = ({coefficient(problem.potential)})/{number(problem.time)}"
        rates.append("i*V")
    scene = problem.scene or Scene()
    if scene.medium:
        yield f"let medium = {scene.medium.text}"
    for x, axis, speed in zip(AXES, problem.axes, scene.flow, strict=False):
        yield f"let w{x} = ({speed.text})*{number(axis.length / problem.time)}"
    if scene.obstacle:
        odd = held_at_zero(scene.obstacle.signs, sum(map(abs, problem.system.matrices)))
        zeros = ", ".join(f"{problem.system.components[k]} = 0" for k in odd)
        yield f"obstacle {scene.obstacle.region.text}: {zeros}"
    for equation in problem.system.equations:
        if scene.flow:
            equation = re.sub(r"dt\((\w+)\)", r"(dt(\1) + wx*dx(\1) + wy*dy(\1))", equation)
        if not (problem.medium or scene.medium):
            equation = re.sub(r"/\{\d}|\{\d}\*", "", equation)
        if rates:
            equation = re.sub(r"dt\((\w+)\)", rf"(dt(\1) + ({' + '.join(rates)})*\1)", equation)
        yield equation.format(*powers)


def axis_lines(problem):
    names = problem.system.components
    for x, axis, matrix in zip(AXES, problem.axes, problem.system.matrices, strict=False):
        low, length = number(axis.low), number(axis.length)
        yield f"axis {x} in [{low}, {low} + {length}]" + f" cells {axis.cells}" * axis.gives_cells
        yield f"let {x.upper()} = ({x} - {low})/{length}"
        for side, end in zip(("low", "high"), axis.ends or (), strict=False):
            zeros = [] if end == "open" else held_at_zero(end, matrix)
            yield f"boundary {x}.{side}: " + (", ".join(f"{names[k]} = 0" for k in zeros) or "open")


def argument(observable):
    subject = [observable.subject] if observable.subject else []
    if observable.kind == "share":
        return ", ".join([" and ".join(conditions(observable.shapes)), *subject])
    return "*".join([*subject, *factors(observable.shapes)])


def observed(observable, axes):
    if observable.kind != "probe":
        return f"{observable.kind}({argument(observable)})"
    places = (
        f"{x} = {number(axis.low)} + {number(shape.centre)}*{number(axis.length)}"
        for x, axis, shape in zip(AXES, axes, observable.shapes, strict=False)
    )
    return f"{observable.subject}({', '.join(places)})"


def model_text(rng, problem):
    system = problem.system
    fields = (name if size is None else f"{name}[{size}]" for name, size in system.fields.items())
    return "\n".join(
        [
            *(f"let {name} = {number(value)}" for name, value in system.lets.items()),
            *axis_lines(problem),
            f"fields {', '.join(fields)}",
            *equation_lines(problem),
            *initial_lines(rng, problem),
            f"time {number(problem.time)}",
            *(
                f"observe {name} = {observed(each, problem.axes)}"
                for name, each in problem.observables.items()
            ),
        ]
    )
