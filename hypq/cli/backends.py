"""`hypqc backends`: what `run --backend` can name."""

from __future__ import annotations

from collections.abc import Callable

import click

from hypq.cli.flags import json_flag
from hypq.cli.output import print_json, print_rows
from hypq.diagnostics import HypqError

_Row = tuple[str, int | None, str]
_AER = ("aer", None, "Qiskit Aer on this machine, exact or sampled; the default")
_IBM = ("ibm:NAME", None, "IBM Quantum, with your saved account; costs money; see --online ibm")
_BRAKET = ("braket:ARN", None, "Amazon Braket; costs money; see --online braket")


@click.command("backends")
@click.option(
    "--online",
    type=click.Choice(["ibm", "braket"]),
    help="Ask this service, with your account, which devices it has now.",
)
@json_flag
def command(online: str | None, as_json: bool) -> None:
    """List the backends that circuits can run on.

    No service is contacted without --online.
    """
    from hypq.backends.providers import braket, ibm

    rows: list[_Row]
    if online is not None:
        found = ibm.online_devices() if online == "ibm" else braket.online_devices()
        rows = [(name, qubits, "costs money") for name, qubits in found]
    else:
        rows = [
            _AER,
            _IBM,
            _BRAKET,
            *_local("braket:local", braket.local_devices, "Braket's simulator on this machine"),
            *_local("fake:NAME", ibm.fake_devices, "an IBM device's layout and noise, simulated"),
        ]
    if as_json:
        keys = ("name", "qubits", "note")
        print_json({"backends": [dict(zip(keys, row, strict=True)) for row in rows]})
    else:
        print_rows(
            "backends",
            [
                (name, f"{qubits:3} qubits, {note}" if qubits else note)
                for name, qubits, note in rows
            ],
        )


def _local(form: str, devices: Callable[[], list[tuple[str, int]]], note: str) -> list[_Row]:
    try:
        return [(name, qubits, note) for name, qubits in devices()]
    except HypqError as missing:
        return [(form, None, str(missing))]
