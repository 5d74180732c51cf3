"""Solutions in varying media that use no hypq code, and fields from the text as Qiskit runs it."""

import numpy as np

import hypq
from tests.support.oracle import expanded, stacked


def result_of(program):
    """The text, read and run by Qiskit, then decoded from its header alone."""
    from qiskit_aer import AerSimulator

    circuit = expanded(program.qasm).copy()
    phase, circuit.global_phase = circuit.global_phase, 0
    circuit.save_statevector()
    vector = AerSimulator(method="statevector").run(circuit).result().get_statevector()
    return hypq.decode(program.qasm, np.asarray(vector) * np.exp(1j * phase))


def edges_of(result, low=0.0):
    """Each axis's cell edges, since a centre lies midway between two."""
    found = []
    for centres in result.axes.values():
        edges = [low]
        for centre in centres:
            edges.append(2 * centre - edges[-1])
        found.append(np.array(edges))
    return found


def averages(function, edges, samples=16):
    """Cell averages by the midpoint rule. The function may add a last dimension of components."""
    parts = (np.arange(samples) + 0.5) / samples
    points = [(each[:-1, None] + np.diff(each)[:, None] * parts).ravel() for each in edges]
    values = function(*np.meshgrid(*points, indexing="ij"))
    for axis, each in enumerate(edges):
        values = np.stack([part.mean(axis) for part in np.split(values, len(each) - 1, axis)], axis)
    return values


def error_of(result, solution, low=0.0, samples=16):
    """The relative L2 distance of the fields from a function of position."""
    wanted = averages(solution, edges_of(result, low), samples)
    found = stacked(result)
    return np.linalg.norm(found - wanted.reshape(found.shape)) / np.linalg.norm(wanted)


def departure(speed, points, time):
    """Where the characteristics of a speed on the periodic [0, 1] were, `time` earlier."""
    edges = np.linspace(0, 1, (1 << 16) + 1)
    pace = 1 / speed((edges[1:] + edges[:-1]) / 2)
    clock = np.append(0, np.cumsum(np.abs(pace))) / len(pace)
    earlier = np.interp(points, edges, clock) - np.sign(pace[0]) * time
    return np.interp(earlier % clock[-1], clock, edges)


def carried(velocity, data, time):
    """The data at the foot of each characteristic of a flow in the plane."""
    from scipy.integrate import solve_ivp

    def solution(x, y):
        def back(_, points):
            return -np.ravel(velocity(*points.reshape(2, -1)))

        start = np.ravel([x, y])
        end = solve_ivp(back, (0, time), start, rtol=1e-7, atol=1e-9, t_eval=[time]).y
        return data(*end.reshape(2, *x.shape))

    return solution


def sound(density, modulus, pressure, ends, time, cells, mass=lambda *x: 0):
    """dt(p)/K + div(v) + i·m·p/K = 0 = rho·dt(v) + grad(p) - i·m·rho·v on the unit box.

    Staggered differences and Runge-Kutta steps, from rest. `ends` has a pair an axis, each of
    "periodic", "open", "p" or "v": the field that vanishes. Gives (p, v…) as a function.
    """
    from scipy.interpolate import RegularGridInterpolator

    step, box = 1 / cells, [np.linspace(0, 1, cells + 1)] * len(ends)
    fastest = np.sqrt(averages(lambda *x: modulus(*x) / density(*x), box, 2).max())
    margin = int(0.6 * fastest * time * cells) + 8
    lines = [
        np.arange(-margin * (low == "open"), cells + 1 + margin * (high == "open")) * step
        for low, high in ends
    ]

    def table(function, staggered=None):
        def continued(*x):
            pairs = zip(x, ends, strict=True)
            inside = [c % 1 if "periodic" in end else np.clip(c, 0, 1) for c, end in pairs]
            return function(*inside) + 0 * x[0]

        edges = [
            np.append(line, line[-1] + step) - step / 2 if a == staggered else line
            for a, line in enumerate(lines)
        ]
        return averages(continued, edges, 4)

    axes = range(len(ends))
    stiffness = 1 / table(lambda *x: 1 / modulus(*x))
    inertias = [table(density, a) for a in axes]
    masses = [1j * table(mass, a) for a in (None, *axes)]
    masses = [np.real_if_close(each) for each in masses]

    def with_ghosts(p, axis):
        first, last = p.take([0], axis), p.take([-1], axis)
        low, high = (-1 if end == "p" else 1 for end in ends[axis])
        parts = [last, p, first] if "periodic" in ends[axis] else [low * first, p, high * last]
        return np.concatenate(parts, axis)

    def rates(state):
        p, *v = state
        divergence = sum(np.diff(v[a], axis=a) for a in axes) / step
        forces = [np.diff(with_ghosts(p, a), axis=a) / step for a in axes]
        pushed = [masses[1 + a] * v[a] - forces[a] / inertias[a] for a in axes]
        return [-stiffness * divergence - masses[0] * p, *pushed]

    inside = averages(
        lambda *x: pressure(*x) * np.all([abs(c - 0.5) < 0.5 for c in x], 0), lines, 4
    )
    state = [inside, *(0 * inertia for inertia in inertias)]
    steps = int(fastest * time * cells * np.sqrt(len(ends))) + 20
    for _ in range(steps):
        stage = state
        for share in (4, 3, 2, 1):
            stage = [u + time / steps / share * k for u, k in zip(state, rates(stage), strict=True)]
        state = stage
    centres = [(line[1:] + line[:-1]) / 2 for line in lines]
    fields = [
        RegularGridInterpolator(
            [lines[a] if a == k - 1 else centres[a] for a in axes], u, "linear", False, None
        )
        for k, u in enumerate(state)
    ]
    return lambda *x: np.stack([field(x) for field in fields], axis=-1)


def spectral(rates, initial, time, cells):
    """Cell averages on the periodic unit square, with derivatives by Fourier transform."""
    from scipy.integrate import solve_ivp

    x, y = np.meshgrid(*[(np.arange(cells) + 0.5) / cells] * 2, indexing="ij")
    kx, ky = np.ix_(*[np.fft.fftfreq(cells, 1 / cells)] * 2)

    def filtered(factor):
        return lambda u: np.fft.ifft2(factor * np.fft.fft2(u)).real

    dx, dy = filtered(2j * np.pi * kx), filtered(2j * np.pi * ky)
    start = np.array([field + 0 * x for field in initial(x, y)])
    solved = solve_ivp(
        lambda _, u: np.ravel(rates(u.reshape(start.shape), x, y, dx, dy)),
        (0, time),
        start.ravel(),
        rtol=1e-6,
        atol=1e-8,
    )
    averaged = filtered(np.sinc(kx / cells) * np.sinc(ky / cells))
    return np.moveaxis(averaged(solved.y[:, -1].reshape(start.shape)), 0, -1)
