"""The summary of a compilation: its size, the method chosen, and the errors expected."""

from hypq.circuit.canonical import canonical
from hypq.circuit.cost import cost
from hypq.compiler import Compilation
from hypq.qasm.names import registers
from hypq.results.background import BACKGROUND_NOTE
from hypq.results.summary import ROUNDING, counted, grid_text, prediction_rows
from hypq.results.tables import Rows


def program_table(compilation: Compilation) -> tuple[str, Rows]:
    header, circuit = compilation.header, compilation.circuit
    recipe = header.recipe
    moves_whole_cells = recipe.steps is None and recipe.order > 0
    chosen = [recipe.method]
    if recipe.order:
        chosen.append(f"order {recipe.order}")
    if recipe.steps is not None:
        chosen.append(counted(recipe.steps, "step"))
    if moves_whole_cells:
        chosen.append(counted(recipe.events, "event"))
    if recipe.shift != "none":
        chosen.append(f"{recipe.shift} shifts")
    if recipe.band is not None:
        chosen.append(f"a band of {' x '.join(str(1 << qubits) for qubits in recipe.band)} modes")
    rows = [("method", ", ".join(chosen))]
    if moves_whole_cells:
        rows.append(("lag", f"{recipe.lag:.2g} of a cell" if recipe.lag else "none"))
    if recipe.init_error is not None:
        exact = recipe.init_error < ROUNDING
        rows.append(("preparation", "exact" if exact else f"error {recipe.init_error:.1e}"))
    rows += prediction_rows(recipe)
    rows += [("note", BACKGROUND_NOTE)] * (header.background is not None)
    rows += [("note", note) for note in compilation.notes]
    options = compilation.options
    several = not (options.gate or options.one_register) and len(registers(circuit)) > 1
    if options.target == "braket" and several:
        rows.append(("note", "Braket's cloud takes a single qubit register: add --one-register"))
    qubits = counted(circuit.qubits, "qubit")
    cx = sum(cost(part).cx for part in canonical(circuit).parts)
    return f"{header.name}: {grid_text(header)}, {qubits}, {cx:,} CX", rows
