"""``qsym staff --csv``: staffing each interval of a forecast."""

from typing import Any

import numpy as np

from qsym.cli.files import Column, FileOptions, Sheet, read_sheet
from qsym.cli.options import has_unit, naming_options, refuse_units
from qsym.cli.output import print_json
from qsym.cli.staff import DURATIONS, answer
from qsym.core.errors import DomainError, InputError, QsymError
from qsym.core.tabular import Table

_DIGITS = 10
_DEMAND = (
    Column(
        "calls",
        ("volume", "call_volume", "calls_offered", "offered_calls", "contacts", "arrivals"),
        required=False,
    ),
    Column("load", ("erlangs", "offered_load", "traffic"), required=False),
    Column(
        "service_time",
        ("aht", "handling_time", "handle_time", "average_handling_time", "average_handle_time"),
        kind="duration",
        required=False,
    ),
)
#: Read from the file unless the option is given, so that last year's achieved figures can pass through.
_SETTINGS = (
    Column("interval", kind="duration", required=False, clock=None),
    Column("interval_length", kind="duration", required=False, clock=None),
    *(Column(name, kind="duration", required=False) for name in ("within", "max_wait", "patience")),
    *(
        Column(name, required=False)
        for name in (
            "service_level",
            "max_delay_probability",
            "max_blocking",
            "max_abandonment",
            "max_occupancy",
            "shrinkage",
            "waiting_room",
        )
    ),
)


def staff_forecast(
    path: str,
    options: FileOptions,
    typed: dict[str, Any],
    times: dict[str, str],
    laws: dict[str, str],
    output: str | None,
    as_json: bool,
    as_latex: bool,
) -> None:
    settings = [column for column in _SETTINGS if column.name.removesuffix("_length") not in typed]
    sheet = read_sheet(path, [*_DEMAND, *settings], options)
    if "interval" in sheet and not _holds_one_length(sheet):
        sheet.release("interval")
    columns = {c.name.removesuffix("_length"): sheet.numbers(c.name) for c in settings if c.name in sheet}
    columns |= _demand(sheet, typed | columns)
    if "service_time" not in typed | columns:
        if "calls" in columns:
            raise InputError(f"{sheet.name} has no column of service times, so give --service-time.")
        refuse_units(times | {name: sheet.cells(name)[0] for name in DURATIONS if name in sheet})
    in_seconds = {name for name in columns if sheet.in_seconds(name)}
    in_seconds |= {name for name, text in times.items() if has_unit(text)}
    try:
        staffing = answer(typed | columns, laws, in_seconds)
    except QsymError as error:
        if not isinstance(error, DomainError) or error.index is None:
            with naming_options():
                raise
        name = error.parameter
        name = "interval_length" if name == "interval" and name not in sheet else name
        raise DomainError(f"{sheet.place(error.index[0], name)}: {error.reason}") from None
    added = staffing._columns(but=("calls", *({"load"} & set(columns))))
    choice = staffing._choice
    if as_json:
        print_json({"model": choice.name, "kind": str(choice.kind), "rows": sheet.records(added)})
    elif as_latex:
        rows = sheet.records(added)
        headings = [heading.replace("_", " ") for heading in rows[0]]
        print(Table(headings, [list(row.values()) for row in rows], f"Staffing by {choice.name}").latex())
    else:
        sheet.write(added, output, _DIGITS)


def _holds_one_length(sheet: Sheet) -> bool:
    """A column headed "interval" more often holds times of day, or counts the rows."""
    cells = {cell.strip() for cell in sheet.cells("interval")}
    is_needed = "calls" in sheet and "interval_length" not in sheet
    return is_needed and len(cells) == 1 and not any(mark in cell for cell in cells for mark in ":-")


def _demand(sheet: Sheet, known: dict[str, Any]) -> dict[str, Any]:
    name = "calls" if "calls" in sheet and ("interval" in known or "load" not in sheet) else "load"
    if name not in sheet:
        raise InputError(
            f"{sheet.name} has no column of calls or load. Name one with --column calls=HEADING."
        )
    if name == "calls" and "interval" not in known:
        raise InputError(
            "calls need the length of an interval: give --interval, or a column interval_length. "
            "A column headed interval will do only if it has the same plain length in every row."
        )
    if (unused := "load" if name == "calls" else "calls") in sheet:
        sheet.release(unused)
    demand = sheet.numbers(name)
    if "service_time" not in sheet:
        return {name: demand}
    if "service_time" in known:
        raise InputError(
            f"{sheet.name} has a column of service times, so --service-time cannot be given too."
        )
    # An interval without calls has no handling time to report, and needs none.
    times = sheet.numbers("service_time", default=np.nan)
    idle = (demand == 0) & (np.isnan(times) | (times == 0))
    if (missing := np.flatnonzero(np.isnan(times) & ~idle)).size:
        raise InputError(f"{sheet.place(int(missing[0]), 'service_time')} is empty.")
    return {name: demand, "service_time": np.where(idle, 1.0, times)}
