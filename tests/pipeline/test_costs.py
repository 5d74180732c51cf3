"""The headline counts, taken by Qiskit from the text."""

import pytest

import hypq
from tests.support.oracle import EXAMPLES, cx_count, expanded


def evolution(name, **defines):
    return hypq.compile(EXAMPLES / f"{name}.hyp", defines=defines, init=False)


@pytest.mark.parametrize(
    ("name", "n", "most"),
    [
        ("count_1d", 4, 21),
        ("count_1d", 8, 117),
        ("count_3d", 4, 157),
        ("count_3d", 8, 509),
        ("pulse", 6, 850),
        ("pulse", 8, 4000),
        ("pulse", 10, 19000),
    ],
)
def test_evolution_within_its_limit(name, n, most):
    program = evolution(name, n=n)
    assert program.resources.cx == cx_count(program.qasm) <= most
    assert program.resources.depth == expanded(program.qasm).depth()


@pytest.mark.parametrize("name", ["pulse", "count_3d", "elasticity"])
def test_huge_grids_give_short_text(name):
    program = evolution(name, n=30)
    assert len(program.qasm.encode()) < 500_000


def test_a_controlled_shift_for_t_gates_is_a_ladder_of_toffoli_pairs():
    for n in (3, 8, 20):
        text = (
            f"axis x in [0, 2^{n}] cells 2^{n}\nfields u[2]\ndt(u) + diag(0, 1)*dx(u) = 0\ntime 1"
        )
        resources = hypq.compile_source(text, init=False, optimize="t").resources
        assert 0 < resources.toffoli <= 2 * n
        assert resources.rotations == 0


def test_walls_add_at_most_a_quarter():
    walls = "boundary x: v[0] = 0\nboundary y: v[1] = 0\n"
    text = (EXAMPLES / "pulse.hyp").read_text()
    walled = hypq.compile_source(text + walls, defines={"n": 8}, init=False)
    assert cx_count(walled.qasm) <= 1.25 * evolution("pulse", n=8).resources.cx


def test_a_tolerance_makes_the_cost_follow_the_physics():
    program = hypq.compile(EXAMPLES / "pulse.hyp", defines={"n": 30}, tolerance=1e-2)
    assert cx_count(program.qasm) <= 2000
    assert not program.warnings


@pytest.mark.parametrize("optimize", ["cx", "t"])
@pytest.mark.parametrize(
    "name", ["three_speeds", "coupled_2d", "count_3d", "acoustics", "dirac_step"]
)
@pytest.mark.slow
def test_auto_takes_the_cheapest_shift(name, optimize):
    def price(shift):
        program = hypq.compile(EXAMPLES / f"{name}.hyp", init=False, shift=shift, optimize=optimize)
        return getattr(program.resources, optimize)

    assert price("auto") <= min(map(price, ("cascade", "adder", "fourier")))
