"""The walk's text, read and run whole by Qiskit, against independent solutions and its own plan."""

import numpy as np
import pytest

import hypq
from hypq.backends.aer import final_state
from hypq.backends.ancilla_elimination import AncillaElimination
from hypq.compiler import compile_model
from hypq.emulation.grid import emulate
from hypq.execution.running import measurements_for
from hypq.measurement.circuits import all_circuits
from hypq.options import Options
from hypq.qasm.header import read_header
from hypq.qasm.read import read_circuit
from tests.support.analysed import model_of
from tests.support.media import error_of, result_of, sound
from tests.support.oracle import random_state, run_text
from tests.support.tools import quick_and_slow
from tests.support.walks import SOLID, lame_mode, room_mode, sound_text


def walk(text, tolerance, **options):
    return hypq.compile_source(
        text, method="walk", tolerance=tolerance, init_tolerance=1e-3, validate=False, **options
    )


def test_a_medium():
    text = sound_text(
        (16, 8),
        "boundary x: v[0] = 0\ninitial p = cos(pi*x) + cos(2*pi*y)\ntime 0.3",
        density="(if x > 0.5 and y > 0.25 then 4 else 1)",
    )
    solution = sound(
        lambda x, y: np.where((x > 0.5) & (y > 0.25), 4, 1),
        lambda x, y: 1 + 0 * x,
        lambda x, y: np.cos(np.pi * x) + np.cos(2 * np.pi * y),
        [("v", "v"), ("periodic",) * 2],
        0.3,
        64,
    )
    assert error_of(result_of(walk(text, 0.3)), solution) < 0.07


def test_an_obstacle():
    data, solution = room_mode(0.35, size=(0.75, 0.75), halves=(1, 1), soft=(True, True))
    text = sound_text((8, 16), "obstacle x > 0.75 or y > 0.75: p = 0", data)
    assert error_of(result_of(walk(text, 0.3)), solution) < 0.03


def test_a_free_surface():
    data, solution = lame_mode(0.25)
    walls = "boundary x: sxx = 0, sxy = 0\nboundary y: syy = 0, sxy = 0\n"
    result = result_of(walk(SOLID.format(cells=(8, 8)) + walls + data, 0.3))
    assert error_of(result, solution) < 0.07
    assert 0 < result.dropped < 0.05


def random_scene(rng):
    """Sound or a spinor, with any of the things that the walk takes."""

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    medium = pick(
        "1",
        "(if x > 0.4 then 3 else 1)",
        "(if (x - 0.5)^2 + (y - 0.6)^2 < 0.1 then 0.5 else 1)",
        "(1 + 0.3*sin(2*pi*x)*cos(2*pi*y))",
    )
    source = pick("0", "2", "3*(y > 0.5)", "2*cos(2*pi*x)")
    lines = [f"axis {x} in [0, 1] cells {pick(4, 5, 6, 8)}" for x in "xy"]
    if rng.random() < 0.6:
        lines += ["fields p, v[2]", f"dt(p) + div(v) + i*{source}*p = 0"]
        lines.append(f"{medium}*dt(v) + grad(p) = 0")
        walls = [["p = 0", f"v[{a}] = 0", *[f"p = 2*i*v[{a}]"] * (medium == "1")] for a in (0, 1)]
        bodies = ["p = 0", "v = 0"]
    else:
        lines += ["fields s[2]", "let X = [[0, 1], [1, 0]]", "let Y = [[0, -i], [i, 0]]"]
        lines.append(f"{medium}*dt(s) + X*dx(s) + Y*dy(s) + i*{source}*X*s = 0")
        bodies = ["s[0] = 0", "s[1] = 0"]
        walls = [bodies, bodies]
    for x, kinds in zip("xy", walls, strict=True):
        for side in ("low", "high") * (rng.random() < 0.7):
            lines.append(f"boundary {x}.{side}: {pick('open', *kinds, *kinds)}")
    for shape in ("x > 0.7 and y < 0.5", "x + y > 1.3")[: rng.integers(3)]:
        lines.append(f"obstacle {shape}: {pick(*bodies)}")
    flags = {"shift": pick("auto", "adder", "cascade", "fourier"), "optimize": pick("cx", "t")}
    return "\n".join([*lines, "time 0.2"]), flags


@pytest.mark.parametrize("seed", quick_and_slow([2, 0, 1, *range(3, 14)], 1))
def test_any_state_goes_as_the_plan_says(seed):
    rng = np.random.default_rng(seed)
    text, flags = random_scene(rng)
    options = Options(method="walk", init=False, validate=False, **flags)
    compilation = compile_model(model_of(text), options)
    design = compilation.choice.design
    state = random_state(rng, design.plan.layout.encoding.shape)
    found, _ = run_text(compilation.qasm, state.shape, state)
    assert np.linalg.norm(found - emulate(design.plan, state)) < design.deviation + 1e-9


WIDE = sound_text(
    (32, 16),
    "obstacle (x - 0.7)^2 + (y - 0.5)^2 < 0.04: p = 0",
    "initial p = exp(-50*((x - 0.3)^2 + (y - 0.5)^2))\ntime 0.1",
    "observe near = share(x < 0.35)\nobserve total = integral(p*(x < 0.4))",
)


@pytest.mark.slow
def test_a_run_without_the_work_qubits_agrees_with_qiskit():
    compilation = compile_model(model_of(WIDE), Options(init=False, shift="adder"))
    text = compilation.qasm
    assert AncillaElimination(read_circuit(text)).saves
    state = random_state(np.random.default_rng(0), (32, 16, 4))
    wanted, _ = run_text(text, state.shape, state)
    assert np.linalg.norm(final_state(text, compilation.header, state) - wanted) < 1e-10


@pytest.mark.slow
def test_shots_read_the_observables_without_the_work_qubits():
    program = walk(WIDE, 0.3, shift="adder")
    header = read_header(program.qasm)
    main, test = all_circuits(read_circuit(program.qasm), measurements_for(header, 20_000))
    assert (
        len(AncillaElimination(test).kept) == len(AncillaElimination(main).kept) + 1 < main.qubits
    )
    exact, sampled = program.run(), program.run(shots=20_000, seed=0)
    for name, estimate in sampled.observables.items():
        assert abs(estimate.value - exact.observables[name].value) < 4 * estimate.stderr
