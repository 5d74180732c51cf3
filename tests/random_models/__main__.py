"""Judges many seeds: python -m tests.random_models FIRST COUNT [--jobs 2] [--log FILE]."""

import argparse
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from tests.random_models.draw import draw
from tests.random_models.record import prepare_worker, record_of
from tests.random_models.tally import tally


def run(seeds, jobs, path):
    # The workers run side by side, and their arrays are small.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    records = []
    with (
        open(path, "a") as log,
        ProcessPoolExecutor(jobs, get_context("spawn"), prepare_worker) as pool,
    ):
        for record in pool.map(record_of, seeds):
            print(json.dumps(record), file=log, flush=True)
            records.append(record)
    return records


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.random_models", description=__doc__)
    parser.add_argument("first", type=int, nargs="?", help="the first seed")
    parser.add_argument("count", type=int, nargs="?", help="the number of seeds")
    parser.add_argument("--jobs", type=int, default=2, help="the number of worker processes")
    parser.add_argument("--log", default=os.devnull, help="a file that gains a JSON line a seed")
    parser.add_argument("--show", type=int, metavar="SEED", help="print a model and its flags")
    arguments = parser.parse_args()
    if arguments.show is not None:
        drawn = draw(arguments.show)
        print(f"# flags: {drawn.flags}\n# well resolved: {drawn.is_well_resolved}\n{drawn.text}")
        return 0
    if arguments.count is None or arguments.count < 1:
        parser.error("give FIRST and a COUNT of at least 1, or --show SEED")
    seeds = range(arguments.first, arguments.first + arguments.count)
    records = run(seeds, arguments.jobs, arguments.log)
    print(tally(records))
    return int(any(record["failures"] for record in records))


if __name__ == "__main__":
    sys.exit(main())
