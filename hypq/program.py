"""The Python interface."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack
from warnings import warn

from numpy.typing import ArrayLike

from hypq.circuit.resources import Resources, count
from hypq.compiler import Compilation, compile_model
from hypq.diagnostics import Diagnostic, HypqError, HypqWarning, ModelError, OptionError, Source
from hypq.execution.result import Result, decoded_to_result
from hypq.execution.running import Settings, simulate
from hypq.model.analysis import Analysis, analyse
from hypq.options import Method, Objective, Options, ShiftStyle, Target
from hypq.qasm.qiskit import to_qiskit, to_qiskit_gate
from hypq.qasm.text import read_text
from hypq.reports.summary import program_table
from hypq.results.bit_order import BitOrder
from hypq.results.decoding import with_warnings
from hypq.results.foreign import decode_foreign
from hypq.results.observables import Estimate
from hypq.results.tables import Rows, html_table, plain_table
from hypq.syntax.source import read_source

if TYPE_CHECKING:
    import qiskit

    from hypq.reports.verdict import Verdict

__all__ = ["Estimate", "Program", "Resources", "Result", "compile", "compile_source", "decode"]

_Subject = TypeVar("_Subject", "Program", Result)


class Keywords(TypedDict, total=False):
    """The fields of `Options`, for type checkers and editors."""

    method: Method
    order: int | None
    steps: int | None
    tolerance: float | None
    init_tolerance: float | None
    shift: ShiftStyle
    optimize: Objective
    opt_level: int
    target: Target
    init: bool
    measure: bool
    validate: bool
    gate: str | None
    one_register: bool


class Program:
    """A compiled model, as `compile` and `compile_source` return it."""

    def __init__(self, compilation: Compilation) -> None:
        self._compilation = compilation

    @property
    def qasm(self) -> str:
        """The circuit's text, written and validated on first use."""
        return self._compilation.qasm

    @cached_property
    def resources(self) -> Resources:
        return count(self._compilation.circuit, self._compilation.header.recipe.events)

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._compilation.header.warnings

    @property
    def predicted_error(self) -> float | None:
        """The relative L2 error to expect in the fields; None if unknown."""
        return self._compilation.header.recipe.predicted_error

    def to_qiskit(self) -> qiskit.QuantumCircuit:
        """The text as a circuit of standard gates, with its registers and measurements."""
        return to_qiskit(self.qasm)

    def to_gate(self) -> qiskit.circuit.Gate:
        """The whole circuit as one gate, which can be appended, controlled and inverted."""
        return to_qiskit_gate(self.qasm)

    def run(
        self,
        *,
        shots: int | None = None,
        seed: int | None = None,
        backend: str = "aer",
        aer_options: Mapping[str, object] | None = None,
        yes: bool = False,
    ) -> Result:
        """Runs the text: exactly on Aer, or with `shots`, which `seed` repeats.

        A backend that costs money needs `yes=True`. Its job is saved in the working directory,
        for `hypqc run` to resume.
        """
        settings = Settings(shots, seed, backend, aer_options or {})
        if backend == "aer":
            return _warned(with_model(simulate(self.qasm, settings), self._compilation))
        from hypq.execution import devices

        routed = devices.route_text(self.qasm, settings)
        routing = routed.routing
        if routing.paid and not yes:
            rows = [*routing.rows(), *(("warning", warning) for warning in routing.warnings)]
            raise HypqError(plain_table(f"{backend} costs money; pass yes=True to submit", rows))
        job = devices.submit(routed, seed, confirmed=yes)
        result = with_warnings(devices.collect(job), routing.warnings)
        notes = (*routing.warnings, *result.notes, *job.notes)
        return _warned(with_model(replace(result, notes=notes), self._compilation))

    def verify(self) -> Verdict:
        """Runs the text, and compares it with the classical scheme and the true solution."""
        from hypq.reports.verdict import Verdict

        return Verdict(self._compilation, self.qasm)

    def explain(self) -> str:
        """The matrices, speeds, schedule and layout, what was chosen, and where the gates go."""
        from hypq.reports.explanation import explanation

        sections = explanation(self._compilation).items()
        return "\n\n".join("\n  ".join([title.capitalize(), *lines]) for title, lines in sections)

    def __repr__(self) -> str:
        return plain_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())

    def _table(self) -> tuple[str, Rows]:
        title, rows = program_table(self._compilation)
        return title, rows + [("warning", warning.message) for warning in self.warnings]


def compile(
    path: str | os.PathLike[str],
    *,
    defines: Mapping[str, object] | None = None,
    **options: Unpack[Keywords],
) -> Program:
    """Compiles a model file. `defines` overrides its lets with numbers, arrays or expressions."""
    chosen = keywords_to_options(options)
    analysis = analyse(read_source(path), defines, Path(path).parent)
    return _warned(analysis_to_program(analysis, chosen))


def compile_source(
    text: str, *, defines: Mapping[str, object] | None = None, **options: Unpack[Keywords]
) -> Program:
    """Compiles a model's text, in which `load` reads from the working directory."""
    chosen = keywords_to_options(options)
    return _warned(analysis_to_program(analyse(Source("model.hyp", text), defines, Path()), chosen))


def decode(
    circuit: Program | str | os.PathLike[str],
    results: Mapping[Any, Any] | ArrayLike,
    *,
    bit_order: BitOrder = "little",
) -> Result:
    """Fields and observables from a statevector or counts that were obtained elsewhere.

    `circuit` is a program, its text or the path of its file. `bit_order` is "little" where the
    first qubit is the least significant, as in Qiskit, "big" for Braket and PennyLane, and
    "sorted" for pytket and Cirq, which also sort the registers by name.
    """
    if isinstance(circuit, Program):
        decoded = decode_foreign(circuit.qasm, results, bit_order)
        return _warned(with_model(decoded_to_result(decoded), circuit._compilation))
    text = circuit if isinstance(circuit, str) and "\n" in circuit else read_text(Path(circuit))
    return _warned(decoded_to_result(decode_foreign(text, results, bit_order)))


def analysis_to_program(analysis: Analysis, options: Options) -> Program:
    if analysis.model is None:
        raise ModelError(analysis.diagnostics)
    return Program(compile_model(analysis.model, options))


def with_model(result: Result, compilation: Compilation) -> Result:
    """The result with the model that plots compare it to, and with its warnings at their lines."""
    located = compilation.header.warnings
    return replace(
        result, warnings=(*located, *result.warnings[len(located) :]), _model=compilation.wave
    )


def _warned(subject: _Subject) -> _Subject:
    """Raises each of its warnings at the line of the script that called hypq."""
    for warning in subject.warnings:
        warn(HypqWarning(warning), stacklevel=3)
    return subject


def keywords_to_options(keywords: Keywords) -> Options:
    known = [field.name for field in fields(Options)]
    for name in keywords:
        if name not in known:
            raise OptionError(f"there is no option `{name}`; the options are {', '.join(known)}")
    return Options(**keywords)
