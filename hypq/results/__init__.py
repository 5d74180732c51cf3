"""Decoding amplitudes or counts into fields and observables, and printing and saving those."""
