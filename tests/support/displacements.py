"""Closed forms for equations of second order in time. Nothing here uses hypq."""

import numpy as np
from scipy.special import erf

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def averages(function, edges):
    """The averages between the edges of each axis. A list of components makes a last index."""
    points = [(e[:-1, None] + np.diff(e)[:, None] * (_NODES + 1) / 2).ravel() for e in edges]
    values = function(*np.ix_(*points))
    values = np.stack(values, axis=-1) if isinstance(values, list) else values
    for axis in range(len(edges)):
        cells = values.reshape(*values.shape[:axis], -1, len(_NODES), *values.shape[axis + 1 :])
        values = np.tensordot(cells, _WEIGHTS / 2, (axis + 1, 0))
    return values


# The data of `dalembert`, which vanishes outside [0, 2].
PULSES = "initial u = exp(-60*(x - 0.7)^2)\ninitial dt(u) = 4*exp(-40*(x - 1.2)^2)\n"


def dalembert(x, reach, speed=1.0):
    """The string on the whole line, once waves have gone as far as `reach`."""
    shape = sum(np.exp(-60 * (x + side * reach - 0.7) ** 2) for side in (-1, 1)) / 2
    push = sum(side * erf(np.sqrt(40) * (x + side * reach - 1.2)) for side in (-1, 1))
    return shape + np.sqrt(np.pi / 40) * push / speed


def between_walls(x, reach, low, high, speed=1.0):
    """The same with images. The signs of those in x = 0 and x = 2 are 0 for an open end."""
    total = dalembert(x, reach, speed)
    for end in (0, 1):
        at, sign = x, 1
        for turn in range(end, end + 2 + int(reach)):
            at, sign = 4 * (turn % 2) - at, sign * (low, high)[turn % 2]
            total = total + sign * dalembert(at, reach, speed)
    return total
