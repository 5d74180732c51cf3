"""Seeded random models, whose predicted errors are judged against the continuous problem."""
