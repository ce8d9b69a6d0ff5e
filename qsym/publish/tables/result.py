"""A table of a source, with each printed figure beside its computed value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from qsym.core.source import Source
from qsym.publish import figures
from qsym.publish.tables.definition import Definition, Method

#: The text width of LaTeX's article class, in points.
ARTICLE_WIDTH = 345


@dataclass(frozen=True)
class Cell:
    """One figure. ``restored`` says that the scan garbles it; ``margin`` is a simulated value's tolerance.

    ``agrees`` is None for a simulated value whose error cannot be estimated.
    """

    quantity: str
    inputs: Mapping[str, str]
    method: Method
    printed: str
    computed: float
    agrees: bool | None
    restored: bool = False
    margin: float | None = None
    alternatives: Mapping[str, float] = field(default_factory=dict)
    _place: tuple[tuple[str, ...], str] = field(default=((), ""), repr=False)

    @property
    def computed_text(self) -> str:
        """The value to one more place than the figure, unless it is simulated and has no more."""
        return figures.in_style_of(self.printed, self.computed, 0 if self.method is Method.SIMULATION else 1)

    def as_dict(self) -> dict[str, Any]:
        names = ("quantity", "inputs", "method", "printed", "computed", "agrees", "restored")
        extra = {"margin": self.margin, "alternatives": self.alternatives or None}
        return {name: getattr(self, name) for name in names} | {
            k: x for k, x in extra.items() if x is not None
        }


@dataclass(frozen=True, repr=False)
class RecomputedTable:
    """The cells of one table. It prints as text."""

    _definition: Definition
    cells: tuple[Cell, ...]
    #: How the simulated cells were found, if there are any.
    _simulation: str = ""

    @property
    def name(self) -> str:
        return self._definition.name

    @property
    def source(self) -> Source:
        return self._definition.source

    @property
    def title(self) -> str:
        return self._definition.title

    @property
    def notes(self) -> tuple[str, ...]:
        """The conventions behind the computed values."""
        return (*self._definition.notes, *filter(None, [self._simulation]))

    @property
    def disagreeing(self) -> tuple[Cell, ...]:
        return tuple(cell for cell in self.cells if cell.agrees is False)

    def as_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "source": str(self.source),
            "title": self.title,
            "notes": list(self.notes),
            "cells": [cell.as_dict() for cell in self.cells],
        }

    def latex(self, width: float = ARTICLE_WIDTH) -> str:
        """Booktabs tables no wider than ``width`` points; columns that do not fit go in further panels."""
        from qsym.publish.tables.typeset import table_latex

        return table_latex(self, width)

    def __str__(self) -> str:
        from qsym.publish.tables.plain import table_text

        return table_text(self)

    def __repr__(self) -> str:
        return f"<{self.name}: {len(self.cells)} cells, of which {len(self.disagreeing)} disagree>"
