"""What the language's own words mean."""

from __future__ import annotations

from typing import NamedTuple

from hypq.model.analysis import Analysis
from hypq.model.names.builtins import FUNCTIONS, Function, derivative_along


class Keyword(NamedTuple):
    snippet: str
    meaning: str


KEYWORDS = {
    "model": Keyword("model ${1:name}", "Names the model. The default is the file's stem."),
    "let": Keyword(
        "let ${1:name} = ${2:1}",
        "Names a scalar, vector, matrix or function of position. `-D NAME=EXPR` overrides it. "
        "`let f(a, b) = EXPR` defines a function.",
    ),
    "axis": Keyword(
        "axis ${1:x} in [${2:0}, ${3:1}] cells ${4:64}",
        "A direction in space, cut into equal cells. Without `cells`, hypq chooses a power of two "
        "that meets the tolerance.",
    ),
    "fields": Keyword(
        "fields ${1:u}", "The unknowns. Their components are numbered from 0, in this order."
    ),
    "initial": Keyword(
        "initial ${1:u} = ${2:0}",
        "A field or component at time 0; or `dt` of one that is of second order in time. "
        "What is not given is zero.",
    ),
    "time": Keyword("time ${1:1}", "The final time."),
    "tolerance": Keyword(
        "tolerance ${1:1e-2}",
        "The relative error allowed in the fields. `--tolerance` overrides it.",
    ),
    "boundary": Keyword(
        "boundary ${1:x}: ${2:open}",
        "What happens at both ends of an axis, or at `AXIS.low` or `AXIS.high`. "
        "A wall is given by the components that vanish on it, or by any linear condition that "
        "keeps the energy.",
    ),
    "obstacle": Keyword(
        "obstacle ${1:x > 0}: ${2:p} = 0",
        "A body where the condition holds. The fields are zero inside it, and the equations hold "
        "on its surface: `p = 0` is soft, `v = 0` rigid or clamped, and `E = 0` conducting.",
    ),
    "observe": Keyword(
        "observe ${1:name} = ${2:share}(${3:1})",
        "A number to report at the final time: a `share`, a `mean`, an `integral`, or a probe "
        "of a field at a point, such as `p(x = 0.5)`.",
    ),
}
BOUNDARY_KINDS = {
    "periodic": "What leaves at one end comes in at the other. This is the default.",
    "open": "Waves leave, and nothing comes in.",
}
ENDS = {
    "low": "The end where the coordinate is least.",
    "high": "The end where the coordinate is greatest.",
}


def constant_meaning(value: object) -> str:
    return "The imaginary unit." if value == 1j else f"The number {value}."


def axis_names(analysis: Analysis) -> list[str]:
    """By the numbers that formulas use, which count faulty axes too."""
    return [name for name, symbol in analysis.symbols.items() if symbol.kind == "axis"]


def derivatives(analysis: Analysis) -> dict[str, Function]:
    along = {f"d{axis}": derivative_along(axis) for axis in axis_names(analysis)}
    return along | {name: FUNCTIONS[name] for name in ("dt", "grad", "div", "curl", "laplace")}


def defined(analysis: Analysis) -> dict[str, Function]:
    """The model's own functions."""
    return {name: own for name, symbol in analysis.symbols.items() if (own := symbol.function)}


def functions(analysis: Analysis) -> dict[str, Function]:
    return derivatives(analysis) | FUNCTIONS | defined(analysis)
