"""Plans, carried out in NumPy."""
