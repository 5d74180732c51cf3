"""A steady background stays out of the circuit, and comes back in every result."""

import json

import numpy as np
import pytest
from scipy.integrate import quad

import hypq
from hypq.background import split
from hypq.background.search import Parts
from hypq.model.algebra import ZERO
from tests.support.front import invoke
from tests.support.oracle import gaussian_averages, header_of, relative, run_text

SOUND, DENSITY, LEVEL = 340, 1.2, 101325
AIR = f"""
axis x in [0, 1] cells 64
fields p, v
dt(p) + {DENSITY}*{SOUND}^2*dx(v) = 0
{DENSITY}*dt(v) + dx(p) = 0
time 0.25/{SOUND}
let g = exp(-150*(x - 0.5)^2)
"""
PLANE = """
axis x in [0, 1] cells 16
axis y in [0, 1] cells 16
fields p, v[2]
time 0.2
let g = exp(-30*((x - 0.5)^2 + (y - 0.5)^2))
"""
WAVES = "dt(p) + div(v) = 0\ndt(v) + grad(p) = 0\n"


def halves(height):
    """The pressure and the velocity of the pulse in the air, after a quarter of the way round."""
    right, left = (height / 2 * gaussian_averages(0, 1, 64, c, 150) for c in (0.75, 0.25))
    return right + left, (right - left) / (DENSITY * SOUND)


@pytest.mark.parametrize(
    "data",
    [
        f"{LEVEL} + 20*g",
        f"{LEVEL}*(1 + 20/{LEVEL}*g)",
        f"(2*{LEVEL} + 40*g)/2",
        f"exp(log({LEVEL} + 20*g))",
        f"{LEVEL}*(sin(x)^2 + cos(x)^2) + 20*g",
    ],
)
@pytest.mark.parametrize("options", [{}, {"tolerance": 1e-2}])
def test_a_pulse_on_the_atmosphere(data, options):
    result = hypq.compile_source(f"{AIR}initial p = {data}", **options).run()
    p, v = halves(20)
    assert relative(result.fields["p"] - LEVEL, p) <= 1.1 * result.predicted_error + 1e-4
    assert relative(result.fields["v"], v) < 2e-2
    assert result.predicted_error < 1e-2
    assert not result.warnings


def test_the_text_holds_the_wave_alone_and_its_header_the_rest(tmp_path):
    text = hypq.compile_source(f"{AIR}initial p = {LEVEL} + 20*g", init_tolerance=0).qasm
    header = header_of(text)
    assert header["format"] == 2
    to_state = np.reshape(header["to_state"]["real"], (2, 2))
    fields = run_text(text, (64, 2))[0] @ np.linalg.inv(to_state).T * header["norm"]
    assert relative(fields, np.stack(halves(20), -1)) < 1e-4
    (tmp_path / "air.qasm").write_text(text)
    invoke("run", tmp_path / "air.qasm", "-o", tmp_path / "air.npz")
    assert relative(np.load(tmp_path / "air.npz")["p"] - LEVEL, halves(20)[0]) < 1e-4


@pytest.mark.parametrize("data", ["g", "1 + g/2", "2 + sin(2*pi*x)", "7", "x < 0.9"])
def test_other_data_keeps_its_state_and_format(data):
    header = header_of(hypq.compile_source(f"{AIR}initial p = {data}").qasm)
    assert (header["background"], header["format"]) == (None, 1)


TABLE = 1e4 * np.sin(2 * np.pi * (np.arange(16) + 0.5) / 16) + np.zeros((16, 1))
STEADY = {
    "a shear": (WAVES, "0", "[1e5*sin(2*pi*y), 0]"),
    "a sharp shear between walls": (WAVES + "boundary y: v[1] = 0\n", "0", "[1e5*(y < 0.3), 0]"),
    "eddies": (WAVES, "0", "1e4*[sin(2*pi*x)*cos(2*pi*y), -cos(2*pi*x)*sin(2*pi*y)]"),
    "a geostrophic jet": (
        "dt(p) + div(v) = 0\ndt(v) + grad(p) = 3*[v[1], -v[0]]\n",
        "1e3*cos(2*pi*y)",
        "[2e3*pi/3*sin(2*pi*y), 0]",
    ),
    "a level under damping": ("dt(p) + div(v) = -p\ndt(v) + grad(p) = -v\n", "1e6", "[0, 0]"),
    "a level in a medium": (
        "dt(p) + div(v) = 0\n(1 + (x > 0.5))*dt(v) + grad(p) = 0\n",
        "1e6",
        "[0, 0]",
    ),
}


@pytest.mark.parametrize("name", STEADY)
def test_any_null_vector_adds_to_the_wave_alone(name):
    equations, p, v = STEADY[name]

    def fields(p, v):
        text = f"{PLANE}{equations}initial p = {p}\ninitial v = {v}"
        return hypq.compile_source(text, validate=False).run().fields

    alone, both = fields("g", "[0, 0]"), fields(f"{p} + g", v)
    gain = np.exp(-0.2 * ("damping" in name))
    still = (
        hypq.compile_source(
            f"{PLANE.replace('time 0.2', 'time 0')}{WAVES}initial p = {p}\ninitial v = {v}",
            init_tolerance=0,
        )
        .run()
        .fields
    )
    for field in "pv":
        assert relative(both[field] - gain * still[field], alone[field]) < 1e-5


def test_a_shear_inside_a_table():
    ripple = np.outer(gaussian_averages(0, 1, 16, 0.5, 30), np.ones(16))
    text = f"{PLANE}{WAVES}let u = 0\ninitial v = [u, 0]"
    both, alone = (
        hypq.compile_source(text, defines={"u": u}).run().fields for u in (TABLE + ripple, ripple)
    )
    assert relative(both["p"], alone["p"]) < 5e-3


@pytest.mark.parametrize(
    ("rest", "level"), [("boundary x: v = 0", "initial v = 1e3"), ("", "initial v = 1e3*x")]
)
def test_what_only_looks_steady_is_evolved(rest, level):
    program = hypq.compile_source(f"{AIR}{rest}\ninitial p = g\n{level}")
    assert header_of(program.qasm)["background"] is None


def test_a_level_at_an_open_end_is_named():
    [warning] = hypq.compile_source(f"{AIR}boundary x: open\ninitial p = {LEVEL} + g").warnings
    assert (warning.line, "drains" in warning.message) == (9, True)


def test_a_steady_part_that_cannot_be_separated_is_named():
    text = f"{PLANE}{WAVES}initial v = [sin(2*pi*y + 1e-4*g), 0]"
    program = hypq.compile_source(text, tolerance=1e-2)
    assert "hypq cannot take that part out" in program.warnings[0].message
    assert "within the tolerance" not in repr(program)


OBSERVED = f"""{AIR}initial p = 60 + 20*g
initial v = 0.1
observe right = share(x > 0.6)
observe kinetic = share(x < 0.5, v)
observe centre = mean(x^2)
observe force = integral(p*(x > 0.6))
"""


def continuous_values():
    def pulses(x, time=0.25):
        return [10 * np.exp(-150 * (x - 0.5 - way * time) ** 2) for way in (1, -1)]

    def energies(x):
        right, left = pulses(x)
        return (60 + right + left) ** 2, (0.1 * DENSITY * SOUND + right - left) ** 2

    def total(function, low=0, high=1):
        return quad(function, low, high)[0]

    whole = total(lambda x: sum(energies(x)))
    return {
        "right": total(lambda x: sum(energies(x)), 0.6) / whole,
        "kinetic": total(lambda x: energies(x)[1], 0, 0.5) / whole,
        "centre": total(lambda x: x**2 * sum(energies(x))) / whole,
        "force": total(lambda x: 60 + sum(pulses(x)), 0.6),
    }


@pytest.mark.parametrize("shots", [None, 20_000])
def test_observables_keep_their_meaning(shots):
    program = hypq.compile_source(OBSERVED)
    assert header_of(program.qasm)["background"]
    found = program.run(shots=shots, seed=1).observables
    wanted = continuous_values()
    assert list(found) == list(wanted)
    for name, value in wanted.items():
        each = found[name]
        assert abs(each.value - value) <= each.predicted_error + 4 * (each.stderr or 0), name
        assert each.predicted_error + (each.stderr or 0) < 5e-3 * abs(value), name


def test_plain_counts_say_what_they_do_not_hold():
    result = hypq.decode(hypq.compile_source(OBSERVED), {"0010000": 5})
    assert not result.observables
    assert "`right` is left out" in " ".join(result.notes)
    assert "the wave's alone" in " ".join(result.notes)


def test_a_background_on_a_grid_too_large_to_tabulate():
    text = f"{AIR}initial p = {LEVEL} + 20*g\nobserve left = share(x < 0.5)".replace("64", "2^30")
    program = hypq.compile_source(text, tolerance=1e-2)
    assert header_of(program.qasm)["background"]["wave_energy"] < 1e-8
    assert program.resources.cx < 300


def test_verify_judges_the_wave_and_the_background(tmp_path, monkeypatch):
    model = tmp_path / "air.hyp"
    model.write_text(f"{AIR}initial p = {LEVEL} + 20*g\ninitial v = 1e-3*sin(2*pi*x)")
    found = json.loads(invoke("verify", model, "--json").stdout)
    assert found["ok"]
    assert 1e-5 < found["solution_error"] < 1e-3
    search = split.hiding_part

    def too_much(model, *arguments):
        parts = search(model, *arguments)
        return Parts((parts.steady[0], parts.moving[1]), (parts.moving[0], ZERO), 0.0)

    monkeypatch.setattr(split, "hiding_part", too_much)
    done = invoke("verify", model)
    assert (done.exit_code, "background is not steady" in done.stderr) == (1, True)
