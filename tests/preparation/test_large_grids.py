"""Grids too large to tabulate: the emitted text runs as a matrix product state."""

import math
from functools import reduce
from itertools import product

import numpy as np
import pytest
from scipy.special import erf

import hypq
from tests.support.loading import averages, by_gauss, loads, pulse, reported, text_for, wave
from tests.support.oracle import EXAMPLES, cx_count, expanded, header_of

WIDE = 40**-0.5


def simulated(text):
    """A [bit, bond above, bond below] array a qubit, highest first, with the global phase.

    Aer's own method takes half a minute where qubits far apart interact.
    """
    circuit = expanded(text)
    sites = [np.eye(2, 1, dtype=complex)[..., None]] * circuit.num_qubits
    for step in circuit.data:
        places = [len(sites) - 1 - circuit.find_bit(qubit).index for qubit in step.qubits]
        if len(places) == 1:
            sites[places[0]] = np.tensordot(step.matrix, sites[places[0]], 1)
            continue
        # CX is the sum of two products: the control is 0, or it is 1 and the target flips.
        top, bottom = sorted(places)
        for place in range(top, bottom + 1):
            idle = active = sites[place]
            if place == places[0]:
                idle, active = idle * [[[1]], [[0]]], active * [[[0]], [[1]]]
            elif place == places[1]:
                active = active[::-1]
            if place in places:
                sites[place] = np.concatenate([idle, active], axis=2 if place == top else 1)
            else:
                sites[place] = np.block([[idle, 0 * idle], [0 * idle, active]])
        for place in range(top, bottom):
            upper = sites[place]
            left, values, right = np.linalg.svd(np.concatenate(upper), full_matrices=False)
            sites[place] = left.reshape(2, upper.shape[1], -1)
            sites[place + 1] = values[:, None] * right @ sites[place + 1]
        for place in range(bottom, top, -1):
            left, values, right = np.linalg.svd(np.hstack(sites[place]), full_matrices=False)
            kept = values > 1e-13 * values[0]
            sites[place] = np.stack(np.hsplit(right[kept], 2))
            sites[place - 1] = sites[place - 1] @ (left * values)[:, kept]
    return [sites[0] * np.exp(1j * circuit.global_phase), *sites[1:]]


def weighted_sum(row, sites, cells, antiderivative, low, high):
    """Σ average·amplitude over an axis, for a function that lives between `low` and `high`.

    On a run of cells too short for it to bend, the function is taken as a line.
    """
    rows, first, size = row[None], np.zeros(1, int), 1 << len(sites)
    sites = list(sites)
    while sites and len(rows) < 1 << 13:
        size, site = size // 2, sites.pop(0)
        rows, first = np.concatenate(rows @ site), np.concatenate([first, first + size])
        near = (2 * (first + size) / cells - 1 > low) & (2 * first / cells - 1 < high)
        rows, first = rows[near], first[near]
    edges = 2 * np.stack([first, first + size / 2, first + size]) / cells - 1
    lower, upper = np.diff(antiderivative(edges), axis=0) * (cells / size)
    total, slope = (lower + upper) / 2 @ rows, (upper - lower) @ rows
    for place, (zero, one) in enumerate(sites):
        total = total @ (zero + one) + slope @ (one - zero) / 2 ** (place + 1)
        slope = slope @ (zero + one)
    return total


def gaussian_product(cells, one, other):
    """Σ of the averages' products. Averaging widens a Gaussian, to order (cell/width)⁴."""
    (a, v), (b, w) = one, other
    spread = v**2 + w**2 + (2 / cells) ** 2 / 3
    return cells / 2 * v * w * math.sqrt(math.pi / spread) * math.exp(-((a - b) ** 2) / spread)


def check_pulses(text, cells, pulses):
    """Each pulse is (height, [(centre, width) for each axis])."""
    sites, qubits, overlap = simulated(text), (cells - 1).bit_length(), 0
    for height, factors in pulses:
        row, rest = np.ones(1), sites[len(sites) - qubits * len(factors) :]
        for site in sites[: len(sites) - len(rest)]:
            row = row @ site[0]
        for centre, width in reversed(factors):

            def area(x, centre=centre, width=width):
                return erf((x - centre) / width) * width * math.sqrt(math.pi) / 2

            low, high = max(-1, centre - 6 * width), min(1, centre + 6 * width)
            row, rest = weighted_sum(row, rest[:qubits], cells, area, low, high), rest[qubits:]
        overlap += height * row.item()
    size = math.sqrt(
        sum(
            g * h * math.prod(gaussian_product(cells, a, b) for a, b in zip(p, q, strict=True))
            for (g, p), (h, q) in product(pulses, repeat=2)
        )
    )
    squared = 2 - 2 * overlap.real / size
    assert (0.9 * reported(text)) ** 2 <= squared <= (1.01 * reported(text)) ** 2
    assert reported(text) <= 1e-3
    return size


def formula(pulses):
    return " + ".join(
        f"{height}*exp("
        + "".join(f"-(({x} - {c})/{w})^2" for x, (c, w) in zip("xy", factors, strict=False))
        + ")"
        for height, factors in pulses
    )


def test_pulse_on_2_to_the_30_cells_an_axis_takes_at_most_240_cx():
    text = hypq.compile(EXAMPLES / "pulse.hyp", defines={"n": 30, "T": 0}, validate=False).qasm
    check_pulses(text, 2**30, [(1, [(0, WIDE), (0, WIDE)])])
    assert cx_count(text) <= 240
    whole = hypq.compile(EXAMPLES / "pulse.hyp", defines={"n": 30})
    assert whole.resources.parts.prepare.cx == cx_count(text)


@pytest.mark.parametrize(
    ("cells", "pulses"),
    [
        (2**30, [(-1, [(0.3137, 1e-6)])]),
        (2**30, [(1, [(0, WIDE)]), (1, [(0.3137, 1e-6)])]),
        (2**30, [(1, [(0.3137, 1e-6), (-0.271, 1e-6)])]),
        (2**30, [(1, [(0, WIDE), (0, WIDE)]), (1e4, [(0.3137, 1e-6), (-0.271, 1e-6)])]),
    ],
    ids=["alone", "on a wide one", "alone in 2-D", "on a wide one in 2-D"],
)
@pytest.mark.slow
def test_narrow_pulse_is_not_missed(cells, pulses):
    text = text_for([cells] * len(pulses[0][1]), formula(pulses))
    size = check_pulses(text, cells, pulses)
    assert header_of(text)["norm"] == pytest.approx(size, rel=1e-8)


def test_narrow_pulse_whose_parts_overflow():
    text = text_for([2**30], "1/cosh((x - 0.3137)/1e-6)^2")

    def area(x):
        return 1e-6 * np.tanh((x - 0.3137) / 1e-6)

    overlap = weighted_sum(np.ones(1), simulated(text), 2**30, area, 0.31368, 0.31372).item()
    size = np.linalg.norm(np.diff(area(np.arange(-20000, 20000) / 2**29 + 0.3137)) * 2**29)
    assert math.sqrt(2 - 2 * overlap.real / size) <= 1.01 * reported(text) <= 1.01e-3


def test_plane_wave_of_a_million_periods_takes_no_cx():
    text = text_for([2**30], "exp(i*pi*2^20*x)")
    sites = simulated(text)
    for cell in np.random.default_rng(0).integers(2**30, size=20):
        picked = [site[cell >> bit & 1] for bit, site in zip(range(29, -1, -1), sites, strict=True)]
        wanted = np.exp(2j * np.pi * ((cell + 0.5) % 1024 / 1024))
        assert abs(reduce(np.matmul, picked).item() * 2**15 - wanted) <= reported(text) < 1e-8
    assert cx_count(text) == 0


# Just beyond the size that is tabulated, a statevector can check every cell.
def test_kink_and_fast_wave():
    wanted = averages(lambda x: x * abs(x) / 2, 2**17) + wave(2**17, 900).imag
    loads("abs(x) + sin(900*x)", wanted, tolerance=0.1)


def test_padding_stays_empty():
    loads("exp(-40*(x - 0.9)^2)", pulse(70_000, 0.9), tolerance=0.03)


def test_data_that_joins_its_axes():
    wanted = by_gauss(lambda x, y: 1 / (1 + 9 * (x**2 + y**2)), (512, 256), points=3)
    loads("1/(1 + 9*(x^2 + y^2))", wanted)
