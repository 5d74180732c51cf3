"""Random plans that mix every operation: text, emulation and a direct definition all agree."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm

from hypq.compiler import compile_model
from hypq.emulation.grid import emulate
from hypq.ir.operations import Basis, Diagonal, Givens, Phase, Propagator, Repeat, Shift
from hypq.ir.plan import Plan
from hypq.ir.tables import PiecewiseTable
from hypq.lowering.assembly import assemble
from hypq.lowering.evolution import lower
from hypq.lowering.request import Request
from hypq.methods.constant import constant_problem
from hypq.model.formula import Coordinate
from hypq.options import Options
from hypq.qasm.emit import emit
from hypq.synthesis.preparation import prepare_table
from tests.support.analysed import model_of
from tests.support.oracle import matrix_model, random_state, random_unitary, run_text

CELLS, SIZE = (8, 4), 4
MODEL = model_of(matrix_model(CELLS, SIZE, 1))
LAYOUT = constant_problem(MODEL).layout
MODES = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in CELLS), indexing="ij")


def amounts(rng, count):
    return tuple(Fraction(int(n), int(rng.choice([1, 1, 3]))) for n in rng.integers(-4, 5, count))


def table(rng, counts):
    starts = tuple(np.union1d([0], rng.integers(0, n, rng.integers(3))) for n in counts)
    return PiecewiseTable(starts, rng.uniform(-1, 1, (*map(len, starts), SIZE)))


def draw(rng, kinds):
    free = Basis(random_unitary(rng, SIZE), (0, 0, 1, 2))
    pinned = Basis.of_labels(random_unitary(rng, SIZE))
    axis = int(rng.integers(2))
    pairs = [n // 2 if a == axis else n for a, n in enumerate(CELLS)]
    hermitians = [m + m.conj().T for m in (random_unitary(rng, SIZE) for _ in range(3))]
    known = {
        "shift": Shift(free, axis, amounts(rng, 3)),
        "pinned shift": Shift(pinned, 1 - axis, amounts(rng, SIZE)),
        "phase": Phase(free, amounts(rng, 3)),
        "constant table": Diagonal(pinned, table(rng, (1, 1))),
        "propagator": Propagator(tuple(hermitians[:2]), hermitians[2]),
        "profile": Phase(free, amounts(rng, 3), Coordinate(axis)),
        "diagonal": Diagonal(pinned, table(rng, CELLS)),
        "givens": Givens(pinned, table(rng, pairs), axis, int(rng.integers(2)), rng.random() < 0.5),
    }
    ops = [known[kind] for kind in rng.permutation(kinds)]
    return Repeat((ops[0], Repeat((ops[1], Repeat(tuple(ops[2:4]), 2)), 3), *ops[4:]))


def on_modes(state, act):
    return np.fft.ifft2(act(np.fft.fft2(state, axes=(0, 1))), axes=(0, 1))


def by_definition(node, state):
    if isinstance(node, Repeat):
        for item in node.items * node.times:
            state = by_definition(item, state)
        return state
    if isinstance(node, Propagator):
        exponents = sum(k[..., None, None] * m for k, m in zip(MODES, node.slopes, strict=True))
        matrices = expm(-1j * (exponents + node.constant))
        return on_modes(state, lambda modes: np.einsum("xyij,xyj->xyi", matrices, modes))
    waves = state @ node.basis.vectors.conj()
    if isinstance(node, Shift | Phase):
        each = np.array([float(node.amounts[space]) for space in node.basis.spaces])
    if isinstance(node, Shift):
        turns = MODES[node.axis][..., None] * each / CELLS[node.axis]
        waves = on_modes(waves, lambda modes: modes * np.exp(-2j * np.pi * turns))
    elif isinstance(node, Phase):
        centres = np.indices(CELLS)[..., None] + 0.5
        waves = waves * np.exp(-1j * each * (centres[node.profile.axis] if node.profile else 1))
    elif isinstance(node, Diagonal):
        waves = waves * np.exp(1j * node.angles.at([np.arange(n) for n in CELLS]))
    else:
        pairs = [np.arange(n // 2 if a == node.axis else n) for a, n in enumerate(CELLS)]
        angles = np.moveaxis(node.angles.at(pairs), node.axis, 0)
        line, partners = (
            np.roll(np.moveaxis(waves, node.axis, 0), -node.offset, 0),
            np.arange(SIZE) ^ node.crossed,
        )
        low, high = line[::2].copy(), line[1::2][..., partners]
        line[::2] = np.cos(angles) * low - np.sin(angles) * high
        line[1::2] = (np.sin(angles) * low + np.cos(angles) * high)[..., partners]
        waves = np.moveaxis(np.roll(line, node.offset, 0), 0, node.axis)
    return waves @ node.basis.vectors.T


def text_of(plan, modes=None):
    request = Request("auto", "cx", False, 0.0, MODEL.places.equations)
    prepare = None if modes is None else prepare_table(modes, 0.0, "cx").gate
    circuit = assemble(plan.layout, lower(plan, request, modes).gate, prepare, "cx")
    options = Options(init=False)
    return emit(circuit, compile_model(MODEL, options).header, options)


@pytest.mark.parametrize("seed", range(6))
def test_on_the_whole_grid(seed):
    rng = np.random.default_rng(seed)
    kinds = ["shift", "pinned shift", "phase", "profile", "diagonal", "givens"]
    plan, state = Plan("any", LAYOUT, draw(rng, kinds)), random_state(rng, (*CELLS, SIZE))
    wanted = by_definition(plan.evolution, state)
    np.testing.assert_allclose(emulate(plan, state), wanted, atol=1e-10)
    np.testing.assert_allclose(run_text(text_of(plan), state.shape, state)[0], wanted, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_on_bands(seed):
    rng = np.random.default_rng(seed)
    evolution = draw(rng, ["shift", "pinned shift", "phase", "constant table", "propagator"])
    plan, modes = (
        Plan("any", replace(LAYOUT, bands=(2, 1)), evolution),
        random_state(rng, (4, 2, SIZE)),
    )
    spectrum = np.zeros((*CELLS, SIZE), complex)
    spectrum[np.ix_(range(-2, 2), range(-1, 1))] = modes
    state = np.fft.ifft2(spectrum, axes=(0, 1), norm="ortho")
    wanted = by_definition(evolution, state)
    np.testing.assert_allclose(emulate(plan, state), wanted, atol=1e-10)
    np.testing.assert_allclose(run_text(text_of(plan, modes), state.shape)[0], wanted, atol=1e-9)


def test_a_propagator_is_emulated_among_operations_that_vary():
    rng = np.random.default_rng(0)
    evolution = draw(rng, ["propagator", "givens", "shift", "profile"])
    state = random_state(rng, (*CELLS, SIZE))
    found = emulate(Plan("any", LAYOUT, evolution), state)
    np.testing.assert_allclose(found, by_definition(evolution, state), atol=1e-10)
