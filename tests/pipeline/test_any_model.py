"""Whole random models under random flags: the text is right, or the refusal has a place.

HYPQ_MODELS=2000 runs that many seeds. A seed that has failed stays in FOUND.
"""

import os
import re
from dataclasses import dataclass, field

import numpy as np
import pytest
from scipy.linalg import sqrtm

import hypq
from hypq.reports.verification import verify
from tests.random_models.draw import FIRST_SCENE, draw
from tests.support.oracle import exact, random_unitary, relative, stacked
from tests.support.tools import quick_and_slow

FOUND = [16, 23, 131, 137, 148, 166, 197, 257, 1033, 1107]
SEEDS = sorted({*range(int(os.environ.get("HYPQ_MODELS", 24))), *FOUND})
SCENES = range(FIRST_SCENE, FIRST_SCENE + int(os.environ.get("HYPQ_MODELS", 24)) // 6)
FINE = {1: 8, 2: 4, 3: 2}


@dataclass
class Case:
    """P·u_t + Σ A_a·∂_a u + (B + damping·P)·u = 0 on the unit cube, from one pulse."""

    cells: list
    energy: np.ndarray
    matrices: list
    source: np.ndarray
    damping: float
    time: float
    mix: np.ndarray
    centre: np.ndarray
    signs: np.ndarray
    ends: tuple | None = None
    potential: str | None = None
    medium: str | None = None
    defines: dict = field(default_factory=dict)


def draw_case(rng):
    axes = int(rng.choice([1, 1, 2, 2, 3]))
    cells = [
        int(rng.choice([[16, 23, 32, 64], [8, 11, 16], [3, 4]][axes - 1])) for _ in range(axes)
    ]
    walled = rng.random() < 0.4
    size = int(rng.choice([2, 4]) if walled else rng.integers(1, 7 - axes))
    real = rng.random() < 0.6
    signs = np.resize([1, -1], size)
    even = np.equal.outer(signs, signs) if walled else np.ones((size, size), bool)

    def hermitian(speeds):
        vectors = random_unitary(rng, size, real)
        return (vectors * speeds) @ vectors.conj().T

    pool = [0, 1, 1, -1, 0.5, -(2**0.5), 0.73]
    matrices = [hermitian([1, *rng.choice(pool, size - 1)]) * even for _ in cells]
    if walled:
        matrices[0] = hermitian(rng.uniform(-2, 2, size)) * ~even
    energy = [np.eye(size), np.diag(rng.uniform(0.5, 3, size)), hermitian(rng.uniform(1, 2, size))]
    case = Case(
        cells,
        energy[rng.integers(3)] * even,
        matrices,
        1j * hermitian(rng.uniform(-3, 3, size)) * even * (rng.random() < 0.3),
        float(rng.choice([0, 0, 0, 0.7, -0.4])),
        float(rng.choice([0, 0.11, 0.25, 0.3, 0.47], p=[0.04, 0.24, 0.24, 0.24, 0.24])),
        rng.normal(size=size).round(2) + (0 if real else 0.5j),
        rng.uniform(0.45, 0.55, axes).round(2),
        signs,
    )
    if walled:
        case.ends = tuple(rng.choice(["1", "-1", "open"], 2))
    elif rng.random() < 0.15:
        case.ends = ("open", "open")
    if rng.random() < 0.15:
        case.potential = str(rng.choice(["4*x", "3*(x > 0.4)", "2*cos(2*pi*x)"]))
    if rng.random() < 0.15 and axes < 3:
        case.medium = str(rng.choice(["1 + 0.4*sin(2*pi*x)", "1 + (x > 0.6)"]))
    return case


def model_text(case):
    names, size = "xyz"[: len(case.cells)], len(case.energy)
    case.defines = {"P": case.energy, "B": case.source, "mix": case.mix}
    case.defines |= {f"A{name}": matrix for name, matrix in zip(names, case.matrices, strict=True)}
    radius = " + ".join(f"({x} - {c})^2" for x, c in zip(names, case.centre, strict=True))
    lines = [f"let {name} = 0" for name in case.defines]
    lines += [f"axis {x} in [0, 1] cells {n}" for x, n in zip(names, case.cells, strict=True)]
    inertia = f"({case.medium or 1})*P"
    terms = [f"{inertia}*dt(u)", *(f"A{x}*d{x}(u)" for x in names), "B*u"]
    terms += [f"({case.damping})*{inertia}*u", f"i*({case.potential or 0})*P*u"]
    lines += [f"fields u[{size}]", " + ".join(terms) + " = 0", f"time {case.time}"]
    lines.append(f"initial u = mix*exp(-50*({radius}))")
    for side, end in zip(("low", "high"), case.ends or (), strict=False):
        odd = [] if end == "open" else np.flatnonzero(case.signs * int(end) < 0)
        lines.append(f"boundary x.{side}: " + (", ".join(f"u[{k}] = 0" for k in odd) or "open"))
    return "\n".join(lines)


def draw_options(rng):
    methods = [
        {},
        {"opt_level": 0},
        {"order": 2},
        {
            "method": "spectral",
            "order": int(rng.choice([1, 2, 4])),
            "steps": int(rng.integers(1, 4)),
        },
        {"method": "lines", "order": int(rng.choice([1, 2])), "steps": int(rng.integers(1, 4))},
        {"tolerance": float(rng.choice([1e-1, 1e-2, 1e-3]))},
        {"tolerance": 3e-2},
    ]
    options = methods[rng.integers(len(methods))]
    if not options.keys() & {"opt_level", "method"}:
        options["shift"] = str(rng.choice(["auto", "auto", "cascade", "adder", "fourier"]))
    return options | {
        "optimize": str(rng.choice(["cx", "cx", "t"])),
        "target": str(rng.choice(["standard", "flat", "braket", "pennylane", "qasm2"])),
        "init": bool(rng.random() < 0.85),
    }


def true_solution(case):
    """Cell averages of the exact solution: images and padding by hand, then mode by mode."""
    fine = FINE[len(case.cells)] if min(case.cells) > 4 else 8
    state = case.mix
    for cells, centre in reversed(list(zip(case.cells, case.centre, strict=True))):
        x = (np.arange(cells * fine * 16) + 0.5) / (cells * fine * 16)
        state = np.multiply.outer(np.exp(-50 * (x - centre) ** 2).reshape(-1, 16).mean(1), state)
    count, ends = len(state), case.ends or ()
    before, after = (count * (end == "open") * 2 for end in ends) if ends else (0, 0)
    state = np.pad(state, [(before, after)] + [(0, 0)] * (state.ndim - 1))
    for end in dict.fromkeys(end for end in reversed(ends) if end != "open"):
        state = np.concatenate([state, state[::-1] * case.signs * int(end)])
    inverse = np.linalg.inv(case.energy)
    lengths = [len(state) / count] + [1] * (len(case.cells) - 1)
    source = inverse @ case.source + case.damping * np.eye(len(inverse))
    state = exact([inverse @ a for a in case.matrices], lengths, case.time, state, source)
    shape = [size for cells in case.cells for size in (cells, fine)]
    return state[before : before + count].reshape(*shape, -1).mean(tuple(range(1, len(shape), 2)))


def verified(program):
    """What `verify` finds: no fault, but for a missed tolerance that was warned of."""
    if program.resources.cx << program.resources.qubits > 2**29:
        pytest.skip("too large to simulate quickly")
    found = verify(program._compilation, program.qasm)
    missed = any("toleran" in w.message or "may miss" in w.message for w in program.warnings)
    assert all(missed and "misses the tolerance" in f for f in found.failures), found
    return found


@pytest.mark.slow
@pytest.mark.parametrize("seed", SCENES)
def test_flows_media_and_obstacles_verify_on_every_target(seed):
    options = draw_options(np.random.default_rng(seed))
    options = {key: options[key] for key in ("optimize", "target")}
    text = re.sub(r"cells \d+", "cells 8", draw(seed).text)
    try:
        program = hypq.compile_source(text, tolerance=0.1, **options)
    except hypq.ModelError as error:
        # On so few cells, an obstacle may be thinner than one.
        assert all(text.splitlines()[d.line - 1].startswith("obstacle") for d in error.diagnostics)
        return
    assert verified(program).solution_error is not None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(SCENES)))
def test_chosen_cells_and_probes_verify_on_every_target(seed):
    rng = np.random.default_rng([seed, 1])
    case, options = draw_case(rng), draw_options(rng)
    point = ", ".join(f"{x} = {rng.random():.3f}" for x in "xyz"[: len(case.cells)])
    text = re.sub(r" cells \d+", "", model_text(case), count=2 - (len(case.cells) > 2))
    text = re.sub(r"cells \d+", "cells 16", text) + f"\ntolerance 0.1\nobserve r = u[0]({point})"
    options = {key: options[key] for key in ("optimize", "target")}
    program = hypq.compile_source(text, defines=case.defines, **options)
    assert verified(program).solution_error <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(SCENES)))
def test_second_order_in_time_verifies_on_every_target(seed):
    rng = np.random.default_rng([seed, 2])
    names = "xy"[: rng.integers(1, 3)]
    modulus = rng.choice(["2", "1 + 0.3*cos(2*pi*x)", "1 + (x > 0.75)"]) if names == "x" else 2
    forces = f"div(({modulus})*grad(u)) - {rng.choice([0, 0, 9])}*u"
    equations = [f"fields u\ndt(dt(u)) = {forces}", f"fields u, v\ndt(u) = -v\n-dt(v) = {forces}"]
    lines = [f"axis {x} in [0, 1] cells {rng.choice([13, 16]) // len(names)}" for x in names]
    for x in (x for x in names if rng.random() < 0.7):
        ends = rng.choice(["u = 0", f"d{x}(u) = 0", "open"], 2)
        lines += [f"boundary {x}.low: {ends[0]}", f"boundary {x}.high: {ends[1]}"]
    bump = "*".join(f"sin(pi*{x})^2" for x in names)
    lines += [f"initial u = {bump}", f"initial dt(u) = {rng.choice(['0', '1', 'i'])}*{bump}"]
    text = "\n".join([*lines, rng.choice(equations), "time 0.2"])
    options = draw_options(rng)
    options = {key: options[key] for key in ("optimize", "target")}
    assert verified(hypq.compile_source(text, tolerance=0.1, **options)).solution_error < 0.3


@pytest.mark.parametrize("seed", quick_and_slow(SEEDS, 2))
def test_right_or_refused(seed):
    rng = np.random.default_rng(seed)
    case, options = draw_case(rng), draw_options(rng)
    text = model_text(case)
    try:
        program = hypq.compile_source(text, defines=case.defines, **options)
    except hypq.ModelError as error:
        # Every model drawn is sound, so only a varying medium or a flag can be the cause.
        assert case.medium or options.keys() & {"opt_level", "method"}, f"{error}\n{text}"
        assert all(fault.line >= 1 and fault.help for fault in error.diagnostics)
        return
    found = verified(program)
    predicted = program._compilation.header.recipe.predicted_error
    if not options["init"] or case.medium or case.potential:
        return
    true = true_solution(case)
    start = true_solution(Case(**{**vars(case), "time": 0})) * np.exp(-case.damping * case.time)
    if np.linalg.norm(true @ sqrtm(case.energy).T) > 0.1 * np.linalg.norm(start):
        error = relative(stacked(program.run()), true)
        assert error <= 1.1 * predicted + 2e-4, text
        assert found.solution_error == pytest.approx(error, rel=0.1, abs=2e-4)
