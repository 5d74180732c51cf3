import math
import random
from collections import Counter
from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest

from hypq.ir.operations import Basis, Repeat, Shift
from hypq.ir.sequences import SequenceBuilder
from hypq.ir.traversal import operation_uses, repeats
from hypq.methods.reservoir.interleave import Stream, TooManyEventsError, interleave

BASES = [Basis(np.eye(1), (0,)) for _ in range(3)]
ROOT_2, ROOT_3, ROOT_5 = (Fraction(math.isqrt(n << 200), 1 << 100) for n in (2, 3, 5))


def streams_of(rates, ranks):
    shifts = [Shift(BASES[rank], n, (Fraction(1),)) for n, rank in enumerate(ranks)]
    return [Stream(*each) for each in zip(map(Fraction, rates), ranks, shifts, strict=True)]


def spelt(node):
    if isinstance(node, Shift):
        return [node]
    return [shift for item in node.items for shift in spelt(item)] * node.times


def listed(streams, symmetric):
    fastest, events = max(stream.rate for stream in streams), []
    for number, stream in enumerate(streams):
        for r in range(1, math.floor(stream.rate + Fraction(symmetric, 2)) + 1):
            sweep = math.ceil((r - Fraction(1, 2)) / stream.rate * fastest)
            key = (sweep, stream.rank * (-1) ** (sweep + 1))
            events.append((key if symmetric else (r / stream.rate, stream.rank), number))
    return [streams[number].operation for _, number in sorted(events)]


def merged(shifts):
    """The cells that each axis moves, in each stretch of one basis."""
    stretches = []
    for basis, alike in groupby(shifts, lambda shift: shift.basis):
        stretches.append((basis, Counter()))
        for shift in alike:
            stretches[-1][1][shift.axis] += shift.amounts[0]
    return stretches


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_sequences_spell_the_events_in_order(seed, symmetric):
    rng = random.Random(seed)
    units = rng.sample([1, ROOT_2, ROOT_3, Fraction(1009, 1000), ROOT_5 / 40], 1 + seed % 3)
    scale = Fraction(rng.randrange(30, 900), 7)
    rates = [scale * rng.choice(units) * rng.choice([1, 2, 3, Fraction(1, 2)]) for _ in range(4)]
    streams = streams_of(rates, [rng.randrange(3) for _ in rates])
    wanted = listed(streams, symmetric)
    assert spelt(Repeat(interleave(streams, symmetric, SequenceBuilder(merge=False)))) == wanted
    short = spelt(Repeat(interleave(streams, symmetric, SequenceBuilder())))
    assert merged(short) == merged(wanted)
    assert len(short) == sum(len(moves) for _, moves in merged(wanted))


@pytest.mark.parametrize("symmetric", [False, True])
def test_two_irrational_families_compress_to_logarithmic_size(symmetric):
    sizes = []
    for power in (20, 40):
        rates = [unit * m * 2**power for unit in (1, ROOT_2) for m in (1, 2, 4)]
        root = Repeat(interleave(streams_of(rates, [0, 1, 2] * 2), symmetric, SequenceBuilder()))
        sizes.append(sum(len(repeat.items) for repeat in repeats(root)))
    assert sizes[1] < 2.5 * sizes[0] < 10_000
    totals = [0] * len(rates)
    for shift, uses in operation_uses(root).items():
        totals[shift.axis] += uses * shift.amounts[0]
    assert totals == [math.floor(rate + Fraction(symmetric, 2)) for rate in rates]


def test_three_irrational_families_have_a_limit():
    streams = streams_of([unit * 2**30 for unit in (1, ROOT_2, ROOT_3)], [0, 1, 2])
    with pytest.raises(TooManyEventsError):
        interleave(streams, False, SequenceBuilder())
