"""What defines a table of a source: its printed figures, and how each is computed."""

import csv
from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from importlib.resources import files
from typing import Any, NamedTuple

from qsym.core.source import Source
from qsym.core.tabular import Math

Label = Math | str


class Method(StrEnum):
    """How the source says that it found a figure."""

    EXACT = "exact"
    APPROXIMATION = "approximation"
    SIMULATION = "simulation"


@dataclass(frozen=True)
class Quantity:
    """``compute`` takes a cell's inputs by name: numbers as fractions, and anything else as text.

    A simulated quantity's also takes ``run``, and gives an ``Estimate``. ``group`` heads its columns.
    """

    heading: Label
    method: Method
    compute: Callable[..., Any]
    group: Label = ""


@dataclass(frozen=True)
class Alternative:
    """A second way to compute some quantities, for a table whose own convention is the error.

    If it is ``compared``, the values that the printed figures do not match are marked.
    """

    heading: str
    compute: Mapping[str, Callable[..., Any]]
    compared: bool = True


class Entry(NamedTuple):
    """A printed figure, and its place."""

    row: tuple[str, ...]
    column: str
    quantity: str
    inputs: dict[str, str]
    printed: str
    restored: bool


@dataclass(frozen=True)
class Definition:
    """A table whose figures are in ``data/NAME.csv``.

    ``keys`` head the columns that name a row; the first ``nested`` of them are shown only where they
    change. ``across`` is the input that varies along a row, if there is one. ``labels`` replace
    values of inputs when shown. ``notes`` state the conventions that reproduce the figures.
    """

    name: str
    source: Source
    title: str
    _: KW_ONLY
    keys: Mapping[str, Label]
    quantities: Mapping[str, Quantity]
    nested: int = 0
    across: Math | None = None
    labels: Mapping[str, Label] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    alternatives: Mapping[str, Alternative] = field(default_factory=dict)
    alternatives_title: str = ""

    def _lines(self) -> list[list[str]]:
        text = (files(__package__) / "data" / f"{self.name}.csv").read_text(encoding="utf-8")
        return list(csv.reader(text.splitlines()))

    def columns(self) -> list[str]:
        return self._lines()[0][len(self.keys) :]

    def entries(self) -> Iterator[Entry]:
        columns = self.columns()
        for line in self._lines()[1:]:
            row = tuple(line[: len(self.keys)])
            for column, figure in zip(columns, line[len(self.keys) :], strict=True):
                if figure:
                    inputs = dict(zip(self.keys, row, strict=True)) | column_inputs(column)
                    quantity = inputs.pop("quantity")
                    given = {name: value for name, value in inputs.items() if value}
                    yield Entry(row, column, quantity, given, figure.removesuffix("?"), figure.endswith("?"))


def column_inputs(column: str) -> dict[str, str]:
    """What a heading of a data file, such as ``scaled_no_delay s=25``, says of the cells below it."""
    parts = (part.rpartition("=") for part in column.split())
    return {name or "quantity": value for name, _, value in parts}
