"""The one reader of users' tables. ``read_sheet`` finds the table; a ``Sheet`` gives its numbers."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

from qsym.cli.files_cells import SECONDS, CellError, CellReader, shown_mark, to_double
from qsym.cli.files_decoding import Decoded, decode, read_bytes
from qsym.cli.files_layout import NO_SEPARATOR, Layout, excerpt, find_table
from qsym.cli.files_options import (
    ClockOption,
    Column,
    ColumnOption,
    DecimalOption,
    EncodingOption,
    FileOptions,
    OutputOption,
    SeparatorOption,
)
from qsym.cli.files_writing import csv_chunks, distinct, result_texts, write_chunks
from qsym.core.errors import DomainError, InputError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = [
    "ClockOption",
    "Column",
    "ColumnOption",
    "DecimalOption",
    "EncodingOption",
    "FileOptions",
    "OutputOption",
    "SeparatorOption",
    "Sheet",
    "read_duration",
    "read_sheet",
]

Value = TypeVar("Value")
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\- {mark}]") for mark in (".", ",", "")}
_EXTREME_EXPONENT = re.compile(r"[eE][+-]?\d{3}")
_ROWS_OF_EVIDENCE = 1000


def read_sheet(path: object, columns: Sequence[Column], options: FileOptions | None = None) -> "Sheet":
    """The table in the file at ``path`` (``-`` is standard input). What was skipped becomes a warning."""
    options = options or FileOptions()
    name = "standard input" if str(path) == "-" else str(path)
    decoded = decode(read_bytes(str(path), name), name, options.encoding)
    try:
        layout = find_table(decoded.text, name, columns, options)
    except InputError as error:
        raise type(error)(f"{error} {decoded.doubt}".rstrip()) from None
    for note in filter(None, [decoded.note, *layout.notes]):
        warnings.warn(note, stacklevel=2)
    return Sheet(name, layout, columns, options, decoded)


def read_duration(text: str, option: str) -> Fraction:
    """A length of time typed after ``option``: a plain number, or seconds from 3:20 or 3min."""
    from qsym.core.numbers import to_fraction

    try:
        duration = to_fraction(CellReader(option, "duration", ".", "m:ss").read(text), option)
    except CellError as error:
        raise InputError(f"{option}: {excerpt(text)} {error}") from None
    if duration < 0:
        raise DomainError(f"{option} must not be negative, as {text} is.")
    return duration


class Sheet:
    """The rows of a file. Columns go by the names that were asked for; ``name in sheet`` tests for one."""

    def __init__(
        self, name: str, layout: Layout, columns: Sequence[Column], options: FileOptions, decoded: Decoded
    ) -> None:
        self.name = name
        self._layout = layout
        self._kinds = {column.name: column.kind for column in columns}
        self._clocks = options.clocks(columns)
        self._clock_is_given = options.clocks([Column(c.name, c.aliases, clock=None) for c in columns])
        self._doubt = decoded.doubt
        self._plain_utf8 = decoded.plain_utf8
        self._marks = self._decimal_marks(options.decimal_mark())
        self._in_seconds: set[str] = set()

    def __len__(self) -> int:
        return len(self._layout.rows)

    def __contains__(self, name: str) -> bool:
        return name in self._layout.positions

    def release(self, name: str) -> None:
        """Stop reading a column that proved to be something else; it then passes through as text."""
        del self._layout.positions[name], self._marks[name]

    def cells(self, name: str) -> list[str]:
        """A column's cells as they were typed."""
        return self._layout.columns[self._layout.positions[name]]

    def place(self, index: int, name: str | None = None) -> str:
        """Where data row ``index`` (from 0) stands in the file, to start a message with."""
        row = f"{self.name}, row {self._layout.rows[index]}"
        if name is None or name not in self:
            return row
        position = self._layout.positions[name]
        heading = self._layout.headings[position]
        return f"{row}, column {position + 1}" + (f" ({excerpt(heading)})" if heading else "")

    def in_seconds(self, name: str) -> bool:
        """Whether a column, once read, had a clock form or a unit, so that its numbers are seconds."""
        return name in self._in_seconds

    def numbers(self, name: str, default: float | None = None) -> "NDArray[np.float64]":
        """A column as doubles. An empty cell is an error unless there is a ``default`` for it."""
        import numpy as np

        reader = self._reader(name)
        plain = None if reader.unit else _plain_doubles(self.cells(name), reader.mark)
        return np.array(self._read(reader, to_double, default) if plain is None else plain, dtype=float)

    def exact(self, name: str, default: str | None = None) -> list[str]:
        """A column as exact text that ``to_exact`` reads: decimals, fractions or ``inf``."""
        return self._read(self._reader(name), str, default)

    def write(self, added: Mapping[str, Any], output: object = None, digits: int | None = None) -> None:
        """Write every row, followed by the ``added`` columns, to a file or else to standard output.

        The separator and decimal mark are the input's, so that the same spreadsheet opens the result.
        """
        kept = self._kept()
        marks = set(self._marks.values()) - {None}
        separator = self._layout.separator
        comma = marks == {","} or (not marks and separator == ";")
        if separator in (NO_SEPARATOR, " "):
            separator = ";" if comma else ","
        names = {position: name for name, position in self._layout.positions.items()}
        headings = [self._layout.headings[index] or names.get(index, "") for index in kept]
        columns = [self._layout.columns[index] for index in kept]
        results = [result_texts(values, digits, comma) for values in added.values()]
        chunks = csv_chunks(headings + distinct(list(added), headings), [*columns, *results], separator)
        # Excel takes a file without a byte-order mark to be in the local code page.
        write_chunks(chunks, output, mark=not self._plain_utf8)

    def records(self, added: Mapping[str, Any], exact: bool = False) -> list[dict[str, Any]]:
        """Each row for JSON: the columns read as numbers (or exact text), others as text, and ``added``."""
        names = {position: name for name, position in self._layout.positions.items()}
        kept = self._kept()
        others = [index for index in kept if index not in names]
        headings = [self._layout.headings[index] or f"column {index + 1}" for index in others]
        keys = names | dict(zip(others, distinct(headings, [*names.values(), *added]), strict=True))
        if clashes := [index for index in names if names[index] in added]:
            taken = [*keys.values(), *added]
            keys |= zip(clashes, distinct([names[index] for index in clashes], taken), strict=True)
        table: dict[str, Any] = {}
        for index in kept:
            if index not in names:
                table[keys[index]] = self._layout.columns[index]
            elif exact:
                table[keys[index]] = [text or None for text in self.exact(names[index], default="")]
            else:
                table[keys[index]] = list(map(_json_number, self.numbers(names[index], math.nan).tolist()))
        table |= {
            key: values.tolist() if hasattr(values, "tolist") else values for key, values in added.items()
        }
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]

    def _kept(self) -> list[int]:
        """The columns that pass through: all but those with neither heading nor content."""
        if self._doubt:
            raise InputError(self._doubt)
        pairs = enumerate(zip(self._layout.headings, self._layout.columns, strict=True))
        return [index for index, (heading, cells) in pairs if heading or any(map(str.strip, cells))]

    def _decimal_marks(self, given: str | None) -> dict[str, str | None]:
        """Each column's decimal mark: as given, as its cells show, or as the rest of the file shows."""
        names = self._layout.positions
        if given:
            return dict.fromkeys(names, given)
        own = {name: shown_mark(self.cells(name)) for name in names}
        shown = set(own.values()) - {None}
        if not shown and self._layout.separator != ",":
            # Only a column of nothing but numbers counts, as 1.3 may be a date or a version.
            tops = (cells[:_ROWS_OF_EVIDENCE] for cells in self._layout.columns)
            numeric = (top for top in tops if re.fullmatch(r"[\d.,%\s+-]*", "".join(top)))
            shown = set(map(shown_mark, numeric)) - {None}
            if self._layout.separator == ";":
                shown -= {"."}
        common = shown.pop() if len(shown) == 1 else None
        marks = {name: mark or common for name, mark in own.items()}
        if self._layout.separator in (",", " ", NO_SEPARATOR):
            # In plain CSV a point is a decimal point; only a comma leaves a doubt.
            marks |= {name: "." for name in names if not marks[name] and "," not in "".join(self.cells(name))}
        return marks

    def _reader(self, name: str) -> CellReader:
        kind, unit = self._kinds[name], self._layout.units[self._layout.positions[name]]
        clock = self._clock_is_given[name] or (unit if ":" in unit else self._clocks[name])
        if not self._clock_is_given[name] and SECONDS.get(unit) == 3600:
            clock = "h:mm"
        applies = unit == "%" if kind == "number" else unit in SECONDS
        return CellReader(name, kind, self._marks[name], clock, unit if applies else "")

    def _read(
        self, reader: CellReader, convert: Callable[[str], Value], default: Value | None
    ) -> list[Value]:
        cells = self.cells(reader.name)
        values: dict[str, Value] = {}
        try:
            for cell in dict.fromkeys(cells):
                if cell.strip():
                    values[cell] = convert(reader.read(cell))
                elif default is None:
                    raise InputError(f"{self.place(cells.index(cell), reader.name)} is empty.")
                else:
                    values[cell] = default
        except CellError as error:
            place = self.place(cells.index(cell), reader.name)
            raise InputError(f"{place}: {excerpt(cell)} {error} {self._doubt}".rstrip()) from None
        self._check_one_scale(reader, [cell for cell in values if cell.strip()])
        if reader.in_seconds:
            self._in_seconds.add(reader.name)
        return [values[cell] for cell in cells]

    def _check_one_scale(self, reader: CellReader, cells: list[str]) -> None:
        """Refuse a column whose bare numbers may be on another scale than its heading or other cells say."""
        doubtful, why = None, ""
        if reader.origin is not None and not re.search("[:T]", cells[0]):
            doubtful, why = cells[0], "has no date, though cells below it have."
        elif reader.unit == "%" and not any("%" in cell for cell in cells):
            sizes = [abs(float(text)) for text in map(reader.read, cells) if "/" not in text]
            if 0 < max(sizes, default=0) < 0.01:
                doubtful = cells[0]
                why = "is ambiguous under a heading in %. Put % in the cells, or take it from the heading."
        if doubtful is not None:
            place = self.place(self.cells(reader.name).index(doubtful), reader.name)
            raise InputError(f"{place}: {excerpt(doubtful)} {why}")


def _plain_doubles(cells: list[str], mark: str | None) -> list[float] | None:
    """The fast path, for a column of nothing but plain decimals of ordinary size."""
    text = " ".join(cells)
    if _NOT_PLAIN[mark or ""].search(text) or _EXTREME_EXPONENT.search(text) or max(map(len, cells)) > 200:
        return None
    try:
        return list(map(float, [cell.replace(",", ".") for cell in cells] if mark == "," else cells))
    except ValueError:
        return None


def _json_number(value: float) -> int | float | None:
    if value.is_integer() and abs(value) < 2**53:
        return int(value)
    return None if math.isnan(value) else value
