"""A recomputed table as plain text."""

import textwrap
from collections.abc import Sequence

from qsym.publish.tables.layout import Column, Figure, Grid, grids, legend, verdict
from qsym.publish.tables.result import RecomputedTable

WIDTH = 118
_PROSE_WIDTH = 100
_GAP = "  "


def table_text(table: RecomputedTable) -> str:
    found = grids(table)
    blocks = [f"{table.name}: {table.source}\n{table.title}"]
    for grid in found:
        panels = grid.panels(lambda panel: max(map(len, _lines(panel))) <= WIDTH)
        blocks += [grid.lead, *("\n".join(_lines(panel)) for panel in panels)]
    marks = [f"{mark} {meaning}" for mark, meaning in legend(found).items()]
    blocks.append(
        "\n".join(textwrap.fill(note, _PROSE_WIDTH) for note in [verdict(table), *marks, *table.notes])
    )
    return "\n\n".join(blocks)


def _aligned(part: Sequence[Figure]) -> list[str]:
    """The figures with their points in line, and room for a mark."""
    halves = [(figure.halves[0], figure.halves[1] + figure.mark) for figure in part]
    before, after = (max(map(len, side)) for side in zip(*halves, strict=True))
    return [whole.rjust(before) + rest.ljust(after) for whole, rest in halves]


def _column(column: Column) -> list[str]:
    """The heading, a rule and the rows, all of one width."""
    rows = [" ".join(parts) for parts in zip(*map(_aligned, column.parts), strict=True)]
    width = max(len(str(column.heading)), len(rows[0]))
    return [str(column.heading).center(width), "-" * width, *(row.center(width) for row in rows)]


def _lines(grid: Grid) -> list[str]:
    blocks = []
    for heading, labels in zip(grid.key_headings, grid.keys, strict=True):
        texts = [str(heading), *map(str, labels)]
        width = max(map(len, texts))
        pad = str.rjust if all(text.isdigit() or not text for text in texts[1:]) else str.ljust
        blocks.append([pad(text, width) for text in ["", texts[0], "-" * width, *texts[1:]]])
    for group, columns in grid.groups():
        rows = [_GAP.join(cells) for cells in zip(*map(_column, columns), strict=True)]
        width = max(len(str(group)), len(rows[0]))
        blocks.append([text.center(width) for text in [str(group), *rows]])
    groups, headings, rule, *body = (_GAP.join(parts).rstrip() for parts in zip(*blocks, strict=True))
    lines = [*filter(None, [groups]), headings, rule]
    for index, line in enumerate(body):
        lines += ["", line] if index in grid.gaps else [line]
    return lines
