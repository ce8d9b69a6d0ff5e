"""Several recomputed tables at a glance."""

from collections.abc import Mapping, Sequence
from typing import Any

from qsym.core.tabular import Table
from qsym.publish.tables.registry import DEFINITIONS, entries
from qsym.publish.tables.result import RecomputedTable

PROVENANCE = "The printed figures are model-transcribed from scans, so a wrong digit may be the scan's."


def listing(names: Sequence[str]) -> list[dict[str, Any]]:
    """What each table is, and how many cells it has without and from simulation."""
    found = []
    for name in names:
        plain, whole = (len(entries(name, simulated=simulated)) for simulated in (False, True))
        table = DEFINITIONS[name]
        about = {"name": name, "source": str(table.source), "title": table.title}
        found.append(about | {"cell_count": plain, "simulated_cell_count": whole - plain})
    return found


def listing_table(listed: Sequence[Mapping[str, Any]]) -> Table:
    rows = [[x["name"], x["cell_count"], x["simulated_cell_count"] or None, x["title"]] for x in listed]
    return Table(["Name", "Cells", "Simulated", "Title"], rows)


def document(tables: Sequence[RecomputedTable], *, only_disagreeing: bool = False) -> dict[str, Any]:
    """What ``--json`` prints."""
    listed = [table.as_dict() for table in tables]
    if only_disagreeing:
        listed = [
            table | {"cells": [cell for cell in table["cells"] if cell["agrees"] is False]}
            for table in listed
        ]
    return {
        "cell_count": sum(len(table.cells) for table in tables),
        "disagreeing_count": sum(len(table.disagreeing) for table in tables),
        "provenance": PROVENANCE,
        "tables": listed,
    }


def totals_table(tables: Sequence[RecomputedTable]) -> Table:
    counts = {
        "Cells": [len(table.cells) for table in tables],
        "Disagree": [len(table.disagreeing) for table in tables],
    }
    if any(unjudged := [sum(cell.agrees is None for cell in table.cells) for table in tables]):
        counts["Not judged"] = unjudged
    rows = list(zip((table.name for table in tables), *counts.values(), strict=True))
    if len(rows) > 1:
        rows.append(("in all", *map(sum, counts.values())))
    return Table(["Table", *counts], rows)


def summary_tables(tables: Sequence[RecomputedTable]) -> list[Table]:
    """The cells that disagree, a table for each that has some, and then the totals."""
    shown = []
    for table in tables:
        rows = [
            [
                ", ".join(f"{x} = {y}" for x, y in cell.inputs.items()),
                cell.quantity,
                cell.printed,
                cell.computed_text,
            ]
            for cell in table.disagreeing
        ]
        if rows:
            shown.append(Table(["Cell", "Quantity", "Printed", "Computed"], rows, str(table.source)))
    return [*shown, totals_table(tables)]
