"""Arranges a recomputed table in rows and columns, for the terminal and for LaTeX alike."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from qsym.core.tabular import Math
from qsym.publish import figures
from qsym.publish.tables.definition import Definition, Label, column_inputs
from qsym.publish.tables.result import Cell, RecomputedTable

DISAGREES, RESTORED, UNJUDGED = "*", "?", "~"
# Below this, a value with no figure of its own to follow is shown with an exponent.
_SMALL = 1e-4


class Figure(NamedTuple):
    text: str = ""
    mark: str = ""

    @property
    def halves(self) -> tuple[str, str]:
        """The parts on each side of where the point is or would be, for aligning on it."""
        whole, point, fraction = self.text.partition(".")
        return whole, point + fraction


@dataclass(frozen=True)
class Column:
    """Figures that stand side by side under one heading: ``parts[i][row]``."""

    group: Label
    heading: Label
    parts: tuple[tuple[Figure, ...], ...]


@dataclass(frozen=True)
class Grid:
    """``keys[i][row]`` names the rows, and a gap goes before each row in ``gaps``."""

    title: str
    key_headings: tuple[Label, ...]
    keys: tuple[tuple[Label, ...], ...]
    gaps: frozenset[int]
    part_headings: tuple[str, ...]
    columns: tuple[Column, ...]

    @property
    def height(self) -> int:
        return len(self.keys[0])

    @property
    def lead(self) -> str:
        """A sentence that says what the entries are."""
        order = " beside ".join(self.part_headings)
        if not self.title:
            return f"Each entry is {order}."
        return f"{self.title}: {order}." if self.part_headings[1:] else f"{self.title}:"

    def groups(self) -> list[tuple[Label, list[Column]]]:
        return [
            (group, list(columns)) for group, columns in groupby(self.columns, lambda column: column.group)
        ]

    def panels(self, fits: Callable[["Grid"], bool]) -> list["Grid"]:
        """The grid in as few even panels as fit. A group of columns is split only if it must be."""
        if fits(self):
            return [self]
        whole_groups = [tuple(columns) for _, columns in self.groups()]
        for blocks in (whole_groups, [(column,) for column in self.columns]):
            for size in sorted(
                {-(-len(blocks) // count) for count in range(1, len(blocks) + 1)}, reverse=True
            ):
                starts = range(0, len(blocks), size)
                panels = [replace(self, columns=sum(blocks[i : i + size], ())) for i in starts]
                if all(map(fits, panels)):
                    return panels
        return panels


def grids(table: RecomputedTable) -> list[Grid]:
    """Printed beside computed and, where the source's convention is in error, the alternatives."""
    definition = table._definition
    found = [_grid(definition, table.cells, "", ("printed", "computed"), _printed_and_computed)]
    if cells := [cell for cell in table.cells if cell.alternatives]:
        headings = tuple(alternative.heading for alternative in definition.alternatives.values())
        found.append(
            _grid(
                definition,
                cells,
                definition.alternatives_title,
                headings,
                lambda x: _alternatives(definition, x),
            )
        )
    return found


def _printed_and_computed(cell: Cell) -> Iterable[Figure]:
    mark = {True: "", False: DISAGREES, None: UNJUDGED}[cell.agrees]
    return Figure(cell.printed, RESTORED * cell.restored), Figure(cell.computed_text, mark)


def _alternatives(definition: Definition, cell: Cell) -> Iterable[Figure]:
    for name, value in cell.alternatives.items():
        text = figures.in_style_of(cell.printed, value)
        if 0 < value < _SMALL:
            text = f"{value:.1e}".replace("e-0", "e-")
        disagrees = definition.alternatives[name].compared and not figures.agrees(cell.printed, value)
        yield Figure(text, DISAGREES * disagrees)


def _grid(
    definition: Definition,
    cells: Sequence[Cell],
    title: str,
    part_headings: tuple[str, ...],
    figures_of: Callable[[Cell], Iterable[Figure]],
) -> Grid:
    at = {cell._place: tuple(figures_of(cell)) for cell in cells}
    rows = list(dict.fromkeys(row for row, _ in at))
    empty = (Figure(),) * len(part_headings)
    columns = [
        Column(
            *_headings(definition, name),
            tuple(zip(*(at.get((row, name), empty) for row in rows), strict=True)),
        )
        for name in _in_order(definition, {name for _, name in at})
    ]
    nested = definition.nested
    keys = tuple(
        tuple(
            ""
            if depth < nested and i and row[: depth + 1] == rows[i - 1][: depth + 1]
            else _label(definition, key, row[depth])
            for i, row in enumerate(rows)
        )
        for depth, key in enumerate(definition.keys)
    )
    gaps = frozenset(i for i in range(1, len(rows)) if rows[i][:nested] != rows[i - 1][:nested])
    # Gaps between single rows would only make the table longer.
    gaps = gaps if len(gaps) < len(rows) - 1 else frozenset()
    return Grid(title, tuple(definition.keys.values()), keys, gaps, part_headings, tuple(columns))


def _in_order(definition: Definition, columns: set[str]) -> list[str]:
    """The columns in the order of the quantities, which keeps each group together."""
    rank = {name: index for index, name in enumerate(definition.quantities)}
    present = [column for column in definition.columns() if column in columns]
    return sorted(present, key=lambda column: rank.get(column_inputs(column).get("quantity", ""), 0))


def _label(definition: Definition, key: str, value: str) -> Label:
    return definition.quantities[value].heading if key == "quantity" else definition.labels.get(value, value)


def _headings(definition: Definition, column: str) -> tuple[Label, Label]:
    """The column's group, and its own heading."""
    inputs = column_inputs(column)
    quantity = definition.quantities.get(inputs.pop("quantity", ""))
    group, heading = (quantity.group, quantity.heading) if quantity else ("", "")
    for value in inputs.values():
        across = definition.across
        heading = (
            Math(f"{across.text} = {value}", f"{across.tex} = {value}")
            if across
            else definition.labels[value]
        )
    return group, heading


def verdict(table: RecomputedTable) -> str:
    judged, wrong = sum(cell.agrees is not None for cell in table.cells), len(table.disagreeing)
    rest = f", and {len(table.cells) - judged} more are not judged." if judged < len(table.cells) else "."
    if not wrong:
        return f"All {judged} cells agree{rest}"
    return f"{wrong} of {judged} cells {'disagrees' if wrong == 1 else 'disagree'}{rest}"


def legend(found: Sequence[Grid]) -> dict[str, str]:
    """What each mark that is used means."""
    used = {
        figure.mark for grid in found for column in grid.columns for part in column.parts for figure in part
    }
    meanings = {
        DISAGREES: "The printed figure is off by over a unit in its last place, or is a different count.",
        RESTORED: "Garbled in the scan, and restored with the help of the computed value.",
        UNJUDGED: "Not judged, because the error of this simulation cannot be estimated.",
    }
    return {mark: meaning for mark, meaning in meanings.items() if mark in used}
