"""Draws systems of equations, each as text and as matrices."""

import numpy as np

from tests.random_models.problem import System

AXES = "xyz"


def pick(rng, choices, weights=None):
    chances = None if weights is None else np.array(weights) / sum(weights)
    return choices[rng.choice(len(choices), p=chances)]


def coupling(size, *entries):
    """The symmetric matrix with each (row, column, value)."""
    matrix = np.zeros((size, size))
    for row, column, value in entries:
        matrix[row, column] = matrix[column, row] = value
    return matrix


def sourceless(name, fields, lets, equations, mass, matrices, groups):
    mass = np.diag(np.array(mass, float)) if np.ndim(mass) == 1 else mass
    return System(name, fields, lets, equations, mass, matrices, 0 * mass, groups)


def advection(rng, dimensions, length):
    speed = pick(rng, [1, 1, 0.03, 12.5, 340])
    speeds = [speed * pick(rng, [1, -1, 0.5, -0.73]) for _ in range(dimensions)]
    lets = {f"c{x}": c for x, c in zip(AXES, speeds, strict=False)}
    flux = " + ".join(f"c{x}*d{x}(u)" for x in AXES[:dimensions])
    equation = f"dt(u) + ({flux})/{{0}} = 0" if dimensions == 1 else f"{{0}}*dt(u) + {flux} = 0"
    matrices = [np.array([[c]], float) for c in speeds]
    return sourceless("advection", {"u": None}, lets, [equation], [1], matrices, [0])


def uncoupled(rng, dimensions, length):
    """Two fields that never meet, so that only what stands before `dt` weighs their energy."""
    a, b = pick(rng, [(4, 1), (1, 9), (0.2, 3), (8.85e-12, 1.257e-6), (1000, 1.2)])
    speed = pick(rng, [1, 340, 3e8])
    speeds = [(speed, speed * pick(rng, [-1, 0.5, 0, -0.73])) for _ in range(dimensions)]
    equations = [
        f"{weight}*({{0}}*dt({name})"
        + "".join(f" + {c[k]}*d{x}({name})" for x, c in zip(AXES, speeds, strict=False))
        + ") = 0"
        for k, (weight, name) in enumerate(["aE", "bH"])
    ]
    matrices = [np.diag([a * first, b * second]).astype(float) for first, second in speeds]
    fields = {"E": None, "H": None}
    return sourceless("uncoupled", fields, {"a": a, "b": b}, equations, [a, b], matrices, [0, 0])


def acoustics(rng, dimensions, length):
    rho, c = pick(rng, [(1, 1), (1, 2), (2.5, 0.8), (1.2, 340), (1.2, 340), (1000, 1480)])
    pressure = pick(rng, ["dt(p) + rho*c^2/{0}*div(v) = 0", "{0}*dt(p)/(rho*c^2) + div(v) = 0"])
    return sourceless(
        "acoustics",
        {"p": None, "v": dimensions},
        {"rho": rho, "c": c},
        [pressure, "{1}*rho*dt(v) + grad(p) = 0"],
        [1 / (rho * c**2)] + [rho] * dimensions,
        [coupling(dimensions + 1, (0, a + 1, 1)) for a in range(dimensions)],
        [0] + [1] * dimensions,
    )


def shallow_water(rng, dimensions, length):
    g, depth = pick(rng, [(1, 1), (9.81, 4000), (9.81, 2)])
    f = float(f"{pick(rng, [0, 1, 3, 6]) * np.sqrt(g * depth) / length:.3g}")
    slope, spread = ("[dx(h), 0]", "dx(v[0])") if dimensions == 1 else ("grad(h)", "div(v)")
    return System(
        "shallow water",
        {"h": None, "v": 2},
        {"g": g, "depth": depth, "f": f},
        [
            f"{{0}}*g*dt(h) + g*depth*{spread} = 0",
            f"{{1}}*depth*dt(v) + g*depth*{slope} + depth*f*[-v[1], v[0]] = 0",
        ],
        np.diag([g, depth, depth]).astype(float),
        [coupling(3, (0, a + 1, g * depth)) for a in range(dimensions)],
        depth * f * np.array([[0, 0, 0], [0, 0, -1], [0, 1, 0]]),
        [0, 1, 1],
    )


def maxwell(rng, dimensions, length):
    eps, mu = pick(rng, [(1, 1), (4, 1), (8.85e-12, 1.257e-6), (8.854e-12 * 2.25, 1.257e-6)])
    lets = {"eps": eps, "mu": mu}
    equations = ["{0}*eps*dt(E) = curl(H)", "{1}*mu*dt(H) = -curl(E)"]
    if dimensions == 2:
        fields, groups = {"E": None, "H": 2}, [0, 1, 1]
        matrices = [coupling(3, (0, 2, -1)), coupling(3, (0, 1, 1))]
    elif dimensions == 1 and rng.random() < 0.85:
        fields, groups, matrices = {"E": None, "H": None}, [0, 1], [coupling(2, (0, 1, 1))]
        equations = ["{0}*eps*dt(E) + dx(H) = 0", "{1}*mu*dt(H) + dx(E) = 0"]
    else:
        fields, groups = {"E": 3, "H": 3}, [0, 0, 0, 1, 1, 1]
        others = [(1, 2), (2, 0), (0, 1)][:dimensions]
        matrices = [coupling(6, (j, 3 + k, 1), (k, 3 + j, -1)) for j, k in others]
    mass = [(eps, mu)[group] for group in groups]
    return sourceless("maxwell", fields, lets, equations, mass, matrices, groups)


def dirac(rng, dimensions, length):
    hbar, c = pick(rng, [(1, 1), (1, 1), (1.055e-34, 3e8), (1.055e-34, 1e6)])
    m = float(f"{pick(rng, [0, 1, 2, 5]) * hbar / (c * length):.3g}")
    sigmas = [np.array([[0.0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]])][:dimensions]
    flux = " + ".join(["[[0, 1], [1, 0]]*dx(psi)", "[[0, -i], [i, 0]]*dy(psi)"][:dimensions])
    return System(
        "dirac",
        {"psi": 2},
        {"hbar": hbar, "c": c, "m": m},
        [f"i*hbar*{{0}}*dt(psi) = -i*hbar*c*({flux}) + m*c^2*diag(1, -1)*psi"],
        hbar * np.eye(2),
        [hbar * c * sigma for sigma in sigmas],
        1j * m * c**2 * np.diag([1, -1]),
        [0, 0],
    )


def elasticity(rng, dimensions, length):
    rho, lam, mu = pick(
        rng, [(1, 2, 1), (2, 1, 1), (2700, 5.1e10, 2.6e10), (7850, 1.15e11, 7.7e10)]
    )
    lets = {"rho": rho, "lam": lam, "mu": mu}
    if dimensions == 1:
        equations = [
            "{1}*rho*dt(vx) = dx(sxx)",
            "{1}*rho*dt(vy) = dx(sxy)",
            "{0}*dt(sxx)/(lam + 2*mu) = dx(vx)",
            "{0}*dt(sxy)/mu = dx(vy)",
        ]
        fields = dict.fromkeys(["vx", "vy", "sxx", "sxy"])
        mass, matrix = [rho, rho, 1 / (lam + 2 * mu), 1 / mu], coupling(4, (0, 2, -1), (1, 3, -1))
        return sourceless("elasticity", fields, lets, equations, mass, [matrix], [1, 1, 0, 0])
    equations = [
        "{1}*rho*dt(vx) = dx(sxx) + dy(sxy)",
        "{1}*rho*dt(vy) = dx(sxy) + dy(syy)",
        "{0}*dt(sxx) = (lam + 2*mu)*dx(vx) + lam*dy(vy)",
        "{0}*dt(sxy) = mu*(dx(vy) + dy(vx))",
        "{0}*dt(syy) = lam*dx(vx) + (lam + 2*mu)*dy(vy)",
    ]
    mass = np.diag([rho, rho, 0, 1 / mu, 0])
    mass[2::2, 2::2] = np.linalg.inv([[lam + 2 * mu, lam], [lam, lam + 2 * mu]])
    matrices = [coupling(5, (0, 2, -1), (1, 3, -1)), coupling(5, (0, 3, -1), (1, 4, -1))]
    fields = dict.fromkeys(["vx", "vy", "sxx", "sxy", "syy"])
    return sourceless("elasticity", fields, lets, equations, mass, matrices, [1, 1, 0, 0, 0])


def hermitian(rng, dimensions, length):
    """Random matrices, in units that differ from one component to the next."""
    mirrored, real = rng.random() < 0.4, rng.random() < 0.6
    size = 2 if dimensions > 1 else pick(rng, [2, 2, 2, 4] if mirrored else [2, 2, 3, 4])
    signs = np.resize([1, -1], size)
    even = np.equal.outer(signs, signs) | (not mirrored)

    def with_values(values):
        normal = rng.normal(size=(2, size, size))
        vectors = np.linalg.qr(normal[0] if real else normal[0] + 1j * normal[1])[0]
        matrix = (vectors * values) @ vectors.conj().T
        return (matrix + matrix.conj().T) / 2

    pool = [0, -1, -1, 0.5, -(2**0.5), 0.73]
    matrices = [with_values([1, *rng.choice(pool, size - 1)]) * even for _ in range(dimensions)]
    if mirrored:
        matrices[0] = with_values(signs * rng.uniform(0.5, 2, size)) * ~even
    mass = pick(rng, [np.eye(size), with_values(rng.uniform(1, 3, size)) * even])
    source = with_values(rng.uniform(-3, 3, size)) * even * (rng.random() < 0.25)
    source = source * (np.sign(np.subtract.outer(range(size), range(size))) if real else 1j)
    scales = (10 ** rng.uniform(-1, 1, size)) ** pick(rng, [0, 0.5, 0.5, 3])
    units, speed = np.outer(scales, scales), pick(rng, [1, 1, 340, 3e8])
    mass, source = mass * units, source * units * speed / length
    matrices = [matrix * units * speed for matrix in matrices]
    lets = {"M": mass, "B": source} | {f"A{x}": a for x, a in zip(AXES, matrices, strict=False)}
    flux = " + ".join(f"A{x}*d{x}(u)" for x in AXES[:dimensions])
    equations = [f"{{0}}*M*dt(u) + {flux} + B*u = 0"]
    return System("hermitian", {"u": size}, lets, equations, mass, matrices, source, [0] * size)


# How often each is drawn on one, two and three axes.
WEIGHTS = {
    advection: (14, 25, 40),
    uncoupled: (9, 10, 10),
    acoustics: (24, 25, 35),
    shallow_water: (7, 5, 0),
    maxwell: (14, 10, 3),
    dirac: (9, 10, 0),
    elasticity: (5, 3, 0),
    hermitian: (18, 12, 12),
}


def draw_system(rng, dimensions, length):
    """A system whose sources turn a wave by a few radians while it travels `length`."""
    draw = pick(rng, list(WEIGHTS), [weights[dimensions - 1] for weights in WEIGHTS.values()])
    return draw(rng, dimensions, length)
