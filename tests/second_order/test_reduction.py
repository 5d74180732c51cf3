"""What equations of second order in time become in the model, and what is refused."""

import numpy as np
import pytest

from hypq.model.energy.inflow import fluxes
from hypq.model.formula import evaluate
from hypq.model.system import Surface, Wall
from tests.support.analysed import analysed, model_of, only_error, warnings_of

X = "axis x in [0, 1] cells 64\ntime 1\n"
XY = X + "axis y in [0, 1] cells 64\n"
STRING = X + "fields u\ndt(dt(u)) = dx(dx(u))\n"
MEMBRANE = XY + "fields u\ndt(dt(u)) = laplace(u)\n"
SOLID = XY + "fields u[2]\ndt(dt(u)) = 2*grad(div(u)) + laplace(u)\n"
STRESS = "let S = lam*div(u)*eye(2) + mu*(grad(u) + transpose(grad(u)))\n"
POINTS = [np.array([0.2, 0.55, 0.9]), np.array([0.7, 0.1, 0.4]), np.array([0.3, 0.5, 0.6])]
x, y, _ = POINTS


def speeds(model, axis=0):
    """The positive speeds along an axis, at each of the points, slowest first."""
    found = np.linalg.eigvalsh(fluxes(model.system, axis, POINTS))
    return np.broadcast_to(found[:, found[0] > 1e-9], (len(x), (found[0] > 1e-9).sum())).T


def weights(model):
    """Each evolved field's weight in the energy, at each of the points."""
    scales = np.array([np.broadcast_to(evaluate(s, POINTS), x.shape) for s in model.medium.scales])
    return abs(np.diag(model.system.to_state)[:, None] * scales) ** 2


def assert_proportional(found, wanted):
    ratios = found / np.array(np.broadcast_arrays(*wanted))
    np.testing.assert_allclose(ratios, ratios.flat[0], 1e-9)


@pytest.mark.parametrize(
    ("equation", "density", "modulus"),
    [
        ("(1 + x)*dt(dt(u)) = dx((2 + x^2)*dx(u))", 1 + x, 2 + x**2),
        ("dt(dt(u)) = dx((2 + x^2)*dx(u))/(1 + x)", 1 + x, 2 + x**2),
        ("dt((1 + x)*dt(u)) = (2 + x^2)*dx(dx(u)) + 2*x*dx(u)", 1 + x, 2 + x**2),
        ("0 = dt(dt(u)) - (1 + x)^2*laplace(u)", (1 + x) ** -2, 1),
        ("dt(dt(u)) = (if x < 0.5 then 1 else 4)*dx(dx(u))", np.where(x < 0.5, 1, 0.25), 1),
        ("i*dt(dt(u)) = i*dx(dx(u)) + 2*i*dx(u)", np.exp(2 * x), np.exp(2 * x)),
        ("dt(dt(u)) = dx(dx(u)) + 2/x*dx(u)", x**2, x**2),
        ("dt(dt(u)) = dx(dx(x*u))/x", x**2, x**2),
        ("x*dt(dt(u)) = div(x*grad(u))", x, x),
    ],
)
def test_every_spelling_of_a_rod_has_the_physical_energy(equation, density, modulus):
    model = model_of(X + f"fields u\n{equation}\nboundary x: dx(u) = 0\ninitial u = x^2")
    np.testing.assert_allclose(speeds(model), [np.sqrt(modulus / density)])
    kinetic, potential = weights(model)
    stress = evaluate(model.initial[1], POINTS)
    assert_proportional(np.array([kinetic, potential * stress**2]), [density, modulus * 4 * x**2])
    assert_proportional(evaluate(model.reduction.displacements[0].inertia, POINTS), [density])


@pytest.mark.parametrize(
    ("text", "components", "along_x"),
    [
        (MEMBRANE, 3, [1]),
        (XY + "fields u\ndt(dt(u)) = div([[4, 1], [1, 2]]*grad(u))", 3, [2]),
        (XY + "fields u\ndt(dt(u)) = dx((1 + y)*dx(u)) + dy((2 + x)*dy(u))", 3, [(1 + y) ** 0.5]),
        (X + "fields u\ndt(dt(u)) = 4*dx(dx(u)) - 9*(x > 0.5)*u", 3, [2]),
        (X + "fields u, w\ndt(dt(u)) = dx(dx(u)) + w - u\ndt(dt(w)) = 3*(u - w)", 4, [1]),
        (X + "fields u\ndt(dt(u)) + dx(dt(u)) = 2*dx(dx(u))", 2, [2]),
        (SOLID, 5, [1, 3**0.5]),
        (XY + "fields u[2]\ndt(dt(u)) = laplace(u)", 6, [1, 1]),
        (XY + "fields u[2]\ndt(dt(u)) = -curl(curl(u))", 3, [1]),
        (
            XY + "axis z in [0, 1] cells 4\nfields u[3]\n"
            "dt(dt(u)) = 4*grad(div(u)) - curl(curl(u))",
            9,
            [1, 1, 2],
        ),
        (
            XY + f"fields u[2]\nlet lam = 1e11\nlet mu = 8e10\n{STRESS}8000*dt(dt(u)) = div(S)",
            5,
            [1e7**0.5, 3.25e7**0.5],
        ),
        (
            XY + f"fields u[2]\nlet lam = 1 + x\nlet mu = 2 + y\n{STRESS}dt(dt(u)) = div(S)",
            5,
            [(2 + y) ** 0.5, (5 + x + 2 * y) ** 0.5],
        ),
    ],
)
def test_the_state_is_small_and_has_the_speeds(text, components, along_x):
    model = model_of(text)
    assert model.system.components == components
    np.testing.assert_allclose(speeds(model), [each + 0 * x for each in along_x])


@pytest.mark.parametrize(
    "forces",
    [
        "[div([[4, 1], [1, 2]]*grad(U[0])), div([[2, i], [-i, 1]]*grad(U[1]))]",
        "[laplace(U[0]) - 9*(U[0] - U[1]), 2*laplace(U[1]) - 3*(U[1] - U[0])]",
        "(1 + x*y)*[laplace(U[0]) - (U[0] - U[1]), 3*(U[0] - U[1])]",
        "[laplace(U[0] + U[1]), laplace(2*U[0] + 5*U[1])] - (1 + x)*U",
        "(2 + x)*(3 + y)*(grad(div(U)) + laplace(U))",
        "div((1 + x)*div(U)*eye(2) + 2*(grad(U) + transpose(grad(U))))/(2 + y)",
        "[5*dx(dx(U[0])) + dy(dy(U[0])), dx(dx(U[1])) + 3*dy(dy(U[1]))] + 2*dx(dy([U[1], U[0]]))",
        "-curl(curl(U))/(1 + x) - 4*U",
        "laplace(U) - 1.5*grad(div(U))/2",
        "dx(dx(U)) + dx(U)/(1 + x) + dy(dy(U))/(1 + x)^2",
        "[dx(dx((1 + x)^2*U[0]))/(1 + x)^2 - 9*U[0], laplace(U[1])]",
    ],
)
def test_the_system_accelerates_the_fields_as_the_equations_do(forces):
    """The velocity is given the value of the forces, which the state's own rate must then equal."""
    model = model_of(
        XY + f"fields u[2]\ndt(dt(u)) = {forces.replace('U', 'u')}\n"
        "boundary x: open\nboundary y: open\nlet U = [sin(2*x + 3*y), exp(x - y^2)]\n"
        f"initial u = U\ninitial dt(u) = {forces}"
    )
    system, medium = model.system, model.medium

    def at(formulas, points):
        return np.array([evaluate(formula, points) + 0 * x for formula in formulas])

    def state(points):
        return at(medium.scales, points) * (system.to_state @ at(model.initial, points))

    rate = 0j
    for axis, (matrix, profiles) in enumerate(zip(system.matrices, medium.profiles, strict=True)):
        ahead, behind = (POINTS + step * np.eye(3)[:, [axis]] for step in (1e-5, -1e-5))
        change = at(profiles, ahead) * state(ahead) - at(profiles, behind) * state(behind)
        rate -= at(profiles, POINTS) * (matrix @ change) / 2e-5
    for each in system.couplings:
        profile = evaluate(each.profile, POINTS) if each.profile else 1
        rate -= 1j * profile * (each.matrix @ state(POINTS))
    np.testing.assert_allclose(rate[:2], state(POINTS)[:2], 1e-6)


def test_a_pair_keeps_both_fields():
    model = model_of(X + "fields p, u\ndt(u) = p/4\ndt(p) = dx(dx(u))\ninitial dt(u) = x")
    momentum, displacement = model.reduction.sources
    assert [field.name for field in model.reduction.fields] == ["p", "u"]
    assert momentum == displacement.velocity
    np.testing.assert_allclose(evaluate(model.initial[momentum], POINTS), 4 * x)
    np.testing.assert_allclose(speeds(model), 0.5)


def test_a_pair_of_first_order_is_not_reduced():
    assert model_of(X + "fields u, v\ndt(u) = v\ndt(v) = -u").reduction is None


@pytest.mark.parametrize(
    ("text", "kind", "held"),
    [
        (STRING + "boundary x: u = 0", Wall, [1]),
        (STRING + "boundary x: dx(u) = 0", Wall, None),
        (STRING + "boundary x.low: dt(u) = dx(u)\nboundary x.high: open", str, None),
        (SOLID + "boundary x: u = 0", Surface, [1, 1]),
        (SOLID + "boundary x: u[0] = 0, dx(u[1]) = 0", Wall, [1, 0]),
        (SOLID + f"let lam = 1\nlet mu = 1\n{STRESS}boundary x: S*[1, 0] = 0", Surface, None),
    ],
)
def test_what_an_end_holds(text, kind, held):
    model = model_of(text)
    assert isinstance(model.axes[0].ends[0], kind)
    rows = model.reduction.held_at_ends.get((0, -1))
    assert rows is None if held is None else np.allclose(rows.T @ rows, np.diag(held))


def test_what_an_obstacle_holds():
    model = model_of(MEMBRANE + "obstacle x < 0.2: u = 0\nobstacle x + y > 1.7: grad(u) = 0")
    assert [len(rows) for rows in model.reduction.held_at_obstacles] == [1, 0]


@pytest.mark.parametrize("ends", ["", "boundary x: u = 0\n"])
def test_a_table_is_differentiated(tmp_path, ends):
    edges = np.linspace(0, 1, 65)
    np.savetxt(tmp_path / "u.txt", np.sin(np.pi * (edges[1:] + edges[:-1])))
    analysis = analysed(STRING + ends + 'initial u = load("u.txt")', folder=tmp_path)
    assert not analysis.diagnostics
    slopes = evaluate(analysis.model.initial[1], [edges[:-1] + 1e-3])
    np.testing.assert_allclose(slopes, 64 * np.diff(np.sin(2 * np.pi * edges)), atol=2e-3)


def test_observables_weigh_the_declared_fields():
    text = X + "fields u, v\ndt(u) = v\ndt(v) = dx(dx(u)) - u\ninitial v = x\n"
    text += "observe a = integral(x*u + 2*v + dt(u))\n"
    mixed, kinetic, potential = model_of(
        text + "observe b = share(1, v)\nobserve c = share(1, u)"
    ).observables
    assert [evaluate(w, [0.5]) for w in (*mixed.weights, *mixed.recovered)] == [3, 0, 0, 0.5]
    assert (kinetic.components, potential.components) == ((0,), (1, 2))


@pytest.mark.parametrize(
    ("text", "culprit", "words"),
    [
        (X + "fields u\ndt(dt(u)) + dx(dx(u)) = 0", "dx(dx(u))", "ill-posed"),
        (XY + "fields u\ndt(dt(u)) = dx(dx(u)) - dy(dy(u))", "dy(dy(u))", "ill-posed"),
        (X + "fields u\ndt(dt(u)) = dx((x - 0.3)*dx(u))", "dx((x - 0.3)*dx(u))", "negative"),
        (X + "fields u\ndt(dt(u)) = dx(dx(u)) + u", "u", "negative m²"),
        (X + "fields u\ndt(dt(u)) = dx(dx(u)) - (x - 0.3)*u", "u", "at x = 0, "),
        (X + "fields u\ndt(dt(u)) + dt(u) = dx(dx(u))", "dt(u)", "damps"),
        (X + "fields u\ndt(dt(u)) + i*dt(u) = dx(dx(u))", "dt(u)", "momentum"),
        (X + "fields u\ndt(dt(u)) = dx(dx(u + dt(u)))", "dx(dx(u + dt(u)))", "viscous"),
        (X + "fields u\ndt(dt(u)) = dx(dx(u)) + dx(u)", "dx(u)", "no conserved energy"),
        (X + "fields u\ndt(dt(u)) = (1 + i)*dx(dx(u))", "dx(dx(u))", "not symmetric"),
        (X + "fields u\ndt(dt(u)) = -laplace(laplace(u))", "laplace(laplace(u))", "order 4"),
        (X + "fields u\ndt(dt(u)) = -u", "u", "no second derivative in space"),
        (X + "fields u\ndt(dt(u - laplace(u))) = laplace(u)", "dt(dt(u - laplace(u)))", "inertia"),
        (X + "fields u, w\ndt(dt(u)) = dx(dx(u))", "dt(dt(u)) = dx(dx(u))", "too few"),
        (XY + "fields u\ndt(dt(u)) = div([[2 + y, x], [x, 1]]*grad(u))", None, "turn"),
        (STRING + "boundary x: dx(u) = -u", "dx(u) = -u", "spring"),
        (STRING + "boundary x: dx(u) = i*dt(u)", "dx(u) = i*dt(u)", "ties a velocity"),
        (STRING + "boundary x: dx(dx(u)) = 0", "dx(dx(u)) = 0", "cannot fix"),
        (SOLID + "boundary x: dx(u) = 0", "dx(u) = 0", "no stress"),
        (STRING + "initial u = abs(x - 0.5) < 0.1", "abs(x - 0.5) < 0.1", "energy is infinite"),
        (STRING + "initial u = x^2", "x^2", "periodic axis"),
        (STRING + "boundary x: u = 0\ninitial u = x^2", "x^2", "not 0 at x = 1,"),
        (MEMBRANE + "obstacle x < 0.3: u = 0\ninitial u = sin(pi*x)", "sin(pi*x)", "an obstacle"),
        (STRING + "initial u = 1", "initial u = 1", "no energy"),
        (STRING + "initial dt(u) = 1\ninitial dt(u) = 2", "u", "already has"),
        (X + "fields u\ndt(u) = dx(u)\ninitial dt(u) = 1", "dt(u)", "no initial data of its own"),
        (
            X + "fields u\ndt(dt(u)) = cc*dx(dx(u))\nboundary x: dx(u) = 0\ninitial dt(u) = 1",
            "cc",
            "unknown name",
        ),
    ],
)
def test_refusals(text, culprit, words):
    error = only_error(text)
    assert words in error.message
    assert culprit in (None, text[error.span.start : error.span.end])


def test_help_is_in_the_declared_fields():
    error = only_error(MEMBRANE + "obstacle x^2 + y^2 < 0.1: dx(u) = 0")
    assert error.help == "these would do: `dx(u) = 0, dy(u) = 0` or `u = 0`"
    radial = X + "fields u\ndt(dt(u)) = dx(x*dx(u))/x\nboundary x: u = 0"
    assert only_error(radial).help == "write `boundary x.low: dx(u) = 0`"


def test_kinks_pass_and_a_small_step_is_warned_of():
    fixed = STRING + "boundary x: u = 0\ninitial dt(u) = x < 0.5\ninitial u = "
    assert warnings_of(fixed + "if x < 0.3 then x/0.3 else (1 - x)/0.7") == []
    assert warnings_of(MEMBRANE + "obstacle x < 0.3: grad(u) = 0\ninitial u = (x > 0.3)*x") == []
    [(_, message)] = warnings_of(fixed + "exp(-20*(x - 0.5)^2)")
    assert "0.674% of its largest value" in message
