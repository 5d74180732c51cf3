"""The continuous problem's solution, by code that imports nothing from hypq."""
