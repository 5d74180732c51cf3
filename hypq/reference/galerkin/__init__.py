"""The true solution of any model, by the discontinuous Galerkin method on cut elements."""
