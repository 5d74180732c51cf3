"""State preparation: a circuit that takes |0⟩ to the initial data.

A weight is a squared norm. A circuit's `leak` is the weight of the state that it misses, and a
`budget` is the error budget: the most that it may leak.
"""

from hypq.synthesis.preparation.loading import Preparation, prepare, prepare_table

__all__ = ["Preparation", "prepare", "prepare_table"]
