"""A column or an array by its name, with the positions that its file gives it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from hypq.model.arrays import files
from hypq.model.arrays.archives import Archive
from hypq.model.arrays.columns import Columns
from hypq.model.arrays.data import Data, Listing, Warn, as_constants, checked
from hypq.model.arrays.index_orders import Order, readings
from hypq.model.arrays.samples import Samples
from hypq.model.arrays.titles import find, listed
from hypq.model.faults import Fault
from hypq.model.formula import Array
from hypq.model.values.tensors import Tensor
from hypq.syntax import limits
from hypq.syntax.spelling import closest

# Positions are among the first few columns of a table.
_LEADING = 4


def take(
    contents: files.Contents,
    origin: str,
    name: str,
    axes: Sequence[str],
    along: Sequence[int],
    warn: Warn,
) -> Samples | Data | Tensor:
    """Data if the file has no positions, and a Tensor for a constant beside them.

    `along` is the order of the axes, if the model states it.
    """
    table, parts = _located(contents, origin, name, axes, warn)
    titles = [title for part in parts for title in part]
    coordinates = _coordinates(table, titles, axes, along or range(len(axes)))
    wanted = [*titles, *coordinates.values()]
    arrays = dict(zip(wanted, table.arrays(wanted), strict=True))
    origin = f"`{name}` in {table.origin}"
    pieces = [[arrays[title] for title in part] for part in parts]
    if len({array.shape for piece in pieces for array in piece}) > 1:
        raise Fault(f"the parts of {origin} differ in shape", "save them on one grid")
    joined = [piece[0] if len(piece) == 1 else piece[0] + 1j * piece[1] for piece in pieces]
    values = joined[0] if len(joined) == 1 else np.stack(joined, axis=-1)
    positions = {number: arrays[title] for number, title in coordinates.items()}
    if not positions or not values.ndim:
        data = checked(values, origin)
        return Data(data.array, origin, listing=_beside(table, titles, data.array))
    if any(each.imag.any() for each in positions.values()):
        raise Fault(f"the positions of {origin} are complex", "give real ones")
    if missing := [axes[a] for a in along if a not in positions]:
        raise Fault(f"{origin} has no positions along `{missing[0]}`", "add them to the file")
    positions = {number: each.real for number, each in positions.items()}
    if isinstance(table, Columns):
        return Samples(origin, tuple(positions), tuple(positions.values()), values, lattice=False)
    is_result = not along and _is_result(table, titles[0], list(coordinates.values()))
    if is_result:
        order = sorted(positions, key=lambda number: table.titles.index(coordinates[number]))
        positions = {number: positions[number] for number in order}
    found = readings(origin, values, positions, is_ordered=is_result or bool(along))
    if not found:
        is_matrix = values.shape == (len(values),) * 2 and len(values) <= limits.COMPONENTS
        if is_matrix or values.shape == (len(axes),):
            return as_constants(Data(values, origin)) or Data(values, origin)
        sizes = ", ".join(f"`{coordinates[a]}` is {_size(each)}" for a, each in positions.items())
        raise Fault(
            f"{origin} is {_size(values)}, which does not fit its positions: {sizes}",
            "give one position for each value along each axis",
        )
    if len(found) > 1 and not is_result:
        warn(*_two_orders(origin, name, found[0][0], found[1][0], axes))
    return found[0][1]


def _coordinates(
    table: Archive | Columns, taken: Sequence[str], axes: Sequence[str], numbers: Sequence[int]
) -> dict[int, str]:
    """The title of the positions along each of the axes with these numbers, where there is one."""
    found = {}
    for number in numbers:
        # A field `X` is no position on the axis `x`, and neither is another axis `X`.
        free = [t for t in table.titles if t == axes[number] or t not in (*taken, *axes)]
        if title := find(axes[number], free, table.origin):
            found[number] = title
    return found


def _located(
    contents: files.Contents, origin: str, name: str, axes: Sequence[str], warn: Warn
) -> tuple[Archive | Columns, list[list[str]]]:
    """The table that has the name, which may start with a sheet's, and the titles of its parts."""
    sheet, _, rest = name.partition("!")
    if isinstance(contents, Mapping) and rest and sheet in contents:
        contents, name = {sheet: contents[sheet]}, rest
    tables = files.tables(contents, origin, [name, *axes])
    found = {sheet: parts for sheet, table in tables.items() if (parts := _parts(name, table))}
    if not tables:
        raise Fault(
            f"{origin} has no header that fits rows of numbers below it, so no `{name}`",
            'put a header above the numbers, with a name for each column, or write `load("file")`',
        )
    if not found:
        titles = [title for table in tables.values() for title in table.titles]
        guess = closest(name[:100], [title[:100] for title in titles[:200]])
        help = f"did you mean `{guess}`?" if guess else f"it has {listed(titles) or 'nothing'}"
        raise Fault(f"{origin} has no `{name}`", help)
    sheet = next(iter(found))
    if len(found) > 1:
        warn(
            f"{origin} has `{name}` on the sheets {listed(list(found))}, and the first is read",
            f'name the sheet too: `load("file", "{sheet}!{name}")`',
        )
    return tables[sheet], found[sheet]


def _parts(name: str, table: Archive | Columns) -> list[list[str]]:
    """For each component, its title, or those of its real and imaginary parts, as in results."""

    def scalar(name: str, titles: Sequence[str]) -> list[str]:
        if title := find(name, titles, table.origin):
            return [title]
        both = [find(f"{part}({name})", titles, table.origin) for part in ("real", "imag")]
        return [title for title in both if title] if all(both) else []

    # A vector `v` goes before a scalar `V`.
    for titles in ([title for title in table.titles if name in title], table.titles):
        if whole := scalar(name, titles):
            return [whole]
        parts: list[list[str]] = []
        while len(parts) < limits.COMPONENTS and (part := scalar(f"{name}[{len(parts)}]", titles)):
            parts.append(part)
        if parts:
            return parts
    return []


def _beside(table: Archive | Columns, titles: Sequence[str], values: Array) -> Listing | None:
    """The values beside the first other numbers, which may be positions under another name."""
    others = [title for title in table.titles if title and title not in titles]
    for other in others[:_LEADING] if values.ndim == 1 else ():
        with suppress(Fault):
            if (first := table.arrays([other])[0]).shape == values.shape:
                both = np.column_stack([first, values])
                return Listing(table.origin, both, ((other, titles[0]),))
    return None


def _is_result(archive: Archive, title: str, coordinates: Sequence[str]) -> bool:
    """hypq writes the fields, the axes in the order of the fields' indices, and then `time`."""
    titles, time = archive.titles, archive.members.get("time")
    if time is None or time.ndim:
        return False
    return all(
        titles.index(title) < titles.index(each) < titles.index("time") for each in coordinates
    )


def _two_orders(
    origin: str, name: str, read: Order, other: Order, axes: Sequence[str]
) -> tuple[str, str]:
    """The message and the help for an array that fits both orders."""

    def indices(order: Order) -> str:
        return f"[{', '.join('k' if a is None else f'j{axes[a]}' for a in order)}]"

    first, second = (", ".join(axes[a] for a in each if a is not None) for each in (read, other))
    help = f'name the axes in the order of its indices, as in `load("file", "{name}", {second})`'
    if first == second:
        help = f"save each component as an array of its own, named `{name}[0]` and so on"
    return (
        f"{origin} is read as indexed {indices(read)}, though it also fits as {indices(other)}",
        help,
    )


def _size(array: Array) -> str:
    return "×".join(map(str, array.shape)) if array.ndim > 1 else f"{array.size} long"
