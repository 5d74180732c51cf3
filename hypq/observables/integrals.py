"""An integral as weights on the fields' cell averages, and as weights on the state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hypq.model.encoding import Encoding, Mesh
from hypq.model.formula import Array
from hypq.model.system import Integral
from hypq.observables.reconstruction import cell_weights
from hypq.observables.weights import volumes
from hypq.recovery.readout import Readout


def evolved_weights(integral: Integral, meshes: Sequence[Mesh]) -> Array:
    """What multiplies the cell averages of the evolved fields. It broadcasts over the grid."""
    tables = np.broadcast_arrays(*cell_weights(integral, meshes))
    return np.asarray(np.stack(tables, axis=-1) * volumes(meshes)[..., None])


def recovered_weights(integral: Integral, meshes: Sequence[Mesh]) -> Array:
    """What multiplies the cell averages of the displacements."""
    return evolved_weights(replace(integral, weights=integral.recovered), meshes)


def state_weights(integral: Integral, encoding: Encoding, readout: Readout | None) -> Array:
    """What multiplies the state. For displacements, that includes the padding of open axes."""
    slope = evolved_weights(integral, encoding.meshes) @ np.linalg.inv(encoding.to_state)
    slope = np.broadcast_to(slope / encoding.weight_table(), encoding.shape)
    if not integral.recovered:
        return slope
    assert readout is not None
    whole = readout.adjoint(recovered_weights(integral, encoding.meshes).conj()).conj()
    return np.asarray(
        whole + np.pad(slope, [(0, n) for n in np.subtract(whole.shape, slope.shape)])
    )


def constant_part(integral: Integral, readout: Readout) -> complex:
    """The integral of the displacements that a state of zeros stands for."""
    return complex(np.sum(recovered_weights(integral, readout.encoding.meshes) * readout.offset))
