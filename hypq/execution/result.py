"""What a run gives back."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hypq.model.formula import Array
from hypq.model.system import Model
from hypq.results.decoding import Decoded
from hypq.results.observables import Estimate
from hypq.results.summary import result_table
from hypq.results.tables import html_table, plain_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result(Decoded):
    """The outcome of a circuit, in the model's own terms.

    `shots` is None for a statevector. `escaped` is the part of the energy that lies beyond an
    open end. `dropped` is the part of the shots, or of the probability, that set a work qubit or
    landed on an unused state or in an obstacle. `notes` says what is approximate or missing, and
    `warnings` what is in doubt.
    """

    _model: Model | None = None

    @property
    def name(self) -> str:
        return self._end.header.name

    @property
    def time(self) -> float:
        return self._end.header.time

    @property
    def predicted_error(self) -> float | None:
        """The fields' relative L2 error, without shots and a device's noise; None if unknown."""
        return self._end.header.recipe.predicted_error

    @property
    def lag(self) -> float:
        """The largest part of a cell by which a wave is short of, or past, the final time."""
        return self._end.header.recipe.lag

    @property
    def axes(self) -> dict[str, Array]:
        """The cell centres of each axis."""
        return {mesh.name: mesh.centres for mesh in self._end.meshes}

    @property
    def fields(self) -> dict[str, Array]:
        """Cell averages shaped (Nx, Ny, …), or (k, Nx, Ny, …) for a vector. Shots give none."""
        return dict(self._end.fields)

    @property
    def energy_density(self) -> Array:
        """The share of the initial energy in each cell, over the cell's volume."""
        return self._end.density

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes an `.npz`, `.csv` or `.vtk` file."""
        from hypq.results.writers import write

        write(self._end, path)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draws the start, the end and the true solution; saves a `.png`, `.svg` or `.pdf`."""
        from hypq.plots.comparison import comparison
        from hypq.plots.figures import save_figure

        figure = comparison(self._end.wave or self._end, self._model)
        if path is not None:
            save_figure(figure, path)
        return figure

    def __repr__(self) -> str:
        return plain_table(*result_table(self))

    def _repr_html_(self) -> str:
        from hypq.plots.figures import html_image

        return html_table(*result_table(self)) + html_image(self.plot())


def decoded_to_result(decoded: Decoded) -> Result:
    return Result(**vars(decoded))


def result_keys(result: Result) -> dict[str, object]:
    """What `--json` prints of a result, besides its warnings."""
    return {
        "name": result.name,
        "time": result.time,
        "shots": result.shots,
        "observables": {name: _keys(each) for name, each in result.observables.items()},
        "predicted_error": result.predicted_error,
        "lag": result.lag,
        "escaped": result.escaped,
        "dropped": result.dropped,
        "notes": result.notes,
    }


def _keys(estimate: Estimate) -> dict[str, float | None]:
    keys = {"value": estimate.value.real, "predicted_error": estimate.predicted_error}
    if isinstance(estimate.value, complex):
        keys["imag"] = estimate.value.imag
    if estimate.stderr is not None:
        keys["stderr"] = estimate.stderr
    return keys
