"""Seeded random tables and formulas."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation

from tests.support.loading import box, loads, pulse, wave


def qiskit_cx(vector):
    circuit = QuantumCircuit(len(vector).bit_length() - 1)
    circuit.append(StatePreparation(vector / np.linalg.norm(vector)), circuit.qubits)
    expanded = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    return expanded.count_ops().get("cx", 0)


@pytest.mark.parametrize("imaginary", [0, 1j], ids=["real", "complex"])
@pytest.mark.parametrize("shape", [(2,), (4,), (8,), (13,), (8, 4), (64,)], ids=str)
def test_random_values_load_exactly_in_no_more_cx_than_qiskit(shape, imaginary, tmp_path):
    rng = np.random.default_rng(shape)
    values = rng.normal(size=shape) + imaginary * rng.normal(size=shape)
    np.save(tmp_path / "values.npy", values)
    cx, error = loads(f'load("{(tmp_path / "values.npy").as_posix()}")', values)
    padded = np.pad(values, [(0, (1 << (n - 1).bit_length()) - n) for n in shape])
    assert error == 0
    assert cx <= qiskit_cx(padded.ravel("F"))


def random_factor(rng, x, cells):
    a, b = np.sort(rng.uniform(-0.9, 0.9, 2).round(3))
    sharpness, number = rng.choice([5, 40, 3000]), round(rng.uniform(-20, 20), 2)
    return [
        (f"exp(-{sharpness}*({x} - {a})^2)", pulse(cells, a, sharpness)),
        (f"exp(-{sharpness}*{x}^2)", pulse(cells, 0, sharpness)),
        (f"({a} < {x} < {b} + 0.01)", box(cells, a, b + 0.01)),
        (f"exp({number}*i*{x})", wave(cells, number)),
        (f"sin({number}*{x})", wave(cells, number).imag),
        ("1", np.ones(cells)),
    ][rng.integers(6)]


def random_sum(rng, cells):
    terms, total = [], np.zeros(cells)
    for _ in range(rng.integers(1, 3)):
        scale, term = [("1", 1), ("-2", -2), ("0.001", 0.001), ("i", 1j)][rng.integers(4)]
        for x, count in zip("xyz", cells, strict=False):
            text, values = random_factor(rng, x, count)
            scale, term = f"{scale}*{text}", np.multiply.outer(term, values)
        terms.append(scale)
        total = total + term
    return " + ".join(terms), total


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_random_formulas(seed):
    rng = np.random.default_rng(seed)
    sizes = [[2, 5, 32, 50], [3, 4, 8], [2, 3]][axes := rng.integers(3)]
    cells, components = rng.choice(sizes, axes + 1), rng.choice([1, 1, 2, 3])
    texts, tables = zip(*(random_sum(rng, cells) for _ in range(components)), strict=True)
    loads(
        texts[0] if components == 1 else f"[{', '.join(texts)}]",
        tables[0] if components == 1 else np.stack(tables, axis=-1),
        tolerance=float(rng.choice([0, 1e-6, 1e-3, 0.03, 0.5])),
        components=components,
        optimize=str(rng.choice(["cx", "cx", "t"])),
    )


def test_error_of_nearly_separable_data_is_not_understated():
    """What the x and z registers miss overlaps what was lost in parting them."""
    one = np.einsum("i,j,k", pulse(4, -0.565, 3000), wave(3, 14.47).imag, wave(4, -1.9))
    two = np.einsum("i,j,k", pulse(4, -0.675), wave(3, -9.14).imag, box(4, -0.545, 0.157))
    initial = (
        "-2*exp(-3000*(x + 0.565)^2)*sin(14.47*y)*exp(-1.9*i*z)"
        " + exp(-40*(x + 0.675)^2)*sin(-9.14*y)*(-0.545 < z < 0.157)"
    )
    loads(initial, two - 2 * one, tolerance=0.9)
