"""What the observables are, as numbers: on a grid, and in the continuous problem."""
