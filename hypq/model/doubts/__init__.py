"""Warnings for models that are valid, but whose numbers may not be the ones meant."""
