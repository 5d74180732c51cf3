"""Position-dependent phases against the formula, evaluated by NumPy at each position's cell."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from hypq.circuit.builder import Builder
from hypq.circuit.cost import cost
from hypq.diagnostics import ModelError, Source, Span
from hypq.methods.extension import periodic_extension
from hypq.model.encoding import Mesh, qubits_for
from hypq.model.formula import Apply, Constant, Coordinate, Table, evaluate
from hypq.model.system import Wall
from hypq.synthesis.arithmetic.compare import at_least
from hypq.synthesis.profile import profile_phase
from tests.support.gates import matrix_of
from tests.support.sparse import run_sparse

SPAN = Span(Source("model.hyp", "dt(u) + dx(u) = i*V*u"), 18, 19)
X, Y = Coordinate(0), Coordinate(1)
RIGID, SOFT = Wall((1, -1)), Wall((-1, 1))
ENDS = {
    "periodic": None,
    "walls": (RIGID, RIGID),
    "unlike": (RIGID, SOFT),
    "open": ("open", "open"),
    "open_low": ("open", RIGID),
    "open_high": (RIGID, "open"),
}


def f(operation, *operands):
    wrapped = (Constant(x) if isinstance(x, int | float | complex) else x for x in operands)
    return Apply(operation, tuple(wrapped))


def between(low, x, high):
    return f("and", f("lt", low, x), f("lt", x, high))


def extension(cells, ends="periodic", stretched=None):
    is_open = "open" in ends
    mesh = Mesh("x", Fraction(-1), Fraction(1), cells, qubits_for(cells), is_open, stretched)
    return periodic_extension(mesh, ENDS[ends], cells // 3)


SQUARE = f("add", f("pow", X, 2), f("pow", Y, 2))
GAUSSIAN = f("exp", f("mul", -20, f("pow", f("sub", X, 0.1), 2)))
ROUGH = Table(np.random.default_rng(0).normal(size=7), (0,), (np.linspace(-1, 1, 8),))
ALONG_X = {
    "constant": Constant(Fraction(3, 2)),
    "linear": f("sub", f("div", X, 3), 1),
    "cubic": f("mul", f("sub", X, 0.3), f("pow", X, 2)),
    "gaussian": GAUSSIAN,
    "step": f("if", f("lt", X, 0.3), 1, 2.5),
    "barrier": f("mul", 4, between(-0.37, X, 0.21)),
    "kink": f("abs", f("sub", X, 0.3)),
    "ramp": f("add", f("max", 0.1, X), f("min", f("mul", X, X), 0.2)),
    "stairs": f("floor", f("mul", 2.7, X)),
    "root": f("if", f("lt", 0.2, X), f("sqrt", X), 0),
    "steep": f("if", f("lt", X, 0.1), f("exp", f("mul", 40, f("sub", X, 0.1))), 0),
    "complex": f("abs", f("add", X, 0.5j)),
    "table": ROUGH,
}
IN_THE_PLANE = {
    "bowl": SQUARE,
    "saddle": f("mul", f("add", X, 0.2), Y),
    "box": f("and", between(-0.3, X, 0.45), between(0.1, Y, 0.7)),
    "square": f("lt", f("max", f("abs", X), f("abs", Y)), 0.3),
    "diamond_cut": f("le", 0.2, f("min", X, Y)),
    "disc": f("lt", SQUARE, 0.4),
    "bump": f("exp", f("mul", -3, SQUARE)),
    "half_ramp": f("mul", f("lt", 0.3, Y), f("add", X, f("pow", Y, 2))),
    "only_y": f("sin", Y),
    "table": Table(
        np.arange(6.0).reshape(2, 3) ** 2,
        (1, 0),
        (np.array([-1, 0.3, 1]), np.array([-1, -0.4, 0.1, 1])),
    ),
}


def check(formula, extensions, angles, tolerance, objective="cx", positions=None):
    """Compares the phase at the given positions of each extension, or at all of them."""
    result = profile_phase(formula, extensions, angles, tolerance, objective, SPAN)
    assert 0 <= result.error <= tolerance
    positions = positions or [range(each.period) for each in extensions]
    cells = [r.cells_at(np.array(along)) for r, along in zip(extensions, positions, strict=True)]
    centres = np.ix_(*(r.mesh.centre(along) for r, along in zip(extensions, cells, strict=True)))
    values = np.broadcast_to(evaluate(formula, centres).real, tuple(map(len, positions)))
    firsts = list(itertools.accumulate((each.qubits for each in extensions), initial=0))
    expected = {}
    for point, value in zip(itertools.product(*positions), values.ravel(), strict=True):
        index = sum(position << first for position, first in zip(point, firsts, strict=False))
        for label, angle in enumerate(angles):
            if angle is not None:
                expected[index | label << firsts[-1]] = np.exp(-1j * angle * value)
    # Unequal sizes show a permutation too.
    sizes = {index: 1 + k / len(expected) for k, index in enumerate(expected)}
    after = run_sparse(result.gate, sizes)
    assert after.keys() == expected.keys()
    assert max(abs(after[i] / sizes[i] - expected[i]) for i in expected) <= result.error + 1e-10
    return result


def near(each, *coordinates):
    """Positions beside the coordinates and their images, at the extension's ends, and at random."""
    rng, cells = random.Random(1), each.mesh.cells
    marks = [each.offset + int((x + 1) / 2 * cells) for x in (-1, 1, *coordinates)]
    marks += [0, each.length, (each.length + cells) // 2]
    marks += [-1 - mark for mark in marks if each.mirrors]
    marks = [mark + step for mark in marks for step in (-1, 0, 1)]
    return sorted({p % each.period for p in marks + [rng.randrange(each.period) for _ in range(6)]})


@pytest.mark.parametrize("intact", [False, True])
def test_comparators_at_every_bound(intact):
    for qubits in range(1, 8):
        for bound in range(1, 1 << qubits, 1 if qubits < 6 else 6):
            builder = Builder(qubits)
            with at_least(builder, range(qubits), bound, intact) as flag:
                builder.add("s", flag)
                if intact:
                    builder.add("z", qubits - 1)
            gate = builder.gate("test")
            assert gate.work <= 2
            states = range(1 << qubits)
            expected = {x: 1j ** (x >= bound) * (-1) ** (intact * x >> qubits - 1) for x in states}
            assert run_sparse(gate, dict.fromkeys(states, 1)) == pytest.approx(expected)


def test_a_matrix_through_qiskit():
    line = extension(8)
    gate = profile_phase(ALONG_X["kink"], [line], [0.7, -0.2], 0, "cx", SPAN).gate
    phases = np.outer([0.7, -0.2], abs(line.mesh.centres - 0.3)).ravel()
    np.testing.assert_allclose(matrix_of(gate), np.diag(np.exp(-1j * phases)), atol=1e-12)


@pytest.mark.parametrize("ends", ENDS)
@pytest.mark.parametrize("name", ALONG_X)
def test_every_cell_of_a_line(name, ends):
    check(ALONG_X[name], [extension(16, ends)], [0.9, -0.9], 0)
    check(ALONG_X[name], [extension(21, ends)], [0.3, None, -1.1, 0], 0.02, "t")


@pytest.mark.parametrize("name", IN_THE_PLANE)
def test_every_cell_of_a_plane(name):
    check(IN_THE_PLANE[name], [extension(8), extension(6, "walls")], [0.8], 0)
    check(IN_THE_PLANE[name], [extension(5, "open"), extension(16)], [0.8, 0], 0.01, "t")


@pytest.mark.parametrize("ends", ["periodic", "unlike", "open"])
def test_a_stretched_mesh(ends):
    line = extension(13, ends, np.sinh(np.linspace(-2, 2, 14)) / np.sinh(2))
    for name in ("cubic", "kink", "step"):
        check(ALONG_X[name], [line], [1.3], 0)


@pytest.mark.parametrize("ends", ["periodic", "walls", "open", "open_low"])
@pytest.mark.parametrize("name", ["linear", "step", "barrier", "kink", "stairs", "table"])
def test_exact_on_a_billion_cells(name, ends):
    line = extension(10**9 if ends == "periodic" else 2**30, ends)
    positions = [near(line, 0.3, -0.37, 0.21, 1 / 2.7, 1 / 7)]
    result = check(ALONG_X[name], [line], [0.9, -0.9], 0, positions=positions)
    assert cost(result.gate).cx <= 60 * line.qubits
    assert result.gate.work <= 2


@pytest.mark.parametrize("name", ["bowl", "saddle", "box", "square", "diamond_cut", "table"])
def test_exact_on_a_huge_plane(name):
    extensions = [extension(2**30), extension(2**20)]
    positions = [
        near(extensions[0], -0.3, 0.45, 0.2)[::2],
        near(extensions[1], 0.1, 0.3, 0.2)[1::2],
    ]
    result = check(IN_THE_PLANE[name], extensions, [0.9], 0, positions=positions)
    assert cost(result.gate).cx <= 1300


@pytest.mark.parametrize("qubits", [10, 16, 30, 62])
def test_a_smooth_profile_costs_no_more_on_a_finer_grid(qubits):
    line = extension(2**qubits)
    positions = [list(range(0, line.period // 2, line.period // 101))]
    if qubits == 62:
        result = profile_phase(GAUSSIAN, [line], [0.1], 1e-3, "cx", SPAN)
    else:
        result = check(GAUSSIAN, [line], [0.1], 1e-3, positions=positions)
    assert cost(result.gate).cx <= 200


def test_the_error_bound_of_a_coarse_table_holds_at_every_cell_and_is_tight():
    line, angle = extension(2**18), 0.5
    result = profile_phase(GAUSSIAN, [line], [angle], 1e-3, "cx", SPAN)
    bits = [np.arange(line.period) >> qubit & 1 for qubit in range(18)]
    phase = result.gate.phase
    for op in result.gate.ops:
        if op.gate == "cx":
            bits[op.qubits[1]] = bits[op.qubits[1]] ^ bits[op.qubits[0]]
        else:
            assert op.gate == "p"
            phase = phase + op.angle * bits[op.qubits[0]]
    error = abs(np.exp(1j * (phase + angle * evaluate(GAUSSIAN, [line.mesh.centres]))) - 1).max()
    assert 0.7 * result.error <= error <= result.error


# Within its region it is gentle, so its series is short; at x = 1 it would be exp(38).
SOARING = f("if", f("lt", X, 0.1), f("exp", f("mul", 0.15, f("pow", f("add", X, 1), 8))), 0)


@pytest.mark.parametrize("formula", [ALONG_X["root"], SOARING], ids=["root", "soaring"])
def test_a_branch_need_not_be_finite_or_small_outside_its_region(formula):
    line = extension(2**30)
    check(formula, [line], [1.0], 0.01, positions=[near(line, 0.2, 0.1, 0.08)])


def test_a_symmetric_profile_takes_about_one_cx_a_term():
    counted = cost(
        profile_phase(f("cos", f("mul", 9, X)), [extension(256)], [1], 0, "t", SPAN).gate
    )
    assert counted.cx <= counted.rotations + 16


def test_a_smooth_bump_on_a_huge_plane():
    extensions = [extension(2**30), extension(10**9)]
    positions = [near(each, 0.1)[::2] for each in extensions]
    check(IN_THE_PLANE["bump"], extensions, [0.1], 1e-3, positions=positions)


def test_a_layer_or_a_pulse_between_samples_is_not_missed():
    line = extension(2**30)
    check(between(0.3, X, 0.3 + 4e-9), [line], [1.0], 0.1, positions=[near(line, 0.3, 0.3 + 4e-9)])
    needle = f("exp", f("mul", -1e16, f("pow", f("sub", X, 0.3), 2)))
    with pytest.raises(ModelError, match="too much detail"):
        profile_phase(needle, [line], [1.0], 0.1, "cx", SPAN)


def test_a_quadratic_takes_one_cx_a_pair_of_qubits():
    gate = profile_phase(f("pow", X, 2), [extension(2**20)], [1.0], 0, "cx", SPAN).gate
    assert cost(gate).cx <= 20 * 19 // 2 + 20


def test_refusals_point_at_the_coefficient():
    with pytest.raises(ModelError, match=r"model.hyp:1:19: error: .* not finite at x = -0.875"):
        profile_phase(f("sqrt", X), [extension(8)], [1.0], 0, "cx", SPAN)
    with pytest.raises(ModelError, match="too much detail on 1073741824 × 1073741824 cells"):
        profile_phase(IN_THE_PLANE["disc"], [extension(2**30)] * 2, [1.0], 1e-3, "cx", SPAN)


@pytest.mark.parametrize("ends", ["walls", "unlike"])
def test_mirrors_fold_at_any_length(ends):
    line = extension(10**9 + 1, ends)
    marks = near(line, 0.3)
    positions = sorted(
        {(mark + 2 * line.length * k) % line.period for mark in marks for k in (0, 1)}
    )
    check(ALONG_X["kink"], [line], [1.0], 0, "t", [positions])
