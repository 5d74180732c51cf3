"""Dispersive waves: the text, run by Qiskit, against closed forms and finite differences."""

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal, expm
from scipy.special import airy

import hypq
from hypq.reports.verification import verify
from tests.support.media import result_of
from tests.support.oracle import cx_count, random_state, random_unitary, relative, run_text, stacked

slow = pytest.mark.slow
FREE = "fields psi\ni*dt(psi) = -laplace(psi)/2"


def line(low, high, cells, name="x"):
    return f"axis {name} in [{low}, {high}] cells {cells}\n"


def averages(function, result):
    """The means over a result's cells, indexed [j_x, …, component]."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    lines = [np.add.outer(c, nodes * (c[1] - c[0]) / 2).ravel() for c in result.axes.values()]
    values = np.stack(np.broadcast_arrays(*function(*np.ix_(*lines))), axis=-1)
    for axis in range(len(lines)):
        split = values.reshape(*values.shape[:axis], -1, len(nodes), *values.shape[axis + 1 :])
        values = np.tensordot(split, weights / 2, (axis + 1, 0))
    return values


def checked(text, solution, tolerance=None, **flags):
    """The program, once its error is seen to be within the tolerance, and to be predicted."""
    program = hypq.compile_source(text, tolerance=tolerance, validate=False, **flags)
    result = result_of(program)
    error = relative(stacked(result), averages(solution, result))
    allowed = tolerance or 1e-2
    assert (
        error - 1e-11
        <= 1.05 * program.predicted_error
        <= min(1.05 * allowed, 3 * error + allowed / 3)
    )
    return program


def packet(x, t, k=0.0):
    """From exp(-x²/2 + ikx), with no potential."""
    return np.exp(-((x - k * t) ** 2) / (2 + 2j * t) + 1j * k * (x - k * t / 2)) / np.sqrt(
        1 + 1j * t
    )


def coherent(x, t, start):
    """From exp(-(x - start)²/2), in the potential x²/2."""
    q, p = start * np.cos(t), -start * np.sin(t)
    return np.exp(-((x - q) ** 2) / 2 + 1j * p * (x - q / 2) - 0.5j * t)


@pytest.mark.parametrize("cells", [64, pytest.param(160, marks=slow)])
def test_a_gaussian_packet_spreads(cells):
    text = f"{line(-10, 14, cells)}{FREE}\ninitial psi = exp(-x^2/2 + i*x)\ntime 2"
    checked(text, lambda x: [packet(x, 2, 1)])


@pytest.mark.parametrize(
    ("cells", "tolerance"),
    [(128, None), pytest.param(96, None, marks=slow), pytest.param(2048, 1e-4, marks=slow)],
)
def test_a_coherent_state_swings(cells, tolerance):
    text = f"{line(-7, 7, cells)}{FREE} + x^2/2*psi\ninitial psi = exp(-(x - 1.5)^2/2)\ntime 1.7"
    program = checked(text, lambda x: [coherent(x, 1.7, 1.5)], tolerance)
    assert cells != 128 or cx_count(program.qasm) < 500


def test_an_electron_in_si_units():
    hbar, mass, omega = 1.054571817e-34, 9.1093837e-31, 2e15
    unit = np.sqrt(hbar / (mass * omega))
    text = (
        f"let hbar = {hbar}\nlet m = {mass}\nlet w = {omega}\nlet a = sqrt(hbar/(m*w))\n"
        f"{line('-7*a', '7*a', 128)}fields psi\n"
        "i*hbar*dt(psi) = -hbar^2/(2*m)*laplace(psi) + m*w^2*x^2/2*psi\n"
        "initial psi = exp(-(x/a - 1)^2/2)\ntime 0.5e-15"
    )
    checked(text, lambda x: [coherent(x / unit, 1, 1)])


def test_korteweg_de_vries_makes_an_airy_function():
    text = (
        f"{line(-24, 8, 128)}fields u\ndt(u) + 0.5*dx(u) + dx(dx(dx(u)))/3 = 0\n"
        "initial u = exp(-x^2/2)\ntime 1"
    )

    def solution(x):
        return [np.sqrt(2 * np.pi) * np.exp(1 / 12 + (x - 0.5) / 2) * airy(x - 0.5 + 1 / 4)[0]]

    assert np.isrealobj(checked(text, solution, 2e-3).run().fields["u"])


@pytest.mark.parametrize(
    ("low", "high", "shape", "waves"),
    [
        ("psi", "psi", "sin", (1, 2)),
        ("dx(psi)", "dx(psi)", "cos", (1, 2)),
        ("psi", "dx(psi)", "sin", (0.5, 1.5)),
    ],
)
def test_eigenstates_of_a_box_turn(low, high, shape, waves):
    text = (
        f"{line(0, 1, 16)}{FREE}\nboundary x.low: {low} = 0\nboundary x.high: {high} = 0\n"
        f"initial psi = {shape}({waves[0]}*pi*x) + {shape}({waves[1]}*pi*x)\ntime 0.7"
    )
    mode, ks = getattr(np, shape), np.pi * np.array(waves)
    checked(text, lambda x: [sum(mode(k * x) * np.exp(-0.35j * k**2) for k in ks)], 1e-6)


def test_a_hinged_beam_in_velocity_and_moment():
    text = (
        f"{line(0, 1, 16)}fields v, m\n2*dt(v) = -dx(dx(m))\ndt(m) = 8*dx(dx(v))\n"
        "boundary x: v = 0, m = 0\ninitial v = sin(2*pi*x)\ntime 0.1"
    )
    angle = 2 * (2 * np.pi) ** 2 * 0.1
    parts = (np.cos(angle), -4 * np.sin(angle))
    checked(text, lambda x: [np.sin(2 * np.pi * x) * each for each in parts], 1e-6)


@slow
def test_a_wall_reflects_a_coherent_state():
    text = (
        f"{line(0, 8, 64)}{FREE} + x^2/2*psi\nboundary x.low: psi = 0\n"
        "boundary x.high: dx(psi) = 0\n"
        "initial psi = exp(-(x - 2)^2/2) - exp(-(x + 2)^2/2)\ntime 2"
    )
    checked(text, lambda x: [coherent(x, 2, 2) - coherent(x, 2, -2)])


@slow
def test_a_trap_in_three_dimensions_that_is_open_along_one():
    axes = "".join(line(-6, 6, 32, name) for name in "xyz")
    text = (
        f"{axes}{FREE} + (x^2 + y^2)/2*psi\ninitial psi = exp(-((x - 1)^2 + y^2 + z^2)/2)\ntime 1"
    )
    checked(text, lambda x, y, z: [coherent(x, 1, 1) * coherent(y, 1, 0) * packet(z, 1)], 3e-2)


@slow
def test_a_spin_precesses_in_a_trap():
    text = (
        f"{line(-7, 7, 128)}fields p[2]\n"
        "i*dt(p) = -laplace(p)/2 + x^2/2*p + [[0.3, -i], [i, -0.3]]*p\n"
        "initial p = [exp(-(x - 1)^2/2), 0]\ntime 1"
    )
    spin = expm(-1j * np.array([[0.3, -1j], [1j, -0.3]]))[:, 0]
    checked(text, lambda x: [each * coherent(x, 1, 1) for each in spin])


@slow
def test_a_landau_level_in_a_magnetic_field():
    text = (
        f"{line(0, '2*pi', 16)}{line(-8, 6, 128, 'y')}{FREE} - i*y*dx(psi) + y^2/2*psi\n"
        "initial psi = exp(i*x - y^2/2)\ntime 1"
    )
    checked(text, lambda x, y: [np.exp(1j * x) * coherent(y + 1, 1, 1)])


@slow
def test_spin_orbit_coupling_takes_no_steps():
    text = (
        f"{line(0, '2*pi', 32)}fields p[2]\n"
        "i*dt(p) = -diag(1, 2)*laplace(p) - i*[[0, 1], [1, 0]]*dx(p)\n"
        "initial p = [exp(i*x) + exp(-2*i*x), 0]\ntime 30"
    )
    spins = {k: expm(-30j * np.array([[k * k, k], [k, 2 * k * k]]))[:, 0] for k in (1, -2)}
    program = checked(
        text, lambda x: [sum(np.exp(1j * k * x) * s[c] for k, s in spins.items()) for c in (0, 1)]
    )
    assert cx_count(program.qasm) < 100


@slow
def test_a_packet_tunnels_through_a_sharp_barrier():
    text = (
        f"{line(-15, 15, 256)}{FREE} + (if 0 < x < 0.7 then 3 else 0)*psi\n"
        "boundary x: psi = 0\ninitial psi = exp(-(x + 5)^2/4 + 2*i*x)\ntime 3.5"
    )

    # The barrier ends on edges of these cells. Richardson's rule removes the error of order 2.
    def differences(cells):
        width = 30 / cells
        x = -15 + width * (np.arange(cells) + 0.5)
        diagonal = 1 / width**2 + 3 * (abs(x - 0.35) < 0.35)
        diagonal[[0, -1]] += 0.5 / width**2
        levels, states = eigh_tridiagonal(
            diagonal, np.full(cells - 1, -0.5 / width**2), select="v", select_range=(0, 150)
        )
        start = np.exp(-((x + 5) ** 2) / 4 + 2j * x)
        return x, states @ (np.exp(-3.5j * levels) * (states.T @ start))

    pairs = differences(1500), differences(3000)

    def solution(x):
        coarse, fine = (np.interp(x, *each) for each in pairs)
        return [(4 * fine - coarse) / 3]

    checked(text, solution)


@pytest.mark.parametrize("cells", [(8, 4), pytest.param((6, 5), marks=slow)])
def test_the_evolution_alone_is_exact_on_any_state(cells):
    text = (
        f"{line(0, 2, cells[0])}{line(0, 3, cells[1], 'y')}fields u\n"
        "dt(u) + dx(dx(dy(u))) + i*dx(dy(u)) + i*dy(dy(dy(dy(u)))) = 0\ntime 0.3"
    )
    kx, ky = np.ix_(
        *(2 * np.pi * np.fft.fftfreq(n, size / n) for n, size in zip(cells, (2, 3), strict=True))
    )
    state = random_state(np.random.default_rng(0), (*cells, 1))
    phases = np.exp(-0.3j * (ky**4 - kx * ky - kx**2 * ky))[..., None]
    wanted = np.fft.ifft2(np.fft.fft2(state, axes=(0, 1)) * phases, axes=(0, 1))
    qasm = hypq.compile_source(text, init=False, tolerance=1e-8, validate=False).qasm
    assert relative(run_text(qasm, state.shape, state)[0], wanted) < 1e-9


def test_with_no_time_the_data_is_loaded():
    text = f"{line(-7, 7, 64)}{FREE} + x^2/2*psi\ninitial psi = exp(-x^2/2)\ntime 0"
    checked(text, lambda x: [coherent(x, 0, 0)])


@slow
def test_a_steady_level_does_not_hide_a_long_wave():
    text = f"{line(0, 1, 16)}fields u\ndt(u) + dx(dx(dx(u))) = 0\n"
    text += "initial u = 1e4 + sin(2*pi*x)\ntime 0.01"
    result = result_of(hypq.compile_source(text))
    wave = averages(lambda x: [np.sin(2 * np.pi * x + 0.01 * (2 * np.pi) ** 3)], result)
    assert relative(stacked(result) - 1e4, wave) < 1e-2


@slow
def test_hydrogen_in_its_radial_equation():
    text = (
        f"{line(0, 12, 128)}{FREE} - psi/x\nboundary x: psi = 0\ninitial psi = x*exp(-x)\ntime 0.5"
    )
    with pytest.warns(hypq.HypqWarning, match="detail finer than a cell"):
        checked(text, lambda x: [x * np.exp(0.25j - x)], 2e-2)


def random_model(seed):
    """Hermitian terms of random orders, in random units, with a potential, a flow or walls."""
    rng = np.random.default_rng(seed)
    size, walled = int(rng.integers(1, 4)), seed % 2
    units = rng.choice([1, 1e-3, 50], size)
    defines, terms = {"mix": rng.normal(size=size) / units}, []
    for name, order in zip(
        "ABV", (rng.choice([2, 4] if walled else [2, 3]), 2 if walled else 1, 0), strict=True
    ):
        vectors = random_unitary(rng, size)
        matrix = (vectors * rng.uniform(-1, 1, size)) @ vectors.conj().T / 2**order
        defines[name] = 1j ** (1 - order) * matrix * units / units[:, None]
        terms.append(f"{name}*{'dx(' * order}u{')' * order}")
    terms[-1] += f"*({rng.choice(['1', 'cos(x)', 'x > 2'])})"
    terms += ["(sin(x)*dx(u) + dx(sin(x)*u))/4"] * (seed % 3 == 0)
    lines = [*(f"let {name} = 0" for name in defines), line(0, "2*pi", rng.choice([48, 64]))]
    lines += [f"fields u[{size}]", f"dt(u) + {' + '.join(terms)} = 0", "time 0.5"]
    lines += ["initial u = mix*exp(-(x - 3)^2)"]
    lines += ["boundary x.low: u = 0, dx(dx(u)) = 0"] * walled
    lines += ["boundary x.high: dx(u) = 0, dx(dx(dx(u))) = 0"] * walled
    return "\n".join(lines), defines


@slow
@pytest.mark.parametrize("seed", range(4))
def test_random_models_verify_on_every_target(seed):
    text, defines = random_model(seed)
    target = ["standard", "flat", "braket", "pennylane", "qasm2"][seed % 5]
    program = hypq.compile_source(text, defines=defines, tolerance=3e-2, target=target)
    found = verify(program._compilation, program.qasm)
    assert not found.failures and found.solution_error <= 1.05 * program.predicted_error
