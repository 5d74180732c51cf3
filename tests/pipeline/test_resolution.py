"""Detail finer than a cell gets a warning with its place, and what the grid resolves gets none."""

import pytest

import hypq

MODEL = """
let rho = 1
let V = 0
let data = exp(-30*(x - 0.3)^2)
let weight = x
axis x in [0, 1] cells 16
axis y in [0, 1] cells 16
fields p, v[2]
dt(p) + div(v) + i*V*p = 0
rho*dt(v) + grad(p) = 0
initial p = data
time 0.05
observe where = mean(weight)
"""


def fine_detail(**defines):
    warnings = hypq.compile_source(MODEL, defines=defines).warnings
    return [warning.message for warning in warnings if "finer than a cell" in warning.message]


@pytest.mark.parametrize(
    ("defines", "start"),
    [
        ({"rho": "if 0.1 < y < 0.1001 then 0.001 else 1"}, "near y = 0.1, a coefficient"),
        ({"V": "1e5*(0.503 < x < 0.50301)"}, "near x = 0.503, a coefficient"),
        ({"data": "1 + exp(-((x - 0.6)/1e-3)^2)"}, "near x = 0.6, the initial data"),
        ({"weight": "exp(-((y - 0.5)/1e-3)^2)"}, "near y = 0.5, `where`"),
        ({"weight": "cos(2*pi*15*x)"}, "near x = "),
    ],
)
def test_detail_is_named(defines, start):
    (message,) = fine_detail(**defines)
    assert message.startswith(start)


@pytest.mark.parametrize(
    "defines",
    [
        {"rho": "if (x - 0.51)^2 + (y - 0.47)^2 < 0.05 then 3 else 1"},
        {"V": "0.4 < x < 0.47", "data": "x + y < 0.9", "weight": "cos(2*pi*4*x)"},
    ],
)
@pytest.mark.slow
def test_what_the_grid_resolves_gets_no_warning(defines):
    assert fine_detail(**defines) == []
