"""What the commands share: the output flags, and printing as text, JSON or LaTeX."""

import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.core.errors import InputError

if TYPE_CHECKING:
    from qsym.core.tabular import Table

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]
LatexFlag = Annotated[bool, typer.Option("--latex", help="Print LaTeX.")]
ExactFlag = Annotated[bool, typer.Option("--exact", help="Give exact values.")]
DigitsOption = Annotated[
    int | None, typer.Option("--digits", metavar="N", help="Give N significant digits, every one right.")
]


def at_most_one(**flags: object) -> None:
    """Refuse options that exclude each other; each keyword is an option's name."""
    given = [name for name, value in flags.items() if value is not None and value is not False]
    if len(given) > 1:
        options = " and ".join(f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"{options} cannot be used together.")


def json_ready(value: Any, digits: int | None = None) -> Any:
    """``value`` in JSON's own types. Exact, high-precision and infinite numbers become strings."""
    from qsym.core.numbers import number_text

    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): json_ready(item, digits) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item, digits) for item in value]
    return number_text(value, digits)


def print_json(document: Any, digits: int | None = None) -> None:
    print(json.dumps(json_ready(document, digits), indent=2))


def print_table(table: "Table") -> None:
    """Print aligned columns. Nothing is cut or wrapped, so that no digit is lost on a narrow terminal."""
    lines = [[str(heading) for heading in table.headings]]
    lines += [[table.cell_text(cell) for cell in row] for row in table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    pads = [str.rjust if table.is_numeric(column) else str.ljust for column in range(len(widths))]
    if table.caption:
        print(table.caption)
    for line in lines:
        cells = (pad(text, width) for pad, text, width in zip(pads, line, widths, strict=True))
        print("  ".join(cells).rstrip())


def report(
    document: Any, tables: Sequence["Table"], *, as_json: bool, as_latex: bool, digits: int | None = None
) -> None:
    """Print ``document`` as JSON, or else ``tables`` as LaTeX or text."""
    at_most_one(json=as_json, latex=as_latex)
    if as_json:
        print_json(document, digits)
        return
    for index, table in enumerate(tables):
        if index:
            print()
        if as_latex:
            print(table.latex())
        else:
            print_table(table)


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yields ``update(done, total)``, which draws a bar on standard error if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
