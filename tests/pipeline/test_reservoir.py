"""The emitted text is the paper's scheme, whatever builds it."""

from fractions import Fraction

import numpy as np
import pytest

import hypq
from tests.support.oracle import (
    EXAMPLES,
    cx_count,
    gaussian_averages,
    matrix_model,
    random_state,
    random_unitary,
    relative,
    reservoir,
    run_text,
    stacked,
)

ROOT_2 = Fraction(np.sqrt(2))
SPEEDS = [0, 1, -1, 2, -2, Fraction(1, 2), Fraction(-3, 2), ROOT_2, -ROOT_2, 2 * ROOT_2]
BUILDS = {
    "O0": {"opt_level": 0},
    "auto": {},
    "cascade": {"shift": "cascade"},
    "adder": {"shift": "adder"},
    "fourier": {"shift": "fourier"},
    "t": {"optimize": "t"},
}
# Axes, and components: every count from 1 to 6, on odd and even grids.
SHAPES = [((7,), 1), ((16,), 6), ((5, 4), 2), ((8, 8), 3), ((3, 4), 5), ((4, 3, 2), 4)]


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(("cells", "components"), SHAPES)
def test_random_hermitian_systems(cells, components, build):
    rng = np.random.default_rng([*cells, components, list(BUILDS).index(build)])
    waves = []
    for _ in cells:
        rates = [SPEEDS[n] for n in rng.integers(len(SPEEDS), size=components)]
        waves.append(([rates[0] or 1, *rates[1:]], random_unitary(rng, components)))
    matrices = {f"A{a}": (s * np.array(r, float)) @ s.conj().T for a, (r, s) in enumerate(waves)}
    time = 3 if len(cells) == 1 else Fraction(3, 2) if components < 5 else 1
    program = hypq.compile_source(
        matrix_model(cells, components, time), defines=matrices, init=False, **BUILDS[build]
    )
    state = random_state(rng, (*cells, components))
    found, stray = run_text(program.qasm, state.shape, state)
    assert np.linalg.norm(found - reservoir(waves, time, state)) < 1e-9
    assert stray < 1e-9
    assert program.resources.cx == cx_count(program.qasm)


@pytest.mark.parametrize(
    "matrices",
    [
        [np.diag([1, -2, 0]), np.diag([2, 2, -1])],
        [np.diag([1.0, -1]), np.diag([2.0, 1]), np.array([[0.0, 1], [1, 0]])],
        [np.array([[0.0, 1], [1, 0]]), 2 * np.eye(2), np.diag([1.0, -1])],
        [np.zeros((2, 2)), np.diag([1.0, -1])],
    ],
    ids=["all commute", "two of three commute", "one commutes with all", "one is zero"],
)
def test_commuting_axes_merge_without_changing_the_unitary(matrices):
    cells, size = (4,) * len(matrices), len(matrices[0])
    defines = {f"A{a}": matrix for a, matrix in enumerate(matrices)}
    program = hypq.compile_source(matrix_model(cells, size, 3), defines=defines, init=False)
    waves = [(np.rint(w).astype(int).tolist(), s) for w, s in map(np.linalg.eigh, matrices)]
    state = random_state(np.random.default_rng(1), (*cells, size))
    found, _ = run_text(program.qasm, state.shape, state)
    assert np.linalg.norm(found - reservoir(waves, 3, state)) < 1e-9


@pytest.mark.parametrize(
    ("name", "events"),
    [
        ("three_speeds", 22),
        ("coupled_2d", 80),
        ("diagonal_2d", 149),
        ("count_1d", 40),
        ("count_3d", 30),
    ],
)
def test_the_papers_events(name, events):
    assert hypq.compile(EXAMPLES / f"{name}.hyp", init=False).resources.events == events


def test_the_papers_steps_stay_sharp():
    fields = hypq.compile(EXAMPLES / "three_speeds.hyp").run().fields["u"]
    for found, shift in zip(fields, (1, 10, 11), strict=True):
        assert found == pytest.approx(np.roll(np.arange(100) < 10, shift) * 1.0, abs=1e-9)


def bump(sharpness):
    along = gaussian_averages(0, 10, 100, 2.5, sharpness)
    return np.outer(along, along)


def test_the_papers_coupled_example_on_its_own_grid():
    along_x = ([10, 20], np.array([[1, -1], [1, 1]]) / np.sqrt(2))
    along_y = ([10, 40], np.array([[2, -1], [1, 2]]) / np.sqrt(5))
    wanted = reservoir([along_x, along_y], 1, np.stack([bump(4)] * 2, -1))
    result = hypq.compile(EXAMPLES / "coupled_2d.hyp", init_tolerance=1e-10).run()
    assert relative(stacked(result), wanted) < 1e-9


def test_the_papers_diagonal_example_on_its_own_grid():
    shifts = {2: (7, 7), 4: (30, 15), 8: (60, 30)}
    wanted = np.stack([np.roll(bump(k), shift, (0, 1)) for k, shift in shifts.items()], -1)
    assert relative(stacked(hypq.compile(EXAMPLES / "diagonal_2d.hyp").run()), wanted) < 1e-3


@pytest.mark.parametrize(
    ("speed", "time", "events"),
    [("1", "0.3", 3), ("sqrt(2)", "0.3/sqrt(2)", 3), ("3e8", "1e-9", 3), ("1", "0.2999999", 2)],
)
def test_an_event_at_the_final_time_counts(speed, time, events):
    text = f"axis x in [0, 0.8] cells 8\nfields u\ndt(u) + {speed}*dx(u) = 0\ntime {time}"
    assert hypq.compile_source(text, init=False).resources.events == events


def test_the_same_model_gives_the_same_bytes():
    first, second = (hypq.compile(EXAMPLES / "acoustics.hyp", defines={"n": 4}) for _ in range(2))
    assert first.qasm == second.qasm


def test_events_that_cannot_be_listed_are_refused_with_a_way_out():
    defines = {"A0": np.diag([1, np.sqrt(2)]), "A1": np.sqrt(3) * np.array([[0, 1], [1, 0]])}
    with pytest.raises(hypq.ModelError, match=r"(?s)neither repeat nor compress.*--tolerance"):
        hypq.compile_source(matrix_model((2**30,) * 2, 2, 2**28), defines=defines, init=False)
