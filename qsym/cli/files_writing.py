"""Writing tables: text that a spreadsheet will not run, and files that are replaced whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from qsym.core.errors import InputError

_ROWS_A_CHUNK = 50_000
_FORMULA_SIGNS = "=+@＝＋－＠-"
_FORMULA = re.compile(rf"[\t\r]|[\s\0]*[{_FORMULA_SIGNS}]")
_HARMLESS = re.compile(r" *(?:[+-][\d.,]+(?:[eE][+-]?\d+|/\d+| ?%)?|-) *|\s*", re.ASCII)
_DECIMAL = re.compile(r"-?\d*\.\d*(?:e[+-]?\d+)?")


def as_text(cell: str) -> str:
    """``cell``, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell) else cell


def distinct(names: Sequence[str], taken: Iterable[str]) -> list[str]:
    """``names``, numbered where needed so that none repeats another or one of ``taken``."""
    used = set(taken)
    counts: dict[str, int] = {}
    result = []
    for name in names:
        candidate = name
        while candidate in used:
            counts[name] = counts.get(name, 1) + 1
            candidate = f"{name}_{counts[name]}"
        used.add(candidate)
        result.append(candidate)
    return result


@dataclass(frozen=True)
class NumberColumn:
    """An array of results. It becomes text a slice at a time, so that a long file does not fill memory."""

    values: Any
    digits: int | None
    decimal_comma: bool

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> list[str]:
        rounded = self.digits is not None and self.values.dtype.kind == "f"
        numbers = self.values[rows].tolist()
        text = ((f"%.{self.digits}g\n" if rounded else "%r\n") * len(numbers) % tuple(numbers)).replace(
            "nan", ""
        )
        return str(text.replace(".", ",") if self.decimal_comma else text).split("\n")[:-1]


def result_texts(values: Any, digits: int | None, decimal_comma: bool) -> list[str] | NumberColumn:
    """A column of results as cells. None and NaN are empty; doubles keep every digit unless ``digits``."""
    from qsym.core.numbers import number_text

    if hasattr(values, "dtype") and values.dtype.kind in "fiu":
        return NumberColumn(values, digits, decimal_comma)
    if not decimal_comma and set(map(type, values)) == {str}:  # labels, which may be a million
        return list(values)
    texts = ["" if value is None or value != value else number_text(value, digits) for value in values]
    return [text.replace(".", ",") if decimal_comma and _DECIMAL.fullmatch(text) else text for text in texts]


def csv_chunks(
    headings: Sequence[str], columns: Sequence[Sequence[str] | NumberColumn], separator: str
) -> Iterator[str]:
    """The lines of a CSV file, many at a time."""
    yield separator.join(_fields(headings, separator)) + "\n"
    for start in range(0, max(map(len, columns)), _ROWS_A_CHUNK):
        rows = slice(start, start + _ROWS_A_CHUNK)
        fields = [_fields(column[rows], separator, isinstance(column, NumberColumn)) for column in columns]
        yield "\n".join(map(separator.join, zip(*fields, strict=True))) + "\n"


def _fields(cells: Sequence[str], separator: str, are_numbers: bool = False) -> Sequence[str]:
    # One search of the whole column spares most columns a look at each cell.
    text = "".join(cells)
    if are_numbers and separator not in text:
        return cells
    if not are_numbers and any(sign in text for sign in _FORMULA_SIGNS + "\t\r"):
        cells = list(map(as_text, cells))
    # Semicolons and tabs are quoted too, as a spreadsheet in another locale would start a cell there.
    special = re.compile(f'[{re.escape(separator)};\t"\r\n]')
    if special.search(text):
        cells = ['"' + cell.replace('"', '""') + '"' if special.search(cell) else cell for cell in cells]
    return cells


def write_chunks(chunks: Iterable[str], output: object = None, mark: bool = False) -> None:
    """Write UTF-8 text to standard output, or to the file ``output`` (with a byte-order mark if ``mark``)."""
    if output is not None and str(output) != "-":
        replace_file(str(output), _encoded(chunks, mark))
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.writelines(_encoded(chunks, mark=False))
        sys.stdout.buffer.flush()
    else:
        sys.stdout.writelines(chunks)


def _encoded(chunks: Iterable[str], mark: bool) -> Iterator[bytes]:
    if mark:
        yield codecs.BOM_UTF8
    for chunk in chunks:
        yield chunk.encode("utf-8")


def replace_file(path: str, content: Iterable[bytes]) -> None:
    """Put ``content`` at ``path``. If anything fails, a file that was there stays as it was."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:  # a pipe or a device cannot be replaced
                device.writelines(content)
        else:
            _write_beside_and_rename(os.path.realpath(path), content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def _write_beside_and_rename(target: str, content: Iterable[bytes]) -> None:
    exists = os.path.exists(target)
    if exists and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    draft = os.path.join(os.path.dirname(target), f".qsym-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if exists:
                shutil.copymode(target, draft)
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            os.unlink(draft)
