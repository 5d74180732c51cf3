"""Equations of first order in time and of higher order in space, which keep an energy."""
