"""Speeds that may vanish and change sign: equations as a `System` with `Flow`s."""
