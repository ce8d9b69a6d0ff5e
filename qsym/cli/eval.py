"""``qsym eval``: the value of a formula or expression, at a point, over ranges or on each row of a file."""

import itertools
import math
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Annotated, Any

import typer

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
from qsym.cli.output import (
    DigitsOption,
    ExactFlag,
    JsonFlag,
    LatexFlag,
    at_most_one,
    print_json,
    progress,
    report,
)
from qsym.cli.time_limit import time_limit
from qsym.core.errors import DomainError, InputError, LimitError, PrecisionError

if TYPE_CHECKING:
    from qsym.cli.expression import Target
    from qsym.core.tabular import Table

EXAMPLES = """
qsym eval erlang_b s=100 a=90
qsym eval erlang_c s=4 a=3 --exact
qsym eval "diff(erlang_c(s, a), a)" s=10 a=7 --digits 50
qsym eval erlang_b s=90:120 a=90
qsym eval mms_mean_wait mu=1/180 --csv intervals.csv -o waits.csv
"""
# Doubles over arrays are right to about 1e-12, so a table shows no more digits than that.
_TABLE_DIGITS = 12
_ROWS_A_TIMEOUT = 10_000
_LEAST_TIME_TO_READ = 20.0  # reading also imports, which must not be cut short


class _Request:
    """What to evaluate, in which arithmetic, and how to print it."""

    def __init__(
        self,
        target: "Target",
        exact: bool,
        digits: int | None,
        keep_going: bool,
        as_json: bool,
        as_latex: bool,
        timeout: float,
    ) -> None:
        self.target, self.exact, self.digits, self.timeout = target, exact, digits, timeout
        self.keep_going, self.as_json, self.as_latex = keep_going, as_json, as_latex
        self.in_doubles = not exact and digits is None

    def heading(self) -> dict[str, Any]:
        formula = self.target.formula
        return {"expression": self.target.text} | ({"kind": formula.kind.value} if formula else {})

    def table(self, headings: list[str], cells: Any) -> "Table":
        """The last column holds the values. Typeset, it leaves the note behind, so it says what they are."""
        from qsym.core.tabular import Table

        formula = self.target.formula
        if self.as_latex and formula and formula.kind != "exact":
            headings = [*headings[:-1], formula.kind.value]
        return Table(headings, cells, digits=self.digits or _TABLE_DIGITS)

    def value(self, point: Mapping[str, Any], digits: int | None = None) -> Any:
        with time_limit(self.timeout):
            return self.target.value(point, exact=self.exact, digits=digits or self.digits)

    def column(self, inputs: Mapping[str, Any], count: int, doubles: Mapping[str, Any]) -> Any:
        """``count`` values. An input is one number or a sequence; a DomainError has the row as its index.

        ``doubles`` has the inputs as doubles. The rows that those do not settle are read exactly.
        """
        import numpy as np

        results: Any = [None] * count
        rows: Any = range(count)
        if self.in_doubles:
            with time_limit(self.timeout * (1 + count / _ROWS_A_TIMEOUT)):
                results, outside = self.target.in_doubles(doubles, count)
            rows = np.flatnonzero(np.isnan(results) & ~(outside & self.keep_going)).tolist()
        varying = {name for name, values in inputs.items() if isinstance(values, list | np.ndarray)}
        with progress("Evaluating") if rows else nullcontext() as update:
            for done, row in enumerate(rows, 1):
                point = {name: values[row] if name in varying else values for name, values in inputs.items()}
                try:
                    results[row] = self.value(point)
                except DomainError as error:
                    if not self.keep_going:
                        error.index = (row,)
                        raise
                if update:
                    update(done, len(rows))
        return results


def _as_double(number: Any) -> float:
    """The nearest double; NaN if rounding made that whole or infinite, as it would pass for exact."""
    double = float(number)
    misleads = (math.isinf(double) and number.is_finite) or (double.is_integer() and not number.is_Integer)
    return math.nan if misleads else double


def command(
    expression: Annotated[str, typer.Argument(help="A formula's name, or an expression.")],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUE]...", help="A number, a list 1,2,5 or a range first:last[:step]."
        ),
    ] = None,
    exact: ExactFlag = False,
    digits: DigitsOption = None,
    csv: Annotated[
        str | None,
        typer.Option("--csv", metavar="FILE", help="Evaluate each row of FILE (- is standard input)."),
    ] = None,
    output: OutputOption = None,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="In a range or file, leave a row outside the domain empty.")
    ] = False,
    timeout: Annotated[
        float, typer.Option("--timeout", metavar="SECONDS", help="The limit on computing each value.")
    ] = 20,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    clock: ClockOption = None,
    column: ColumnOption = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Evaluate a formula or an expression: as a double, exactly, or to any number of digits."""
    from qsym.cli.expression import Target, is_several, read_assignments
    from qsym.core.numbers import check_digits

    at_most_one(exact=exact, digits=digits)
    at_most_one(json=as_json, latex=as_latex, output=output)
    if digits is not None:
        check_digits(digits)
    if not timeout > 0:
        raise InputError(f"--timeout must be a positive number of seconds, not {timeout:g}.")
    assignments = read_assignments(values)
    with time_limit(max(timeout, _LEAST_TIME_TO_READ)):
        target = Target(expression, list(assignments))
    request = _Request(target, exact, digits, keep_going, as_json, as_latex, timeout)
    several = any(map(is_several, assignments.values()))
    if csv is not None:
        if several:
            raise InputError("a range or list cannot be used with --csv; put the values in a column.")
        _over_file(
            request, assignments, csv, FileOptions(encoding, separator, decimal, clock, column), output
        )
    elif several or output is not None:
        _over_ranges(request, assignments, output)
    else:
        _at_point(request, assignments)
    formula = request.target.formula
    if formula and formula.kind != "exact" and not as_json:
        typer.echo(f"note: {formula.name} is {_KINDS[formula.kind]}; see qsym show {formula.name}.", err=True)


_KINDS = {"bound": "a bound", "limit": "a limit", "approximation": "an approximation"}


def _at_point(request: _Request, assignments: Mapping[str, str]) -> None:
    from qsym.cli.expression import read_number
    from qsym.core.numbers import number_text

    request.target.in_order(assignments)
    point = {name: read_number(text, name) for name, text in assignments.items()}
    value = request.value(point)
    if request.in_doubles:
        _warn_if_out_of_range(request, point, value)
    if request.as_json:
        print_json(request.heading() | {"inputs": assignments, "value": value}, request.digits)
    elif request.as_latex:
        from qsym.cli.latex import result_latex

        print(result_latex(request.target, point, value, request.digits))
    else:
        print(number_text(value, request.digits))


def _warn_if_out_of_range(request: _Request, point: Mapping[str, Any], value: float) -> None:
    import sys

    from qsym.core.numbers import number_text

    if sys.float_info.min <= abs(value) < math.inf:
        return
    try:
        precise = request.value(point, digits=6)
    except (LimitError, PrecisionError):
        return
    if precise != value:
        message = (
            f"the value, about {number_text(precise, 6)}, is outside the range of doubles; use --digits."
        )
        warnings.warn(message, stacklevel=1)


def _over_ranges(request: _Request, assignments: Mapping[str, str], output: object) -> None:
    from qsym.cli.expression import check_rows, read_numbers
    from qsym.cli.files_writing import csv_chunks, distinct, result_texts, write_chunks
    from qsym.core.numbers import short_text

    request.target.in_order(assignments)
    axes = {name: read_numbers(text, name) for name, text in assignments.items()}
    check_rows([len(axis) for axis in axes.values()])

    def spread(convert: Any) -> dict[str, list[Any]]:
        grid = itertools.product(*([convert(number) for number in axis] for axis in axes.values()))
        return dict(zip(axes, map(list, zip(*grid, strict=True)), strict=True))

    count = math.prod(len(axis) for axis in axes.values())
    try:
        results = request.column(
            spread(lambda number: number), count, spread(_as_double) if request.in_doubles else {}
        )
    except DomainError as error:
        raise DomainError(f"{error.reason} With --keep-going such rows are left empty.") from None
    values = [None if value is None or value != value else value for value in list(results)]
    headings = [*axes, *distinct(["value"], axes)]
    if request.as_json:
        inputs = spread(_json_number if request.in_doubles else short_text)
        rows = [dict(zip(headings, row, strict=True)) for row in zip(*inputs.values(), values, strict=True)]
        print_json(request.heading() | {"rows": rows}, request.digits)
    elif output is not None:
        columns = [*spread(short_text).values(), result_texts(values, request.digits, False)]
        write_chunks(csv_chunks(headings, columns, ","), output)
    else:
        cells = list(zip(*spread(_table_cell).values(), values, strict=True))
        report(None, [request.table(headings, cells)], as_json=False, as_latex=request.as_latex)


def _json_number(number: Any) -> int | float:
    return int(number) if number.is_Integer else float(number)


def _table_cell(number: Any) -> Any:
    from decimal import Decimal, InvalidOperation

    from qsym.core.numbers import short_text

    try:
        return int(number) if number.is_Integer else Decimal(short_text(number))
    except InvalidOperation:
        return number


def _over_file(
    request: _Request, assignments: Mapping[str, str], path: str, options: FileOptions, output: object
) -> None:
    from qsym.cli.expression import read_number
    from qsym.cli.files import read_sheet

    target = request.target
    from_file = [name for name in target.names if name not in assignments]
    target.in_order(dict.fromkeys([*assignments, *from_file]))
    if not from_file:
        raise InputError("every parameter has a value on the command line, so --csv has nothing to supply.")
    sheet = read_sheet(path, [Column(name, _other_headings(target, name)) for name in from_file], options)
    inputs = {name: read_number(text, name) for name, text in assignments.items()}
    columns = {name: sheet.numbers(name) if request.in_doubles else sheet.exact(name) for name in from_file}
    doubles = {name: _as_double(number) for name, number in inputs.items()} | columns
    try:
        values = request.column(inputs | columns, len(sheet), doubles)
    except DomainError as error:
        place = sheet.place(error.index[0], error.parameter) if error.index else sheet.name
        raise DomainError(f"{place}: {error.reason} With --keep-going such rows are left empty.") from None
    if not (request.as_json or request.as_latex):
        sheet.write({"value": values}, output, request.digits)
        return
    fixed = {
        name: _json_number(inputs[name]) if request.in_doubles else text for name, text in assignments.items()
    }
    rows = [fixed | row for row in sheet.records({"value": values}, exact=not request.in_doubles)]
    if request.as_json:
        print_json(request.heading() | {"rows": rows}, request.digits)
    else:
        cells = [[None if cell != cell else cell for cell in row.values()] for row in rows]
        print(request.table(list(rows[0]), cells).latex())


def _other_headings(target: "Target", name: str) -> tuple[str, ...]:
    """A parameter's meaning will do as its column's heading."""
    parameters = target.formula.parameters if target.formula else ()
    return tuple(parameter.meaning for parameter in parameters if parameter.name == name)
