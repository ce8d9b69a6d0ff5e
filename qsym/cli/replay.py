"""``qsym replay``: the waits that an observed trace gives with other numbers of servers."""

import re
import sys
import warnings
from datetime import datetime
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli import files
from qsym.cli.multiqueue import entries, list_option
from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, progress, report
from qsym.core.errors import DomainError, InputError, LimitError

if TYPE_CHECKING:
    from qsym.core.tabular import Table
    from qsym.models.finch.trace import Replay, Trace
    from qsym.special.base import Doubles

EXAMPLES = """
qsym replay trace.csv --servers 4,5,6
qsym replay trace.csv --servers 4:8 --max-wait 2:00
qsym replay trace.csv --servers 5 --column arrival=Queued --column service=Talk -o waits.csv
"""
MAX_STAFFINGS = 200
MAX_CUSTOMER_REPLAYS = 50_000_000

_COLUMNS = (
    files.Column(
        "arrival",
        ("arrivals", "arrival_time", "arrival_times", "arrived", "arrived_at", "timestamp", "time"),
        kind="time",
        clock=None,
    ),
    files.Column(
        "service",
        (
            *("services", "service_time", "service_times", "duration", "call_duration"),
            *("handling_time", "handle_time", "aht", "talk_time"),
        ),
        kind="duration",
    ),
    files.Column("date", ("day", "arrival_date", "call_date"), required=False),
)
_DAY = 86_400
_TIME_OF_DAY = re.compile(r"\s*\d\d?:.*")


def command(
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="A table with columns arrival and service; - is standard input."),
    ],
    servers: Annotated[
        list[str], list_option("--servers", "Such as 4,5,6 or 4:8. The rule starts from the first.")
    ],
    max_wait: Annotated[
        str | None,
        typer.Option("--max-wait", metavar="T", help="Also find the servers that hold the late wait to T."),
    ] = None,
    output: files.OutputOption = None,
    encoding: files.EncodingOption = None,
    separator: files.SeparatorOption = None,
    decimal: files.DecimalOption = None,
    clock: files.ClockOption = None,
    column: files.ColumnOption = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Serve observed customers again with other numbers of servers, beside Finch's rule of thumb."""
    from qsym.models.finch.trace import Trace

    at_most_one(json=as_json, latex=as_latex)
    if output == "-" and (as_json or as_latex or max_wait):
        raise InputError(
            "--output - prints only the rows, so it cannot go with --json, --latex or --max-wait."
        )
    counts = _server_counts(servers)
    target = None if max_wait is None else files.read_duration(max_wait, "--max-wait")
    sheet = files.read_sheet(file, _COLUMNS, files.FileOptions(encoding, separator, decimal, clock, column))
    if len(sheet) * len(counts) > MAX_CUSTOMER_REPLAYS:
        raise LimitError(f"Customers times staffings is past the limit of {MAX_CUSTOMER_REPLAYS:,}.")
    trace = Trace(*_times(sheet))
    replays = []
    with progress("Replaying") as update:
        for count in counts:
            replays.append(trace.replay(count))
            update(len(replays), len(counts))
    document = _document(trace, replays, target, sheet.in_seconds("arrival") or sheet.in_seconds("service"))
    if output is not None:
        sheet.write({f"wait_{each.servers}": each.waits for each in replays}, output)
    if output != "-":
        report(document, _tables(document), as_json=as_json, as_latex=as_latex)


def _server_counts(texts: list[str]) -> list[int]:
    counts: list[int] = []
    for part in entries(texts, "--servers"):
        match = re.fullmatch(r"([0-9]{1,9})(?:[:-]([0-9]{1,9}))?", part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise InputError(
                f"--servers takes whole numbers from 1, such as 4,5,6 or 4:8, not {part[:40]!r}."
            )
        counts += range(int(match[1]), int(match[2] or match[1]) + 1)[: MAX_STAFFINGS + 1]
        if len(counts) > MAX_STAFFINGS:
            raise LimitError(f"--servers lists more than the limit of {MAX_STAFFINGS} staffings.")
    return list(dict.fromkeys(counts))


def _times(sheet: files.Sheet) -> tuple["Doubles", "Doubles"]:
    import numpy as np

    arrivals, services = sheet.numbers("arrival"), sheet.numbers("service")
    for name, wrong, rule in (
        ("arrival", np.isinf(arrivals), "an arrival time must be finite"),
        ("service", np.isinf(services) | (services < 0), "a service time must be finite and at least 0"),
    ):
        if wrong.any():
            index = int(wrong.argmax())
            raise DomainError(f"{sheet.place(index, name)}: {rule}, not {sheet.cells(name)[index].strip()}.")
    times_of_day = _TIME_OF_DAY.fullmatch(sheet.cells("arrival")[0]) and arrivals.max() < _DAY
    if "date" in sheet:
        if times_of_day:
            arrivals, times_of_day = arrivals + _DAY * np.array(_days(sheet)), False
        sheet.release("date")
    steps = np.diff(arrivals)
    if (steps < 0).any():
        index = int(steps.argmin()) + 1
        place = sheet.place(index, "arrival")
        if times_of_day and -steps.min() > _DAY / 2:
            raise InputError(
                f"{place} is over 12 hours before the row above: the next day, or out of order? "
                "Add dates, as in 2024-03-01 08:30:00, or sort the rows."
            )
        warnings.warn(
            f"{place} is earlier than the row above; customers were put in order of arrival.", stacklevel=2
        )
    if sheet.in_seconds("arrival") != sheet.in_seconds("service"):
        bare = "service" if sheet.in_seconds("arrival") else "arrival"
        warnings.warn(
            f"The {bare} times have no unit and were read as seconds; a heading such as '{bare}"
            " (min)' gives one.",
            stacklevel=2,
        )
    return arrivals, services


def _days(sheet: files.Sheet) -> list[int]:
    """Each row's day, counted from the first, where the dates stand apart from the times."""
    cells = [cell.strip() for cell in sheet.cells("date")]
    days = dict.fromkeys(cells, 0)
    for cell in days if len(days) > 1 else ():
        try:
            days[cell] = int(cell) if re.fullmatch("[0-9]{1,5}", cell) else _ordinal(cell)
        except ValueError:
            raise InputError(
                f"{sheet.place(cells.index(cell), 'date')}: the trace has several dates, so each must be "
                f"written as 2024-03-01, not {cell[:40]!r}."
            ) from None
    first = min(days.values())
    return [days[cell] - first for cell in cells]


def _ordinal(text: str) -> int:
    return datetime.fromisoformat(text.replace("/", "-")).toordinal()


def _document(
    trace: "Trace", replays: list["Replay"], target: Fraction | None, seconds: bool
) -> dict[str, Any]:
    measures = (
        "servers",
        "mean_wait",
        "longest_wait",
        "share_delayed",
        "idle_share",
        "is_standard",
        "late_wait",
    )
    base = replays[0]
    document: dict[str, Any] = {
        "customers": trace.customers,
        "late_customers": trace.late_customers,
        "unit": "seconds" if seconds else None,
        "service_mean": trace.service_mean,
        "service_variance": trace.service_variance,
        "staffings": [
            {name: getattr(each, name) for name in measures}
            | {"late_wait_by_rule": trace.late_wait_by_rule(base, each.servers)}
            for each in replays
        ],
    }
    if target is not None:
        max_wait = float(min(target, Fraction(sys.float_info.max)))
        document["target"] = {
            "max_wait": max_wait,
            "servers": trace.least_servers(max_wait),
            "servers_by_rule": trace.servers_by_rule(base, target),
        }
    return document


def _tables(document: dict[str, Any]) -> list["Table"]:
    from qsym.core.tabular import Table

    staffings = document["staffings"]
    unit = " seconds" if document["unit"] else ""
    headings = {
        "servers": "servers",
        "mean_wait": "mean wait",
        "longest_wait": "longest",
        "share_delayed": "delayed",
        "idle_share": "idle",
        "is_standard": "standard",
        "late_wait": "late wait",
        "late_wait_by_rule": "by rule",
    }
    shown = [each | {"is_standard": "yes" if each["is_standard"] else "no"} for each in staffings]
    caption = (
        f"Customers: {document['customers']:,}, with mean service time {document['service_mean']:.5g}{unit}. "
        f"The late wait is the mean of the last {document['late_customers']:,}."
    )
    tables = [Table(list(headings.values()), [[each[key] for key in headings] for each in shown], caption, 5)]
    if target := document.get("target"):
        rows = [
            ("replay", target["servers"]),
            ("rule of thumb", target["servers_by_rule"] or "none is enough"),
        ]
        tables.append(
            Table(("by", "servers"), rows, f"For a late wait of at most {target['max_wait']:g}{unit}")
        )
    if not staffings[0]["is_standard"] and (target or len(staffings) > 1):
        warnings.warn(
            "The rule of thumb assumes that no server idles, which the trace does not bear out for "
            f"--servers {staffings[0]['servers']}; the replayed waits do not depend on that.",
            stacklevel=2,
        )
    return tables
