"""Runs every benchmark: python -m benchmarks"""

import runpy

for name in ("gates", "accuracy", "media", "speed", "sweeps", "editor"):
    runpy.run_module(f"benchmarks.{name}", run_name="__main__")
