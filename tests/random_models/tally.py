"""Sums up the records of many seeds."""

import re
from collections import Counter, defaultdict

import numpy as np


def kinds(records, messages_of):
    """A line for each kind of message, with the number of models that got it and some seeds."""
    seeds = defaultdict(list)
    for record in records:
        for kind in {re.sub(r"-?\d[\d.,]*(e[-+]?\d+)?", "#", m)[:70] for m in messages_of(record)}:
            seeds[kind].append(record["seed"])
    for kind, found in sorted(seeds.items(), key=lambda item: -len(item[1])):
        yield f"  {len(found):5}  {kind}  (seeds {', '.join(map(str, found[:3]))})"


def by_seed(records, key):
    for record in records:
        for text in record[key]:
            yield f"  {record['seed']}: {text}"


def spreads(records):
    """Quantiles of error over prediction, unless both are below the oracle's accuracy."""
    ratios, blurs = defaultdict(list), defaultdict(list)
    for record in records:
        for label, (error, predicted, accuracy) in record["figures"].items():
            if predicted and not record["warnings"] and max(error, predicted) > accuracy:
                blurs[label.split()[0]].append(accuracy / predicted)
                ratios[label.split()[0]].append(error / predicted)
    for title, groups in (("error", ratios), ("the oracle's accuracy", blurs)):
        yield f"{title} / prediction, with no warning (10%, 50%, 90%, 99%, largest):"
        for kind, values in sorted(groups.items()):
            quantiles = np.quantile(values, [0.1, 0.5, 0.9, 0.99, 1], method="nearest")
            yield f"  {kind:9}{len(values):6}" + "".join(f"{q:10.3g}" for q in quantiles)


def tally(records):
    records = sorted(records, key=lambda record: record["seed"])
    resolved = [record for record in records if record["well_resolved"]]
    slowest = max(records, key=lambda record: record["seconds"])

    def count(key, among=records):
        found = sum(bool(record[key]) for record in among)
        return f"{found} of {len(among)} ({found / max(1, len(among)):.1%})"

    traits = Counter(trait for record in records for trait in record["traits"])
    return "\n".join(
        [
            "drawn: " + ", ".join(f"{trait} {n}" for trait, n in sorted(traits.items())),
            f"CPU seconds a model: {np.mean([record['seconds'] for record in records]):.3f}, "
            f"and {slowest['seconds']:.1f} for seed {slowest['seed']}",
            f"over the prediction, with a warning: {count('excesses')}",
            *by_seed(records, "excesses"),
            f"refused: {count('refusal')}",
            *kinds(records, lambda record: [record["refusal"]] if record["refusal"] else []),
            f"warned: {count('warnings')}",
            *kinds(records, lambda record: record["warnings"]),
            f"well resolved: {count('well_resolved')}; warned: {count('warnings', resolved)}",
            *kinds(resolved, lambda record: record["warnings"]),
            *spreads(records),
            f"failed: {count('failures')}",
            *by_seed(records, "failures"),
        ]
    )
