"""Models from text, without compiling them."""

from pathlib import Path

from hypq.diagnostics import Source
from hypq.model.analysis import analyse, build_model

LINE = "axis x in [0, 1] cells 4\ntime 1\n"
PLANE = LINE + "axis y in [0, 1] cells 3\n"
SPACE = PLANE + "axis z in [0, 1] cells 2\n"
ADVECTION = LINE + "fields u\ndt(u) + dx(u) = 0\n"


def analysed(text, defines=None, folder=Path()):
    return analyse(Source("model.hyp", text), defines, folder)


def model_of(text, defines=None, folder=Path()):
    return build_model(Source("model.hyp", text), defines, folder)


def only_error(text, defines=None, folder=Path()):
    analysis = analysed(text, defines, folder)
    assert analysis.model is None
    [error] = [d for d in analysis.diagnostics if d.severity == "error"]
    return error


def warnings_of(text):
    """The text at fault in each warning of a valid model, with the message."""
    analysis = analysed(text)
    assert analysis.model is not None, analysis.diagnostics
    return [(text[d.span.start : d.span.end], d.message) for d in analysis.diagnostics]
