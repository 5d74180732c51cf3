"""Reading the file that a command is given: a model, or a circuit that hypq wrote."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hypq.cli.destinations import protect
from hypq.cli.warnings import show_warnings
from hypq.diagnostics import OptionError
from hypq.options import Options
from hypq.progress_bar import working

if TYPE_CHECKING:
    from hypq.compiler import Compilation


def compile_file(path: Path, options: Options, defines: Mapping[str, str]) -> Compilation:
    """Compiles a model, and prints its warnings on standard error."""
    if is_qasm(path):
        raise OptionError(f"{path} is a compiled circuit; this command takes a .hyp model")
    from hypq.model.analysis import analyse
    from hypq.program import analysis_to_program
    from hypq.syntax.source import read_source

    with working("compiling"):
        analysis = analyse(read_source(path), defines, path.parent)
        protect(analysis.files)
        program = analysis_to_program(analysis, options)
    show_warnings(program.warnings)
    return program._compilation


def is_qasm(path: Path) -> bool:
    return path.suffix.lower() in (".qasm", ".qasm2", ".qasm3", ".inc")


def read_qasm(path: Path, options: Options, defines: Mapping[str, str]) -> str:
    """The text of a compiled circuit, on which flags could have no effect; prints its warnings."""
    if defines or replace(options, validate=True) != Options():
        raise OptionError(f"{path} is already compiled; drop the compile flags, or give the model")
    from hypq.qasm.header import read_header
    from hypq.qasm.text import read_text

    text = read_text(path)
    show_warnings(read_header(text).warnings)
    return text
