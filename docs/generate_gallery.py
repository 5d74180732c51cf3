"""Writes gallery.md and its pictures from the examples: `python docs/generate_gallery.py`."""

import json
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

DOCS = Path(__file__).parent
# Each example's title and flags.
GALLERY = {
    "organ_pipe": ("An organ pipe", ""),
    "plucked": ("A plucked string", ""),
    "drum": ("A drum", ""),
    "room": ("A room", ""),
    "cavity": ("A conducting cavity", ""),
    "glass": ("Light meets glass", ""),
    "lens": ("A lens", ""),
    "double_slit": ("A double slit", ""),
    "cylinder": ("Scattering from a cylinder", ""),
    "waveguide": ("A bent waveguide", ""),
    "rayleigh": ("A Rayleigh wave", ""),
    "dye": ("A stirred dye", ""),
    "maxwell": ("Light in three dimensions", "--tolerance 1e-2"),
    "elasticity": ("P and S waves", "--tolerance 1e-2"),
    "tunnelling": ("A packet that tunnels", ""),
    "dirac_step": ("A Dirac packet at a potential step", "--order 2"),
    "shallow_water": ("Rotating shallow water", "--tolerance 1e-2"),
    "random_speed": ("A random speed", "--order 2"),
    "three_speeds": ("Three speeds", ""),
}
INTRODUCTION = """\
<!-- Written by `python docs/generate_gallery.py`; edit that or the examples, not this page. -->

# Gallery

Each picture is drawn from a simulation of the emitted text. The counts are those of
`hypqc resources`, preparation included, and the error is the `solution_error` of `hypqc verify`.
`python docs/generate_gallery.py` makes this page again.
"""


def hypqc(*arguments: str) -> str:
    command = [sys.executable, "-c", "from hypq.cli.main import main; main()", *arguments]
    done = subprocess.run(command, cwd=DOCS.parent, check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout


def section(name: str, title: str, flags: str) -> str:
    path = f"examples/{name}.hyp"
    model = [path, *flags.split()]
    lines = (DOCS.parent / path).read_text(encoding="utf-8").splitlines()
    comment = [line.removeprefix("# ") for line in takewhile(lambda line: line[:1] == "#", lines)]
    hypqc("run", *model, "--plot", f"docs/pictures/{name}.png")
    counts = json.loads(hypqc("resources", *model, "--json"))
    error = json.loads(hypqc("verify", *model, "--json"))["solution_error"]
    accuracy = "exact" if error < 1e-9 else f"error {error:.1e}"
    return "\n\n".join(
        [
            f"## {title}",
            "\n".join(comment),
            f"[`{' '.join(model)}`](../{path}): "
            f"{counts['qubits']} qubits, {counts['cx']:,} CX, {accuracy}.",
            f"![{title}](pictures/{name}.png)\n",
        ]
    )


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    sections = [section(name, *entry) for name, entry in GALLERY.items()]
    (DOCS / "gallery.md").write_text("\n".join([INTRODUCTION, *sections]), encoding="utf-8")
