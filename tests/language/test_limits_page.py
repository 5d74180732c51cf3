"""docs/limits.md states the limits that the code holds."""

import re
import unicodedata
from pathlib import Path
from pkgutil import resolve_name

from hypq.options import MIN_TOLERANCE
from hypq.syntax import limits

PAGE = Path(__file__).parents[2] / "docs" / "limits.md"
# Each constant, and how its row starts.
CONSTANTS = {
    "syntax.limits.SOURCE_BYTES": "model | the file, in bytes",
    "syntax.limits.TOKENS": "model | tokens",
    "syntax.limits.NESTING": "model | levels of nesting",
    "syntax.limits.NAME_LENGTH": "model | characters in a name",
    "syntax.limits.NUMBER_LENGTH": "model | characters in a number",
    "syntax.limits.AXES": "model | axes",
    "syntax.limits.CELLS": "model | cells of an axis",
    "accuracy.data_lines.MOST_CELLS": "model | cells that hypq",
    "accuracy.grid.MOST_CELLS_IN_ALL": "model | product of the cells",
    "syntax.limits.COMPONENTS": "model | components",
    "syntax.limits.FULLY_COUPLED_COMPONENTS": "model | coupled components whose energy",
    "syntax.limits.MATRIX_SIDE": "model | rows or columns of a matrix",
    "syntax.limits.DERIVATIVES": "model | derivatives in one term",
    "syntax.limits.PROFILES": "model | distinct functions of position in the sources",
    "syntax.limits.OPERATIONS": "model | operations to work out the expressions",
    "syntax.limits.DIAGNOSTICS": "model | faults reported at once",
    "syntax.limits.TEXT_DATA_BYTES": "data | bytes of a text file",
    "syntax.limits.TEXT_DATA_ENTRIES": "data | numbers in a text file",
    "syntax.limits.DATA_ENTRIES": "data | numbers in an array",
    "syntax.limits.ARCHIVE_BYTES": "data | bytes of an `.npz`",
    "syntax.limits.ARCHIVE_MEMBERS": "data | members of an `.npz`",
    "syntax.limits.WORKBOOK_BYTES": "data | bytes of an `.xlsx`",
    "syntax.limits.WORKBOOK_CELLS": "data | cells of an `.xlsx`",
    "syntax.limits.SCATTERED_POINTS": "data | scattered points",
    "model.reduction.data.MOST_VALUES": "data | cells on which a table of initial",
    "synthesis.preparation.sampling.MOST_TABULATED": "data | values of initial data",
    "synthesis.preparation.entangled.MOST_CX": "data | CX to load initial data",
    "methods.reservoir.interleave.MAX_STREAMED_EVENTS": "circuit | events that neither repeat",
    "model.readiness.MAX_PERIODS": "circuit | times that",
    "options.MAX_STEPS": "circuit | `--steps`",
    "ir.layout.MAX_DENSE_PERIOD": "circuit | cells of a spectral axis",
    "synthesis.profile.series.MOST_TERMS": "circuit | terms in the phase of a varying source",
    "lowering.dispersion.MOST_TERMS": "circuit | rotations in the phase of a derivative",
    "methods.media.stretch.MAX_STRETCHED_CELLS": "circuit | cells of a stretched axis",
    "methods.lines.differences.MAX_PATCHES": (
        "circuit | cells with their own coefficients, in the method"
    ),
    "methods.walk.coefficients.MAX_TABLE_CELLS": "circuit | cells with their own coefficients",
    "selection.bands.MAX_BAND_QUBITS": "circuit | qubits of a band",
    "lowering.varying.MAX_TABULATED": "circuit | cells, with their images, of a flow",
    "methods.shapes.sampling.MAX_SAMPLES": "circuit | cells of a shape",
    "methods.shapes.MAX_CORNERS": "circuit | corners of a sampled shape",
    "methods.walk.lattice.MAX_PORTS": "circuit | ports of",
    "methods.lines.differences.MAX_CELLS": "circuit | cells of an axis in the method of lines",
    "synthesis.piecewise_phases.MAX_TABLE_COST": "circuit | CX of one table of coefficients",
    "qasm.text.MAX_STATEMENTS": "text | statements",
    "qasm.text.MAX_BYTES": "text | bytes",
    "qasm.stored.MAX_ENTRIES": "text | table entries in the header",
    "qasm.read.MAX_QUBITS": "text | qubits",
    "qasm.read.MAX_NESTING": "text | levels of nested gates",
    "qasm.names.MAX_NAME": "text | characters in the name of `--gate`",
    "sweeps.values.MAX_VALUES": "text | values in a `--sweep`",
    "qasm.qiskit.MAX_EXPANDED_GATES": "run | gates, once expanded for Qiskit",
    "backends.mps.MAX_BOND": "run | bond dimension of a matrix product state",
    "results.shots.MAX_SHOTS": "run | shots",
    "reference.route.MOST_VALUES": "run | cells times components of a true solution",
    "results.snapshot.MAX_CELLS": "run | cells of a density from shots",
    "recovery.readout.MAX_CELLS": "run | cells on which a displacement is recovered",
    "backends.routing.MAX_ROUTED_GATES": "device | gates to route",
    "backends.providers.service.MAX_LOCAL_SHOTS": "device | shots on a local stand-in",
    "backends.providers.ibm.MAX_NOISY_WORK": "device | updates of amplitudes in a simulation",
    "backends.providers.ibm.MAX_EXECUTIONS": "device | shots in an IBM job",
    "backends.providers.ibm.MAX_TWO_QUBIT_GATES": "device | two-qubit gates in an IBM circuit",
    "backends.providers.braket.MAX_PROGRAM_BYTES": "device | bytes of a Braket program",
    "backends.providers.braket.MAX_IONQ_GATES": "device | gates on IonQ",
}


def rows():
    """The figure of each row that has one, by the row's first two cells."""
    found = re.findall(
        r"(?m)^\| (.*? \| .*?) \| ([0-9,]+)([⁰¹²³⁴⁵⁶⁷⁸⁹]*) \|", PAGE.read_text("utf-8")
    )
    return {
        label: int(base.replace(",", "")) ** int(unicodedata.normalize("NFKC", power) or 1)
        for label, base, power in found
    }


def test_each_row_is_a_constant():
    stated = rows()
    for name, start in CONSTANTS.items():
        label = min((label for label in stated if label.startswith(start)), key=len)
        assert stated.pop(label) == resolve_name(f"hypq.{name}"), name
    assert not stated


def test_each_limit_of_the_language_has_a_row():
    assert {f"syntax.limits.{name}" for name in vars(limits) if name.isupper()} <= set(CONSTANTS)


def test_the_least_tolerance():
    assert f"`--tolerance` is at least {MIN_TOLERANCE:g}." in PAGE.read_text("utf-8")
