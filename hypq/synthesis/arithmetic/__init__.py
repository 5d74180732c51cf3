"""Reversible arithmetic: modular shifts of a register, comparators and multi-controlled gates.

A label is a basis state of the component register, which controls how far a shift goes.
"""
