"""Finding the table in a text: its separator, its header, and the rows that hold data."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from qsym.cli.files_cells import looks_numeric, marks_that_fit
from qsym.cli.files_headings import candidates, is_position, split_unit, unit_named
from qsym.cli.files_options import Column, FileOptions
from qsym.core.errors import InputError, LimitError

MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 40_000_000
MAX_TITLE_ROWS = 100

# Stands for the separator of a file with one column; decoded text never holds it.
NO_SEPARATOR = "\ud800"
_HEAD_LENGTH = 500_000
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_OPENING_FENCE = re.compile(r"\A(\s*)```\w*(?=[\r\n])")
_EMPTY_LAST_CELLS = re.compile(r"(?<![,;\t])[,;\t]+(?=[\r\n]|\Z)")
_MISSING_VALUE = re.compile(r"nan|-?inf|n/?a|null|none|missing|[-?]+|#.+[!?]|#n/a", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub)?totals?|totale|sum|summe|gesamt|average|overall", re.IGNORECASE)


@dataclass
class Layout:
    """A table as text. ``rows`` holds each data row's number as a spreadsheet shows it."""

    separator: str
    headings: list[str]
    positions: dict[str, int]
    units: list[str] = field(default_factory=list)
    columns: list[list[str]] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Row:
    number: int
    last_line: int
    cells: list[str]


@dataclass(frozen=True)
class _Header:
    """One way to read the top of a file. A file without a header has an empty ``row`` above its data."""

    separator: str
    row: _Row
    found: dict[str, list[int]]
    titles: list[_Row]
    is_unrecognised: bool = False


def find_table(text: str, name: str, columns: Sequence[Column], options: FileOptions) -> Layout:
    """The table in ``text`` that has the headings of ``columns``."""
    if _OPENING_FENCE.match(text):
        text = _OPENING_FENCE.sub(r"\1", text).rstrip().removesuffix("```")
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    separator = options.separator_character()
    if declared := _SEPARATOR_LINE.match(text):
        text, separator = text[declared.end() :], separator or declared[1]
    if not text.strip():
        raise InputError(f"{name} is empty.")
    header = _find_header(text[:_HEAD_LENGTH], name, columns, options, separator)
    if len(header.row.cells) > MAX_COLUMNS:
        raise LimitError(f"{name} has more than the limit of {MAX_COLUMNS:,} columns.")
    headings = [cell.strip() for cell in header.row.cells]
    layout = Layout(header.separator, headings, _positions(header, name))
    layout.units = [unit_named(split_unit(heading)[1]) for heading in headings]
    if header.titles:
        first, count = header.titles[0], len(header.titles)
        rows = f"row {first.number}" if count == 1 else f"rows {first.number} to {header.titles[-1].number}"
        layout.notes.append(f"{name}: skipped {rows} above the table ({excerpt(' '.join(first.cells))}).")
    if header.is_unrecognised:
        layout.notes.append(
            f"{name}: row {header.row.number} ({excerpt(headings[0])}) was read as the heading."
        )
    if header.separator == NO_SEPARATOR:
        text = _EMPTY_LAST_CELLS.sub("", text)
    _read_body(text, name, header, layout)
    _set_aside_units(name, layout)
    _set_aside_totals(name, layout)
    if not layout.rows:
        raise InputError(f"{name} has a header but no rows of data.")
    return layout


def excerpt(cell: str) -> str:
    """A user's text, short and without control characters, for a message."""
    text = cell.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _top_rows(head: str, separator: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[_Row] = []
    try:
        for number, cells in enumerate(reader, 1):
            if "".join(cells).strip():
                rows.append(_Row(number, reader.line_num, cells))
            if len(rows) > MAX_TITLE_ROWS + 1:
                break
    except csv.Error:
        pass  # the header may still be above the fault, which reading the body then reports
    return rows


def _find_header(
    head: str, name: str, columns: Sequence[Column], options: FileOptions, separator: str | None
) -> _Header:
    chosen = options.chosen_headings(columns)
    needed = [column.name for column in columns if column.required or column.name in chosen]
    tops = {each: _top_rows(head, each) for each in separator or ",;\t| "}
    by_position = bool(needed) and all(is_position(chosen.get(each, "")) for each in needed)
    headers = [
        header
        for each, rows in tops.items()
        for header in (_above_numbers if by_position else _named)(rows, each, columns, chosen)
        # Spaces also stand inside headings, so they separate only if the next row agrees.
        if each != " " or separator or _same_width_below(header, rows)
    ]

    def merit(header: _Header) -> tuple[int, ...]:
        cells = header.row.cells
        return (
            sum(each in header.found for each in needed),
            len(header.found),
            header.separator != " ",
            not any(map(looks_numeric, cells)),
            _same_width_below(header, tops[header.separator]) and len(cells) > 1,
            header.separator != "," and len(cells) > 1 and by_position,  # commas may be decimal marks
            len(cells),
        )

    best = max(headers, key=merit, default=None)
    if best and best.found and all(each in best.found for each in needed):
        if len(best.row.cells) == 1 and not separator:
            return _Header(NO_SEPARATOR, best.row, best.found, best.titles)
        return best
    sole = [column for column in columns if column.sole and needed in ([], [column.name])]
    if sole and not chosen and (header := _sole_column(head, name, sole[0], options)):
        return header
    raise _no_header(name, columns, chosen, needed, best, tops)


def _named(
    rows: list[_Row], separator: str, columns: Sequence[Column], chosen: Mapping[str, str]
) -> list[_Header]:
    headers = []
    for index, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        if found := candidates(row.cells[: MAX_COLUMNS + 1], columns, chosen):
            headers.append(_Header(separator, row, found, rows[:index]))
    return headers


def _above_numbers(
    rows: list[_Row], separator: str, columns: Sequence[Column], chosen: Mapping[str, str]
) -> list[_Header]:
    """Columns given by number: the data start where one of them is a number, with or without a header."""
    positions = [int(heading) - 1 for heading in chosen.values() if is_position(heading)]
    for index, row in enumerate(rows):
        if max(positions) < len(row.cells) and any(looks_numeric(row.cells[each]) for each in positions):
            if index and max(positions) < len(rows[index - 1].cells):
                top, titles = rows[index - 1], rows[: index - 1]
            else:
                above = rows[index - 1] if index else _Row(0, 0, [])
                top, titles = _Row(above.number, above.last_line, [""] * len(row.cells)), rows[:index]
            return [_Header(separator, top, candidates(top.cells, columns, chosen), titles)]
    return []


def _same_width_below(header: _Header, rows: list[_Row]) -> bool:
    below = next((row for row in rows if row.number > header.row.number), None)
    return below is not None and len(below.cells) == len(header.row.cells)


def _sole_column(head: str, name: str, column: Column, options: FileOptions) -> _Header | None:
    rows = _top_rows(_EMPTY_LAST_CELLS.sub("", head), NO_SEPARATOR)
    for header in _above_numbers(rows, NO_SEPARATOR, [column], {column.name: "1"}):
        data = [row for row in rows if row.number > header.row.number]
        first = data[0].cells[0]
        if re.search(r"[;\t|]", first) or ("," in first and not marks_that_fit(first)):
            return None
        for gap in ", ":
            # In every row, a decimal comma or a space between thousands could as well part two columns.
            if options.decimal or not all(re.search(rf"\d{gap}\d", row.cells[0]) for row in data):
                continue
            if gap in header.row.cells[0].strip():
                return None
            if not header.row.cells[0]:
                raise InputError(
                    f"{name}, row {data[0].number}: {excerpt(first)} is ambiguous: one number or two "
                    f"columns? Give --decimal comma, or --column {column.name}=2."
                )
        heading = header.row.cells[0].strip()
        if _MISSING_VALUE.fullmatch(heading):
            raise InputError(
                f"{name}, row {header.row.number}, column 1: {excerpt(heading)} is not a number."
            )
        return replace(header, is_unrecognised=bool(heading))
    return None


def _no_header(
    name: str,
    columns: Sequence[Column],
    chosen: Mapping[str, str],
    needed: list[str],
    best: _Header | None,
    tops: Mapping[str, list[_Row]],
) -> InputError:
    missing = [each for each in needed if not best or each not in best.found]
    wanted = [f"{chosen[each]!r}" if each in chosen else each for each in missing]
    what = " or ".join(wanted or [column.name for column in columns])
    rows = [row for each, top in tops.items() if each != " " or len(tops) == 1 for row in top]
    worded = [row for row in rows if not any(map(looks_numeric, row.cells))]
    row = best.row if best else max(worded or rows, key=lambda row: len(row.cells), default=None)
    seen = f" Row {row.number} has {', '.join(map(excerpt, row.cells[:12]))}." if row else ""
    example = (missing or [column.name for column in columns] or ["NAME"])[0]
    return InputError(
        f"{name} has no column {what}.{seen} Give --column {example}=HEADING, or the column's number."
    )


def _positions(header: _Header, name: str) -> dict[str, int]:
    for column, indices in header.found.items():
        if len(indices) > 1:
            both = " and ".join(f"{i + 1} ({excerpt(header.row.cells[i])})" for i in indices[:2])
            raise InputError(
                f"{name}, row {header.row.number}: columns {both} could both be {column}. "
                f"Give --column {column}={indices[0] + 1} or --column {column}={indices[1] + 1}."
            )
    return {column: indices[0] for column, indices in header.found.items()}


def _read_body(text: str, name: str, header: _Header, layout: Layout) -> None:
    try:
        cells = _split(text, name, header, layout)
    except csv.Error:
        # Spaces after a closing quote are harmless, but the strict reader stops at them.
        trimmed = re.sub(rf'" +(?=[{re.escape(header.separator)}\r\n]|\Z)', '"', text)
        try:
            cells = _split(trimmed, name, header, layout)
        except csv.Error as error:
            row, reason = error.args
            if "field limit" in reason:
                raise LimitError(
                    f"{name}, row {row}: a cell is longer than the limit of {csv.field_size_limit():,} "
                    "characters. Is a quotation mark left open?"
                ) from None
            raise InputError(f"{name}, row {row}: a quotation mark is left open or out of place.") from None
    width = len(layout.headings)
    layout.columns = [cells[index::width] for index in range(width)]


def _split(text: str, name: str, header: _Header, layout: Layout) -> list[str]:
    """All the cells below the header in one flat list, which is much faster than a list for each row."""
    separator, width = header.separator, len(layout.headings)
    lines = io.StringIO(text, newline="")
    above = list(islice(lines, header.row.last_line))
    spaced = separator == " " or f'{separator} "' in text or (bool(above) and f"{separator} " in above[-1])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=spaced, strict=True)
    most_rows = min(MAX_ROWS, MAX_CELLS // width)
    cells: list[str] = []
    rows: list[int] = []
    short: list[int] = []
    number = header.row.number
    try:
        for number, row in enumerate(reader, header.row.number + 1):
            if len(row) != width or not row[0].strip():
                if not "".join(row).strip():
                    continue
                if "".join(row[width:]).strip():
                    raise InputError(
                        f"{name}, row {number} has {len(row)} cells where the table has {width} columns. "
                        f"A cell with {separator!r} in it needs quotation marks; or give --separator."
                    )
                if any(layout.headings[len(row) :]):
                    short.append(number)
                row = row[:width] + [""] * (width - len(row))
            cells += row
            rows.append(number)
            if len(rows) > most_rows:
                raise LimitError(
                    f"{name} has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; split it."
                )
    except csv.Error as error:
        raise csv.Error(number + 1, str(error)) from None
    layout.rows = rows
    if short:
        more = f", as have {len(short) - 1:,} more" if len(short) > 1 else ""
        layout.notes.append(f"{name}, row {short[0]} has fewer cells than the header{more}.")
    if reader.line_num > number - header.row.number:
        _note_swallowed_rows(cells, name, layout)
    return cells


def _note_swallowed_rows(cells: list[str], name: str, layout: Layout) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    width = len(layout.headings)
    for index, cell in enumerate(cells):
        if ("\n" in cell or "\r" in cell) and cell.count(layout.separator) >= width - 1:
            layout.notes.append(
                f"{name}, row {layout.rows[index // width]}, column {index % width + 1}: a quoted cell runs "
                "over several lines that look like rows. They were read as one cell."
            )
            return


def _remove_row(layout: Layout, index: int) -> None:
    del layout.rows[index]
    for column in layout.columns:
        del column[index]


def _set_aside_units(name: str, layout: Layout) -> None:
    if len(layout.rows) < 2 or not any(layout.headings):
        return
    row = [column[0].strip() for column in layout.columns]
    read = [row[index] for index in layout.positions.values()]
    units = [cell for cell in read if unit_named(cell) or re.fullmatch(r"[(\[]\D*[)\]]|-", cell)]
    if units and all(cell in units or not cell for cell in read) and not any(map(looks_numeric, row)):
        layout.units = [unit_named(cell) or unit for cell, unit in zip(row, layout.units, strict=True)]
        layout.notes.append(f"{name}: row {layout.rows[0]} was read as units, not as data.")
        _remove_row(layout, 0)


def _set_aside_totals(name: str, layout: Layout) -> None:
    while len(layout.rows) > 1:
        labelled = (column for column in layout.columns if _TOTAL.fullmatch(column[-1].strip(" :")))
        column = next(labelled, None)
        # A label that the first row has too is a category, not a summary.
        if column is None or _TOTAL.fullmatch(column[0].strip(" :")):
            return
        layout.notes.append(f"{name}: left out row {layout.rows[-1]}, a summary ({excerpt(column[-1])}).")
        _remove_row(layout, -1)
