"""How to compile a model."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from hypq.diagnostics import OptionError

Method = Literal["auto", "reservoir", "spectral", "walk", "lines"]
ShiftStyle = Literal["auto", "cascade", "adder", "fourier"]
Objective = Literal["cx", "t"]
Target = Literal["standard", "flat", "braket", "pennylane", "qasm2"]

MAX_STEPS = 10**12
# Below this, the rounding of a long circuit's angles would count.
MIN_TOLERANCE = 1e-10


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of every command that compiles. `opt_level=0` is `-O0`."""

    method: Method = "auto"
    order: int | None = None
    steps: int | None = None
    tolerance: float | None = None
    init_tolerance: float | None = None
    shift: ShiftStyle = "auto"
    optimize: Objective = "cx"
    opt_level: int = 1
    target: Target = "standard"
    init: bool = True
    measure: bool = False
    validate: bool = True
    gate: str | None = None
    one_register: bool = False

    def __post_init__(self) -> None:
        self._check_ranges()
        self._check_combinations()

    def _check_ranges(self) -> None:
        for name, allowed in (
            ("method", get_args(Method)),
            ("shift", get_args(ShiftStyle)),
            ("optimize", get_args(Objective)),
            ("target", get_args(Target)),
            ("opt_level", (0, 1)),
            ("order", (None, 1, 2, 4)),
        ):
            if getattr(self, name) not in allowed:
                choices = ", ".join(str(choice) for choice in allowed if choice is not None)
                raise OptionError(f"{name} must be one of {choices}, not {getattr(self, name)!r}")
        steps: object = self.steps
        if steps is not None and not (isinstance(steps, Integral) and 1 <= int(steps) <= MAX_STEPS):
            raise OptionError(f"steps must be a whole number from 1 to {MAX_STEPS:.0e}")
        for name in ("tolerance", "init_tolerance"):
            value: object = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) < 1):
                raise OptionError(f"{name} is a relative error below 1, such as 1e-2")
        if self.tolerance is not None and self.tolerance < MIN_TOLERANCE:
            raise OptionError(f"tolerance must be at least {MIN_TOLERANCE:g}, such as 1e-2")

    def _check_combinations(self) -> None:
        whole_cells = self.shift in ("cascade", "adder")
        if self.opt_level == 0 and (
            self.method not in ("auto", "reservoir")
            or self.order not in (None, 1)
            or self.shift not in ("auto", "cascade")
            or self.tolerance is not None
            or self.steps is not None
        ):
            raise OptionError(
                "-O0 is the paper's construction: the reservoir method at order 1, by cascades; "
                "drop -O0, or the --method, --order, --steps, --shift or --tolerance beside it"
            )
        if self.method == "reservoir" and self.order == 4:
            raise OptionError("the reservoir method has orders 1 and 2; use --method spectral")
        if self.method == "reservoir" and self.steps is not None:
            raise OptionError("the grid sets the reservoir method's steps; use --method spectral")
        if self.method == "spectral" and whole_cells:
            raise OptionError(
                f"--shift {self.shift} moves whole cells, and --method spectral moves fractions "
                "of one; drop --shift"
            )
        if self.gate is not None and self.measure:
            raise OptionError("a gate cannot measure; drop --measure or --gate")
        if self.gate is not None and self.one_register:
            raise OptionError("a gate declares no registers; drop --one-register or --gate")
