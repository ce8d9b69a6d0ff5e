"""A small table of results, which prints on a terminal and as LaTeX."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qsym.core.numbers import number_text


@dataclass(frozen=True)
class Math:
    """A cell or heading that is mathematics: ``text`` on a terminal, ``tex`` in a document."""

    text: str
    tex: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    """Cells are text (escaped in LaTeX), ``Math``, numbers, or None for an empty cell."""

    headings: Sequence[str | Math]
    rows: Sequence[Sequence[Any]]
    caption: str = ""
    digits: int = 6

    def cell_text(self, cell: Any) -> str:
        return "" if cell is None else number_text(cell, self.digits)

    def is_numeric(self, column: int) -> bool:
        return any(not isinstance(row[column], str | Math | None) for row in self.rows)

    def latex(self) -> str:
        from qsym.core.latex import latex

        return latex(self)
