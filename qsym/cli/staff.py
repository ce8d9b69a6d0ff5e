"""``qsym staff``: the least servers for a load or a forecast, or the most load for given servers."""

import re
import warnings
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli import files, staff_rules
from qsym.cli.files_cells import CellError, CellReader
from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, report
from qsym.core.errors import InputError

if TYPE_CHECKING:
    from qsym.models.staffing.result import Staffing

EXAMPLES = """
qsym staff --calls 100 --interval 30min --service-time 3:00 --service-level 80% --within 20 --shrinkage 30%
qsym staff --load 55 --max-blocking 2%
qsym staff --load 100 --service-time 180 --patience 300 --max-abandonment 3%
qsym staff --servers 14 --service-time 180 --service-level 80% --within 20
qsym staff --csv forecast.csv --interval 30min --service-level 80% --within 20 -o plan.csv
qsym staff --customers 100 --max-wait 2 --deadline 10 --service erlang:5
"""

DURATIONS = ("interval", "service_time", "within", "max_wait", "patience")
_ARGUMENT = re.compile(
    r"\b(?:service_(?:time|level)|max_[a-z_]+|waiting_room)\b"
    r"|(?:^|(?<=needs )|(?<=with ))(?:load|calls|servers|interval|within|patience|shrinkage|method)\b"
)


def _text(metavar: str, help_text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help_text)


def command(
    load: Annotated[str | None, _text("A", "The offered load in erlangs.")] = None,
    calls: Annotated[str | None, _text("N", "Or the calls in one interval.")] = None,
    interval: Annotated[str | None, _text("T", "The length of that interval, such as 30min.")] = None,
    servers: Annotated[str | None, _text("N", "Or find the most load that N servers carry.")] = None,
    csv: Annotated[str | None, _text("FILE", "Or staff each row of a forecast; - is standard input.")] = None,
    service_time: Annotated[
        str | None, _text("T", "The mean handling time; 1 by default.", "--service-time", "--aht")
    ] = None,
    service_level: Annotated[str | None, _text("SHARE", "Target: the share answered in time.")] = None,
    within: Annotated[str | None, _text("T", "The time for the service level.")] = None,
    max_wait: Annotated[str | None, _text("T", "Target: the mean wait.")] = None,
    max_delay_probability: Annotated[str | None, _text("SHARE", "Target: finding all servers busy.")] = None,
    max_blocking: Annotated[str | None, _text("SHARE", "Target: being turned away.")] = None,
    max_abandonment: Annotated[str | None, _text("SHARE", "Target: giving up; needs --patience.")] = None,
    max_occupancy: Annotated[str | None, _text("SHARE", "Target: the time that a server is busy.")] = None,
    shrinkage: Annotated[str | None, _text("SHARE", "The share of scheduled servers who are away.")] = None,
    patience: Annotated[str | None, _text("T", "The mean time until a waiting customer gives up.")] = None,
    waiting_room: Annotated[str | None, _text("M", "Places to wait, besides the servers.")] = None,
    arrival: Annotated[str | None, _text("LAW", "The law of interarrival times, such as h2:4.")] = None,
    service: Annotated[str | None, _text("LAW", "The law of service times, such as lognormal:2.")] = None,
    method: Annotated[str | None, _text("NAME", "For those laws: auto, exact or diffusion.")] = None,
    customers: staff_rules.CustomersOption = None,
    deadline: staff_rules.DeadlineOption = None,
    current_servers: staff_rules.CurrentServersOption = None,
    current_wait: staff_rules.CurrentWaitOption = None,
    remaining_wait: staff_rules.RemainingWaitOption = None,
    encoding: files.EncodingOption = None,
    separator: files.SeparatorOption = None,
    decimal: files.DecimalOption = None,
    clock: files.ClockOption = None,
    column: files.ColumnOption = None,
    output: files.OutputOption = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Find the least servers that meet any mix of targets.

    A share is 0.8 or 80%. Times share one unit; 3:20, 3min and 1h are read as seconds.
    """
    at_most_one(load=load, calls=calls, servers=servers, csv=csv, customers=customers)
    at_most_one(json=as_json, latex=as_latex, output=output)
    typed = _given(
        load=load,
        calls=calls,
        servers=servers,
        interval=interval,
        service_time=service_time,
        service_level=service_level,
        within=within,
        max_wait=max_wait,
        max_delay_probability=max_delay_probability,
        max_blocking=max_blocking,
        max_abandonment=max_abandonment,
        max_occupancy=max_occupancy,
        shrinkage=shrinkage,
        patience=patience,
        waiting_room=waiting_room,
    )
    laws = _given(arrival=arrival, service=service, method=method)
    rush = _given(
        deadline=deadline,
        current_servers=current_servers,
        current_wait=current_wait,
        remaining_wait=remaining_wait,
    )
    reading = _given(encoding=encoding, separator=separator, decimal=decimal, clock=clock, column=column)
    if csv is None:
        _refuse(reading | _given(output=output), "is for use with --csv")
    if customers is not None:
        shared = _given(service_time=service_time, service=service, max_wait=max_wait)
        _refuse([name for name in typed | laws if name not in shared], "cannot be used with --customers")
        staff_rules.report_rules(customers, **shared, **rush, as_json=as_json, as_latex=as_latex)
        return
    _refuse(rush, "is for use with --customers")
    numbers = {name: _read(name, text) for name, text in typed.items()}
    if csv is not None:
        from qsym.cli.staff_forecast import staff_forecast

        staff_forecast(csv, files.FileOptions(**reading), numbers, laws, output, as_json, as_latex)
        return
    if load is calls is servers is None:
        raise InputError("give --load, --calls, --servers, --csv or --customers.")
    try:
        staffing = answer(numbers, laws)
    except InputError as error:
        raise in_options(error) from None
    document = {"model": staffing.model, "kind": str(staffing.kind), "binding": staffing.binding}
    document |= {name: getattr(staffing, name) for name in _KEYS}
    report(document, [staffing._table()], as_json=as_json, as_latex=as_latex)


_KEYS = (
    "load",
    "calls",
    "servers",
    "fractional_servers",
    "scheduled",
    "square_root_servers",
    "service_level",
    "mean_wait",
    "delay_probability",
    "blocking",
    "abandonment",
    "occupancy",
)


def answer(numbers: dict[str, Any], laws: dict[str, str]) -> "Staffing":
    import numpy as np

    from qsym.models.staffing.capacity import capacity
    from qsym.models.staffing.search import staff

    staffing = (capacity if "servers" in numbers else staff)(**numbers, **laws)
    problem = staffing._problem
    interval = problem.given.get("interval", np.inf) * 1.0
    if np.any((interval < problem.unit) & (problem.load > 0)):
        warnings.warn(
            "the interval is shorter than the service time. Times share one unit, so write minutes as 30min.",
            stacklevel=1,
        )
    return staffing


def in_options(error: InputError) -> InputError:
    """The error, with each argument named as its option."""
    return type(error)(_ARGUMENT.sub(lambda name: _option(name[0]), str(error)))


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _refuse(names: Any, why: str) -> None:
    for name in names:
        raise InputError(f"{_option(name)} {why}.")


def _read(name: str, text: str) -> Fraction | str:
    if text.strip().lower() in ("inf", "oo"):
        return text
    if name == "interval" and text.count(":") == 1:
        raise InputError(f"--interval {text} could be m:ss or h:mm; write it as 30min or 0:30:00.")
    if name in DURATIONS:
        return files.read_duration(text, _option(name))
    try:
        return CellReader(name, "number", ".", "m:ss").read(text)
    except CellError:
        raise InputError(
            f"{_option(name)} takes a number such as 12, 0.8 or 80%, not {text[:60]!r}."
        ) from None
