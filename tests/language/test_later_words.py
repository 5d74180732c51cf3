"""Statements that came after the first release, whose words a model may use as its own names."""

import pytest

import hypq
from hypq.diagnostics import Source
from hypq.model.formula import evaluate
from hypq.syntax.formatter import format_source
from tests.support.analysed import ADVECTION, analysed, model_of, only_error

USES = {
    "let": "let W = 2\naxis x in [0, 1] cells 4\nfields u\nW*dt(u) + dx(u) = 0\ninitial u = W + x",
    "alone": "let W = 0\naxis x in [0, 1] cells 4\nfields u\nW = dt(u) + dx(u)\ninitial u = x",
    "signed": "let W = 0\naxis x in [0, 1] cells 4\nfields u\nW - dt(u) = dx(u)\ninitial u = x",
    "field": "axis x in [0, 1] cells 4\nfields W[1]\nW[0] + dt(W[0]) + dx(W[0]) = 0\n"
    "initial W = [x]\nobserve r = integral(W[0])",
    "axis": "axis W in [0, 1] cells 4\nfields u\ndt(u) + dW(u) = 0\ninitial u = W",
    "observable": "axis x in [0, 1] cells 4\nfields u\ndt(u) = dx(u)\ninitial u = x\n"
    "observe W = mean(x)",
}


@pytest.mark.filterwarnings("ignore::hypq.HypqWarning")
@pytest.mark.parametrize("use", USES)
def test_a_model_keeps_its_own_words(use):
    def gates(word):
        text = USES[use].replace("W", word) + "\ntime 0.5"
        qasm = hypq.compile_source(text, validate=False).qasm.replace(f"grid_{word}", "grid")
        return [line.partition("//")[0] for line in qasm.splitlines()]

    # No release has had an axis named `t`.
    words = ["tolerance", "obstacle", "laplace", *["t"] * (use != "axis")]
    plain = gates("own")
    assert all(gates(word) == plain for word in words)


def test_a_let_named_tolerance_may_give_the_statement_its_value():
    assert model_of(ADVECTION + "let tolerance = 1e-3\ntolerance tolerance").tolerance == 1e-3
    assert model_of(ADVECTION + "let tolerance = 1e-3").tolerance is None


def test_functions_take_any_values_and_hide_only_their_arguments():
    model = model_of(
        "axis x in [0, 1] cells twice(2)\nfields u\ntime 1\nlet a = 10\nlet twice(a) = 2*a\n"
        "let shifted(x, by) = twice(x - by) + a\nlet flux(w) = dx(twice(w))\n"
        "dt(u) + flux(u) = 0\ninitial u = shifted(3*x, 1)"
    )
    assert model.axes[0].cells == 4 and model.system.matrices[0].item() == 2
    assert evaluate(model.initial[0], [0.5]) == 11


CHAIN = "let f0(a) = a\n" + "".join(f"let f{k + 1}(a) = f{k}(a)\n" for k in range(200))
DOUBLING = "let f0(a) = a\n" + "".join(f"let f{k + 1}(a) = f{k}(f{k}(a))\n" for k in range(30))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("tolerance 0", "cannot be 0"),
        ("tolerance 2", "cannot be 2"),
        ("tolerance x", "cannot depend on position"),
        ("tolerance = 1e-2", "takes no `=`"),
        ("tolerance: 1e-2", "takes no `:`"),
        ("tolerance 1e-2\ntolerance 1e-3", "already given"),
        ("let f(a) = f(a - 1)", "in a cycle"),
        ("let f(a, a) = a", "already has an argument"),
        ("let f(a) = a\ninitial u = f(1, x)", "takes 1 argument"),
        ("let f(a) = a\ninitial u = f", "is a function"),
        ("let f(a) = \ninitial u = f(x)", "expected an expression"),
        ("let share(a) = a", "cannot be defined again"),
        pytest.param(CHAIN + "initial u = f200(x)", "nests deeper", id="chain"),
        pytest.param(
            DOUBLING + "initial u = f30(x)", "operations", id="doubling", marks=pytest.mark.slow
        ),
    ],
)
def test_faults(lines, message):
    assert message in only_error(ADVECTION + lines).message


def test_the_formatter_lays_them_out():
    typed = (
        "tolerance   1e-3\naxis x in[0,1]\nlet f (a,b)=a*b\ninitial dt ( v [0] )=f(x,2)\n"
        "observe r=v [0] (x=-1,\ny=0)\n"
    )
    assert format_source(Source("m.hyp", typed)) == (
        "tolerance 1e-3\naxis x in [0, 1]\nlet f(a, b) = a*b\ninitial dt(v[0]) = f(x, 2)\n"
        "observe r = v[0](x = -1,\n                 y = 0)\n"
    )


def test_an_unclosed_probe_does_not_swallow_the_next_statement():
    analysis = analysed("observe r = u(x = 0,\n" + ADVECTION + "initial u = x")
    assert [fault.line for fault in analysis.diagnostics] == [1]
