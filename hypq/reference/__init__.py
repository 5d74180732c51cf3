"""The true solution, from the model alone: it shares nothing with the circuits that it checks."""

from hypq.reference.fourier import has_independent_modes
from hypq.reference.modes import exponents, propagators
from hypq.reference.solution import Solution, Unsolved, solve

__all__ = ["Solution", "Unsolved", "exponents", "has_independent_modes", "propagators", "solve"]
