"""A compiler from linear hyperbolic PDEs to quantum circuits."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from hypq.diagnostics import Diagnostic, HypqError, HypqWarning, ModelError, OptionError
from hypq.version import VERSION

if TYPE_CHECKING:
    from hypq.program import Estimate, Program, Resources, Result, compile, compile_source, decode
    from hypq.sweeps.interface import sweep

__version__ = VERSION
__all__ = [
    "Diagnostic",
    "Estimate",
    "HypqError",
    "HypqWarning",
    "ModelError",
    "OptionError",
    "Program",
    "Resources",
    "Result",
    "compile",
    "compile_source",
    "decode",
    "sweep",
]

if not TYPE_CHECKING:
    # The command line imports this package too, and must not wait for the whole compiler.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'hypq' has no attribute {name!r}")
        module = "hypq.sweeps.interface" if name == "sweep" else "hypq.program"
        return getattr(import_module(module), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
