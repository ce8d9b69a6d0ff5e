"""Finding the sources' tables by name, and recomputing them."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from qsym.core.errors import InputError, UnknownNameError, did_you_mean
from qsym.formulas.sources import SOURCES
from qsym.publish import figures
from qsym.publish.tables import finch1974, whitt1992, whitt2004
from qsym.publish.tables.definition import Definition, Entry, Method
from qsym.publish.tables.result import Cell, RecomputedTable
from qsym.publish.tables.simulated import Run

DEFINITIONS = {table.name: table for table in (*finch1974.TABLES, *whitt1992.TABLES, *whitt2004.TABLES)}


def table_names(wanted: Sequence[str] = ()) -> list[str]:
    """The tables that ``wanted`` names, or all. A source's key, such as ``whitt2004``, names all of its."""
    names = []
    for given in wanted:
        key = given.casefold().replace("-", "_")
        found = [name for name, table in DEFINITIONS.items() if key in (name, table.source.key)]
        if not found and key in (source.key.replace("-", "_") for source in SOURCES):
            raise InputError(f"{given} has no table to recompute; 'qsym errata {given}' lists its errors.")
        if not found:
            advice = did_you_mean(given, DEFINITIONS) + " 'qsym table --list' names them."
            raise UnknownNameError(f"there is no table {given!r}.{advice}")
        names += found
    return list(dict.fromkeys(names or DEFINITIONS))


def entries(name: str, *, simulated: bool) -> list[Entry]:
    """A table's printed figures, with or without those from simulation."""
    definition = _definition(name)
    return [
        entry
        for entry in definition.entries()
        if simulated or definition.quantities[entry.quantity].method is not Method.SIMULATION
    ]


def recompute(
    name: str,
    *,
    where: Mapping[str, Any] | None = None,
    run: Run | None = None,
    progress: Callable[[], None] = lambda: None,
) -> RecomputedTable:
    """The table, or only the cells whose inputs and ``quantity`` have the values in ``where``.

    Cells that the source simulated are left out unless a ``run`` is given. ``progress`` is called after
    each cell.
    """
    definition = _definition(name)
    cells = []
    for entry in entries(name, simulated=run is not None):
        labels = {**entry.inputs, "quantity": entry.quantity}
        if all(key in labels and _value(labels[key]) == _value(x) for key, x in (where or {}).items()):
            cells.append(_cell(definition, entry, run))
            progress()
    if not cells:
        raise InputError(f"{name} has no cell with {dict(where or {})}.")
    is_simulated = any(cell.method is Method.SIMULATION for cell in cells)
    return RecomputedTable(definition, tuple(cells), run.description if run and is_simulated else "")


def _definition(name: str) -> Definition:
    if name not in DEFINITIONS:
        raise UnknownNameError(f"there is no table {name!r}.{did_you_mean(name, DEFINITIONS)}")
    return DEFINITIONS[name]


def _value(given: Any) -> Fraction | str:
    return Fraction(str(given)) if figures.is_figure(str(given)) else str(given)


def _number(value: Any) -> float:
    return value if isinstance(value, int) else float(value)


def _cell(definition: Definition, entry: Entry, run: Run | None) -> Cell:
    quantity = definition.quantities[entry.quantity]
    inputs = {name: _value(text) for name, text in entry.inputs.items()}
    if quantity.method is Method.SIMULATION:
        computed, margin = quantity.compute(run=run, **inputs)
        agrees = None
        if margin is not None:
            margin += 10.0 ** -figures.decimals(entry.printed)
            agrees = abs(float(entry.printed) - computed) <= margin
    else:
        computed, margin = _number(quantity.compute(**inputs)), None
        agrees = figures.agrees(entry.printed, computed)
    alternatives = {
        name: _number(alternative.compute[entry.quantity](**inputs))
        for name, alternative in definition.alternatives.items()
        if entry.quantity in alternative.compute
    }
    return Cell(
        entry.quantity,
        entry.inputs,
        quantity.method,
        entry.printed,
        computed,
        agrees,
        entry.restored,
        margin,
        alternatives,
        (entry.row, entry.column),
    )
