"""`verify` shares nothing with the methods, so it fails whatever is wrong in a plan."""

from dataclasses import replace

import pytest

from hypq.compiler import compile_model
from hypq.methods import extension, fast_forward, layers, lines, registry, reservoir, spectral
from hypq.methods.scheme import Method
from hypq.options import Options
from hypq.reports.verification import verify
from tests.support.analysed import model_of
from tests.support.front import invoke

PIPE = """
axis x in [0, 1] cells 64
fields p, v
{compliance}*dt(p) + {speed}*dx(v) + {source}*i*v = 0
{density}*dt(v) + {speed}*dx(p) + {source}*i*p = 0
boundary x.low: {wall} = 0
boundary x.high: {wall} = 0
initial p = exp(-60*(x - 0.35)^2)
time {time}
"""
SOUND = {"compliance": 1, "density": 1, "speed": 1, "source": 0, "wall": "v", "time": 0.5}


def layered(interface):
    return {"density": f"(if x < {interface} then 1 else 9)"}


# A source that does not commute with the shifts, so that there is something to fast-forward.
TURNING = PIPE.replace("i*v = 0", "i*p = 0").replace("dx(p) + {source}*i*p", "dx(p) - {source}*i*v")
GRADED = {"density": "(1 + x)", "compliance": "(1 + x)"}
# Each method, with a model that it takes and the tolerance that it meets there.
CASES = {
    "reservoir": (reservoir, PIPE, {"source": 1}, 0.05),
    "stretched reservoir": (reservoir, PIPE, GRADED | {"time": 0.75}, 0.05),
    "spectral": (spectral, PIPE, {"source": 1}, 0.01),
    "split-step": (spectral, PIPE, {"density": "(2 + cos(2*pi*x))", "source": 1}, 0.01),
    "fast-forward": (fast_forward, TURNING, {"source": 1}, 0.01),
    "layers": (layers, PIPE, layered(0.5) | {"time": 0.75}, 0.03),
    "lines": (lines, PIPE, {"source": 1}, 0.05),
    "lines in layers": (lines, PIPE, layered(0.5), 0.2),
}


def faults(right):
    yield "a wall's sign", {"wall": "p"}
    yield "the time", {"time": right["time"] * 5 / 4}
    yield "a speed", {"speed": 1.125}
    if right["source"]:
        yield "a dropped source", {"source": 1e-3}
    if "if" in str(right["density"]):
        yield "an interface moved by two cells", layered(0.5 + 2 / 64)


SPOILED = [
    pytest.param(name, fault, id=f"{name}: {what}")
    for name, (_, _, changes, _) in CASES.items()
    for what, fault in faults(SOUND | changes)
]


def verified(monkeypatch, name, fault):
    """The method alone, planning for a model with that fault in place of the real one."""
    method, text, changes, tolerance = CASES[name]
    model, wrong = (model_of(text.format(**SOUND | changes | each)) for each in ({}, fault))
    flag = "lines" if method is lines else "auto"
    spoiled = Method(flag, lambda _, options: method.schemes(wrong, options))
    monkeypatch.setattr(registry, "METHODS", [spoiled])
    compilation = compile_model(model, Options(method=flag, tolerance=tolerance, validate=False))
    return verify(compilation, compilation.qasm)


@pytest.mark.parametrize("name", CASES)
def test_a_sound_plan_passes(monkeypatch, name):
    found = verified(monkeypatch, name, {})
    assert found.ok
    assert found.not_checked is None


@pytest.mark.parametrize(("name", "fault"), SPOILED)
def test_a_spoiled_plan_fails(monkeypatch, name, fault):
    found = verified(monkeypatch, name, fault)
    # The circuit is the plan, so only the true solution can tell.
    assert found.scheme_error <= found.allowed
    assert "misses the tolerance" in found.failures[0]


@pytest.mark.parametrize("flags", [[], ["--tolerance", "1e-2"]])
def test_walls_of_the_wrong_sign_fail_with_or_without_a_tolerance(monkeypatch, tmp_path, flags):
    path = tmp_path / "pipe.hyp"
    path.write_text(PIPE.format(**SOUND))
    assert invoke("verify", path, *flags).exit_code == 0
    extend = extension.periodic_extension

    def negated(*arguments):
        axis = extend(*arguments)
        return replace(axis, mirrors=tuple(tuple(-s for s in signs) for signs in axis.mirrors))

    monkeypatch.setattr(extension, "periodic_extension", negated)
    done = invoke("verify", path, *flags)
    assert done.exit_code == 1
    assert ("misses the tolerance" if flags else "far above") in done.stderr
