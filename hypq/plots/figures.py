"""What all of hypq's figures share: their style, their titles, and how they are saved."""

from __future__ import annotations

import base64
import io
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from hypq.diagnostics import OptionError, printable
from hypq.files import atomic_write
from hypq.plots import PICTURES
from hypq.qasm.header import Header

_STYLE: dict[Any, Any] = {
    # Names are text, never TeX.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-3, 5),
    "font.size": 10,
    "figure.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.1,
    "axes.titlesize": 11,
    "axes.axisbelow": True,
    "axes.edgecolor": "0.45",
    "axes.linewidth": 0.6,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "xtick.color": "0.3",
    "ytick.color": "0.3",
    "legend.frameon": False,
    "svg.hashsalt": "hypq",
}
_DATES: dict[str, dict[str, None]] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def title_of(name: str) -> str:
    return printable(name)[:80]


def heading(header: Header, omitted: Sequence[str]) -> str:
    """The model's name, with what the picture leaves out and whether to doubt it."""
    more = f" (not shown: {', '.join(omitted[:3])}{', ...' * (len(omitted) > 3)})"
    name = title_of(header.name) + ", less its steady background" * bool(header.background)
    error, doubt = header.recipe.predicted_error, ""
    if header.warnings:
        doubt = (
            " (see the warnings)"
            if error is None
            else f" (predicted error {error:.2g}; see the warnings)"
        )
    return name + more * bool(omitted) + doubt


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURES:
        raise OptionError(f"cannot tell the format of {path}; end it in {', '.join(PICTURES)}")
    with styled(), atomic_write(path) as stream:
        figure.savefig(stream, format=suffix[1:], dpi=130, metadata=_DATES.get(suffix))


def html_image(figure: Figure) -> str:
    picture = io.BytesIO()
    with styled():
        figure.savefig(picture, format="png", dpi=80)
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="a plot of the result" src="data:image/png;base64,{encoded}">'
