"""`hypqc decode`: fields and observables from results obtained elsewhere."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

import click

from hypq.cli.flags import PATH, json_flag
from hypq.cli.results import check_destinations, deliver, output_flag, plot_flag
from hypq.cli.warnings import strict_flag
from hypq.diagnostics import OptionError


@click.command("decode")
@click.argument("circuit", type=PATH)
@click.argument("results", type=PATH)
@click.option(
    "--bit-order",
    type=click.Choice(["little", "big", "sorted"]),
    default="little",
    help="little (the default) where the first qubit is the least significant, as in Qiskit; "
    "big for Braket and PennyLane; sorted, which is big with the registers in alphabetical "
    "order, for pytket and Cirq.",
)
@output_flag
@plot_flag
@json_flag
@strict_flag
def command(
    circuit: Path,
    results: Path,
    bit_order: Literal["little", "big", "sorted"],
    output: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Turn another tool's statevector or counts into fields and observables.

    CIRCUIT is the .qasm file that was run. RESULTS is a statevector as .npy or as a JSON list, or
    counts as a JSON object such as {"0110": 25, "0111": 3}.
    """
    from hypq.execution.result import decoded_to_result
    from hypq.qasm.text import read_text
    from hypq.results.foreign import decode_foreign, read_results

    if circuit.suffix.lower() == ".hyp":
        raise OptionError(f"{circuit} is a model; give the .qasm file that was run")
    check_destinations(output, plot, [circuit, results])
    decoded = decode_foreign(read_text(circuit), read_results(results), bit_order)
    deliver(decoded_to_result(decoded), output, plot, as_json)
