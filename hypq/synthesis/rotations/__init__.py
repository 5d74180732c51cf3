"""Exact synthesis of unitaries on the component register, global phase included.

Every gate here is flat: one-qubit primitives, CX and CZ, with no calls.
"""
