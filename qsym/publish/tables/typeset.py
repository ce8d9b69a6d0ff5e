"""A recomputed table in LaTeX. It needs only the package booktabs."""

from collections.abc import Sequence
from typing import NamedTuple

from qsym.core.latex import escape, prose
from qsym.core.latex_width import width
from qsym.core.tabular import Math
from qsym.publish.tables.definition import Label
from qsym.publish.tables.layout import (
    DISAGREES,
    RESTORED,
    UNJUDGED,
    Column,
    Figure,
    Grid,
    grids,
    legend,
    verdict,
)
from qsym.publish.tables.result import RecomputedTable

_MARKS = {DISAGREES: r"$^{*}$", RESTORED: r"$^{\dagger}$", UNJUDGED: r"$^{\ddagger}$"}
# Widths in points, at the normal size.
_DIGIT, _POINT, _LETTER = 5.0, 2.8, 5.4
#: Rows that one float can hold and still fit on a page with its caption and notes.
_ROWS_ON_A_PAGE = 40


class _Size(NamedTuple):
    """A font, and the gaps in points within an entry and between columns."""

    command: str
    scale: float
    within: int
    between: int


_ROOMY = _Size(r"\small", 0.93, 6, 16)
_USUAL = _Size(r"\footnotesize", 0.86, 5, 12)
_TIGHT = _Size(r"\footnotesize", 0.86, 5, 8)
_TINY = _Size(r"\scriptsize", 0.8, 4, 7)
_TALL = 25  # rows


def table_latex(table: RecomputedTable, room: float) -> str:
    found = grids(table)
    is_tall = sum(grid.height for grid in found) > _TALL
    sizes = (_USUAL, _TIGHT, _TINY) if is_tall else (_ROOMY, _USUAL, _TIGHT, _TINY)
    size = next((x for x in sizes if all(_width(grid, x) <= room for grid in found)), _TIGHT)
    floats: list[list[str]] = [[]]
    rows = 0
    for grid in found:
        for index, panel in enumerate(grid.panels(lambda panel: _width(panel, size) <= room)):
            if rows and rows + panel.height > _ROWS_ON_A_PAGE:
                floats.append([])
                rows = 0
            rows += panel.height + 4
            lead = f"{prose(grid.lead)}\\par\\smallskip\n" if grid.title and not index else ""
            floats[-1].append(lead + _tabular(panel, size))
    marks = [f"{_MARKS[mark]}{prose(meaning)}" for mark, meaning in legend(found).items()]
    notes = [verdict(table), *marks, *map(prose, table.notes)]
    floats[-1].append("\\parbox{\\linewidth}{\\footnotesize " + "\n".join(notes) + "}")
    caption = (
        f"{escape(table.source)}. {prose(table.title)}. Printed figures are upright, computed ones slanted."
    )
    first = rf"\caption{{{caption}}}"
    later = rf"\addtocounter{{table}}{{-1}}\caption[]{{{escape(table.source)}, continued.}}"
    setup = rf"\medskip{size.command}" + r"\renewcommand{\arraystretch}{0.92}" * is_tall
    return "\n\n".join(_float(later if i else first, setup, blocks) for i, blocks in enumerate(floats))


def _float(caption: str, setup: str, blocks: Sequence[str]) -> str:
    body = "\n\\par\\medskip\n".join(blocks)
    return "\n".join([r"\begin{table}[!htbp]", r"\centering", caption, setup, body, r"\end{table}"])


def _tabular(grid: Grid, size: _Size) -> str:
    within, between = (rf"@{{\hspace{{{gap}pt}}}}" for gap in (size.within, size.between))
    parts = len(grid.part_headings)
    keys = ["r" if all(str(x).isdigit() or not x for x in labels) else "l" for labels in grid.keys]
    entry = within.join(["r@{}l"] * parts)  # each figure is two columns, which meet at its point
    specification = between.join([*keys, *[entry] * len(grid.columns)])

    def spanning(label: Label, span: int, is_last: bool) -> str:
        return (
            rf"\multicolumn{{{2 * parts * span}}}{{@{{}}c{'@{}' if is_last else between}}}{{{_label(label)}}}"
        )

    lines = [rf"\begin{{tabular}}{{@{{}}{specification}@{{}}}}", r"\toprule"]
    groups = grid.groups()
    if any(group for group, _ in groups):
        cells, rules, start = [""] * len(keys), [], len(keys) + 1
        for index, (group, columns) in enumerate(groups, 1):
            end = start + 2 * parts * len(columns) - 1
            cells.append(spanning(group, len(columns), index == len(groups)))
            trim = "" if index == len(groups) else f"(r{{{size.between}pt}})"
            rules += [rf"\cmidrule{trim}{{{start}-{end}}}"] if group else []
            start = end + 1
        lines += [_row(cells), "".join(rules)]
    headings = [spanning(x.heading, 1, index == len(grid.columns)) for index, x in enumerate(grid.columns, 1)]
    lines += [_row([*map(_label, grid.key_headings), *headings]), r"\midrule"]
    for row in range(grid.height):
        lines += [r"\addlinespace[2pt]"] if row in grid.gaps else []
        cells = [_label(labels[row]) for labels in grid.keys]
        for column in grid.columns:
            for heading, part in zip(grid.part_headings, column.parts, strict=True):
                cells += _figure(part[row], is_computed=heading != "printed")
        lines.append(_row(cells))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _label(label: Label) -> str:
    return f"${label.tex}$" if isinstance(label, Math) else escape(label)


def _figure(figure: Figure, *, is_computed: bool) -> list[str]:
    if figure.text == "inf":
        halves = [r"$\infty$", ""]
    else:
        mantissa, _, exponent = figure.text.partition("e")
        halves = [rf"\slshape {x}" if is_computed and x else x for x in Figure(mantissa).halves]
        halves[1] += rf"${{\times}}10^{{{exponent}}}$" if exponent else ""
    mark = _MARKS.get(figure.mark, "")
    return [halves[0], halves[1] + (rf"\rlap{{{mark}}}" if mark and "e" not in figure.text else mark)]


# Widths, estimated on the high side


def _width(grid: Grid, size: _Size) -> float:
    keys = sum(
        max(map(_label_width, (heading, *labels))) * size.scale + size.between
        for heading, labels in zip(grid.key_headings, grid.keys, strict=True)
    )
    groups = (
        max(
            _label_width(group) * size.scale + size.between,
            sum(_column_width(x, size) + size.between for x in columns),
        )
        for group, columns in grid.groups()
    )
    return keys + sum(groups) - size.between


def _column_width(column: Column, size: _Size) -> float:
    sides = (side for part in column.parts for side in zip(*(figure.halves for figure in part), strict=True))
    figures = sum(max(map(_figure_width, side)) for side in sides)
    within = size.within * (len(column.parts) - 1)
    return max(figures * size.scale + within, _label_width(column.heading) * size.scale)


def _figure_width(text: str) -> float:
    return sum(_POINT if c == "." else 5 * _DIGIT if c == "e" else _DIGIT for c in text)


def _label_width(label: Label) -> float:
    if isinstance(label, Math):
        return width(label.tex)
    return sum(
        _POINT if c in ".,() " else _DIGIT if c.isdigit() else 8 if c.isupper() else _LETTER for c in label
    )
