"""``qsym staff``: the least servers for a load or a forecast, or the most load for given servers."""

import warnings
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

from qsym.cli import files, staff_rules
from qsym.cli.files_cells import CellError, CellReader
from qsym.cli.options import has_unit, naming_options, option_name, refuse_units, text_option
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
_DOUBTFUL_SECONDS = 15  # a shorter service time without a unit is more likely in minutes


def command(
    load: Annotated[str | None, text_option("A", "The offered load in erlangs.")] = None,
    calls: Annotated[str | None, text_option("N", "Or the calls in one interval.")] = None,
    interval: Annotated[str | None, text_option("T", "The length of that interval, such as 30min.")] = None,
    servers: Annotated[str | None, text_option("N", "Or find the most load that N servers carry.")] = None,
    csv: Annotated[
        str | None, text_option("FILE", "Or staff each row of a forecast; - is standard input.")
    ] = None,
    service_time: Annotated[
        str | None, text_option("T", "The mean handling time; 1 by default.", "--service-time", "--aht")
    ] = None,
    service_level: Annotated[str | None, text_option("SHARE", "Target: the share answered in time.")] = None,
    within: Annotated[str | None, text_option("T", "The time for the service level.")] = None,
    max_wait: Annotated[str | None, text_option("T", "Target: the mean wait.")] = None,
    max_delay_probability: Annotated[
        str | None, text_option("SHARE", "Target: finding all servers busy.")
    ] = None,
    max_blocking: Annotated[str | None, text_option("SHARE", "Target: being turned away.")] = None,
    max_abandonment: Annotated[
        str | None, text_option("SHARE", "Target: giving up; needs --patience.")
    ] = None,
    max_occupancy: Annotated[
        str | None, text_option("SHARE", "Target: the time that a server is busy.")
    ] = None,
    shrinkage: Annotated[
        str | None, text_option("SHARE", "The share of scheduled servers who are away.")
    ] = None,
    patience: Annotated[
        str | None, text_option("T", "The mean time until a waiting customer gives up.")
    ] = None,
    waiting_room: Annotated[str | None, text_option("M", "Places to wait, besides the servers.")] = None,
    arrival: Annotated[str | None, text_option("LAW", "The law of interarrival times, such as h2:4.")] = None,
    service: Annotated[
        str | None, text_option("LAW", "The law of service times, such as lognormal:2.")
    ] = None,
    method: Annotated[str | None, text_option("NAME", "For those laws: auto, exact or diffusion.")] = None,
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
    times = {name: typed[name] for name in DURATIONS if name in typed}
    if csv is not None:
        from qsym.cli.staff_forecast import staff_forecast

        staff_forecast(csv, files.FileOptions(**reading), numbers, times, laws, output, as_json, as_latex)
        return
    if load is calls is servers is None:
        raise InputError("give --load, --calls, --servers, --csv or --customers.")
    if service_time is None:
        refuse_units(times)
    with naming_options():
        staffing = answer(numbers, laws, {name for name, text in times.items() if has_unit(text)})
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


def answer(numbers: dict[str, Any], laws: dict[str, str], in_seconds: set[str]) -> "Staffing":
    """The staffing, with a warning if the times seem to be in different units."""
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
    elif in_seconds and "service_time" not in in_seconds and np.all(problem.unit < _DOUBTFUL_SECONDS):
        warnings.warn(
            "the service time has no unit, so it is read as seconds. Write minutes as 3min, or under a "
            "heading such as AHT (min).",
            stacklevel=1,
        )
    return staffing


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _refuse(names: Any, why: str) -> None:
    for name in names:
        raise InputError(f"{option_name(name)} {why}.")


def _read(name: str, text: str) -> Fraction | str:
    if text.strip().lower() in ("inf", "oo"):
        return text
    if name == "interval" and text.count(":") == 1:
        raise InputError(f"--interval {text} could be m:ss or h:mm; write it as 30min or 0:30:00.")
    if name in DURATIONS:
        return files.read_duration(text, option_name(name))
    try:
        return CellReader(name, "number", ".", "m:ss").read(text)
    except CellError:
        raise InputError(
            f"{option_name(name)} takes a number such as 12, 0.8 or 80%, not {text[:60]!r}."
        ) from None
