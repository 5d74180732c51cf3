"""Warnings where an array that is read by position may not mean what that makes of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hypq.model.arrays.data import Data, Listing, Warn
from hypq.model.arrays.resampling import are_centres
from hypq.model.arrays.titles import matching
from hypq.model.formula import Array, Table
from hypq.model.system import Axis

BY_NAME = 'take each column by its name, `load("file", "NAME")`, with positions named like the axes'
# Fewer values than this rise from one end of an axis to the other by chance.
_FEWEST = 4


class Label(NamedTuple):
    """A column that says where the rows lie: along `axis`, or by number if that is None."""

    described: str
    values: Array
    axis: Axis | None

    def is_in(self, table: Table) -> bool:
        """Whether the table is this column, or has it among its own."""
        columns = table.values.reshape(len(table.values), -1).T
        return any(np.array_equal(column, self.values) for column in columns)


def without_frame_labels(data: Data, axes: Sequence[Axis], is_matrix: bool, warn: Warn) -> Data:
    """Drops a first row of `0,1,…` if only then the table fits the grid. Warns either way."""
    listing = data.listing
    if listing is None or listing.label_row is None or is_matrix:
        return data
    rows, cells = len(listing.values), {axis.cells for axis in axes}
    place = f"row {listing.label_row} of {data.origin}"
    if rows - 1 in cells and rows not in cells:
        warn(
            f"{place} is skipped as the labels of a data frame, which leaves one row a cell",
            "if that is meant, name the columns or save them with `header=False`",
        )
        kept = replace(listing, values=listing.values[1:], label_row=None)
        return Data(np.squeeze(kept.values), data.origin, listing=kept)
    if rows in cells:
        warn(
            f"{place} is read as numbers, though it looks like the labels of a data frame",
            "if it is labels, remove it; if it is numbers, write the first as `0.0`",
        )
    return data


def names_an_axis(listing: Listing | None, axes: Sequence[str]) -> bool:
    rows = listing.titles if listing else ()
    return any(matching(axis, titles) for titles in rows for axis in axes)


def check_title(data: Data, warn: Warn) -> None:
    if data.listing is not None and data.listing.dropped_row is not None:
        warn(
            f"row {data.listing.dropped_row} of {data.origin} is skipped as a title, "
            "though it starts with numbers",
            "put `#` before its words if it is a row of the table, or at its start if it is not",
        )


def check_index_order(data: Data, axes: Sequence[Axis], warn: Warn) -> None:
    """Warns where the components could be the first index as well as the last."""
    array, grid = data.array, tuple(axis.cells for axis in axes)
    if array.shape[:-1] != grid or array.shape[1:] != grid:
        return
    is_titled = data.listing is not None and bool(data.listing.titles)
    if not is_titled and not np.array_equal(array, np.moveaxis(array, 0, -1)):
        cell = ", ".join(f"j{axis.name}" for axis in axes)
        last = "transpose(data)[k]" if len(axes) == 1 else "transpose(transpose(data)[k])"
        warn(
            f"{data.origin} is read as indexed [{cell}, k], "
            f"though it also fits as [k, {cell}], the order of results",
            f"take component k by itself: as `data[k]` if it comes first, or `{last}` if last",
        )


def check_positions(found: Sequence[Label], warn: Warn) -> None:
    for described, values, axis in found:
        if axis is not None and not (len(values) == axis.cells and are_centres(values, axis)):
            warn(
                f"{described} are not the centres of the cells of `{axis.name}`, "
                "but the rows are taken one a cell, in their order",
                BY_NAME,
            )


def labels(listing: Listing | None, axes: Sequence[Axis], used: Sequence[Axis]) -> Iterator[Label]:
    """The columns named like any of the `axes`, or that look like positions along those `used`."""
    if listing is None or len(listing.values) != used[0].cells:
        return
    columns, origin = listing.values.real.T, listing.origin
    named = {
        titles.index(title): axis
        for titles in listing.titles
        for axis in axes
        for title in matching(axis.name, titles)
    }
    for k, axis in named.items():
        if k < len(columns):
            described = f"the positions in column {k + 1} of {origin}"
            yield Label(described, columns[k], axis if axis in used else None)
    first = columns[0]
    if 0 in named or len(columns) < 2 or len(used) > 1:
        return
    is_untitled = any(not titles[0] for titles in listing.titles if titles)
    if is_untitled and (np.diff(first) == 1).all():
        yield Label(f"the row numbers in column 1 of {origin}", first, None)
    elif not named and _spans(first, used[0]):
        yield Label(f"what look like positions in {origin}", first, used[0])


def _spans(values: Array, axis: Axis) -> bool:
    """Whether the values run steadily from within a cell of one end of the axis to the other."""
    steps, cell = np.diff(values), float(axis.high - axis.low) / axis.cells
    if len(values) < _FEWEST or not ((steps > 0).all() or (steps < 0).all()):
        return False
    misses = abs(values.min() - float(axis.low)), abs(values.max() - float(axis.high))
    return bool(max(misses) <= 1.01 * max(cell, abs(steps[[0, -1]]).max().clip(max=2 * cell)))
