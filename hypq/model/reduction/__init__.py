"""Equations of second order in time, as the first-order system that keeps their energy."""
