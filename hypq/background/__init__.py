"""The part of the initial data that does not evolve, kept out of the circuit."""
