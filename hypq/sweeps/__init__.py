"""A compilation for each value of a `let` or of the final time, here or on workers."""
