"""``qsym queue``: the exact queue, the diffusion approximation and a simulation, side by side."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from qsym.cli import files
from qsym.cli.options import naming_options, refuse_units, text_option
from qsym.cli.output import DigitsOption, JsonFlag, LatexFlag, at_most_one, progress, report
from qsym.core.errors import DomainError, InputError

if TYPE_CHECKING:
    from qsym.models.queue.empirical import Observed

EXAMPLES = """
qsym queue --servers 25 --load 22.5 --arrival h2:4 --service erlang:2 --waiting-room 10
qsym queue --servers 115 --load 100 --service lognormal:4 --wait 0.1 --simulate --seed 1
qsym queue --servers 12 --arrival-rate 0.05 --service-file handling.csv --wait 20 --simulate
"""
_SERVICE_TIMES = files.Column(
    "service_time",
    ("service", "service_times", "duration", "handling_time", "handle_time", "aht", "talk_time"),
    kind="duration",
    sole=True,
)
_LAWS = (
    "exp (the default), det, erlang:K, gamma:SCV, h2:SCV, h2gamma:SCV, h2star:P, lognormal:SCV, "
    "pareto:SHAPE, or a bare SCV."
)


def command(
    servers: Annotated[str, text_option("N", "The number of servers.")],
    load: Annotated[str | None, text_option("A", "The offered load in erlangs.")] = None,
    arrival_rate: Annotated[
        str | None,
        text_option("RATE", "Arrivals in a unit of time, in place of --load."),
    ] = None,
    arrival: Annotated[
        str,
        text_option("LAW", "As --service; or batch:SIZE or superposition:COUNT:LAW."),
    ] = "exp",
    service: Annotated[str | None, text_option("LAW", _LAWS)] = None,
    service_file: Annotated[
        str | None,
        text_option("FILE", "Observed service times; - is standard input."),
    ] = None,
    service_time: Annotated[
        str | None,
        text_option("T", "The mean service time: by default 1, or the file's mean."),
    ] = None,
    waiting_room: Annotated[str | None, text_option("M", "Waiting places: by default unlimited.")] = None,
    wait: Annotated[
        list[str] | None, text_option("T", "Add the probability of waiting longer than T.")
    ] = None,
    weight: Annotated[
        str,
        text_option("W", "Weight of the service SCV in the approximation: by default 1."),
    ] = "1",
    simulate: Annotated[bool, typer.Option("--simulate", help="Add a simulation.")] = False,
    customers: Annotated[str | None, text_option("N", "Simulate N customers: by default a million.")] = None,
    seed: Annotated[int | None, text_option("N", "Simulate with this seed.")] = None,
    digits: DigitsOption = None,
    encoding: files.EncodingOption = None,
    separator: files.SeparatorOption = None,
    decimal: files.DecimalOption = None,
    clock: files.ClockOption = None,
    column: files.ColumnOption = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Compare the exact queue with its approximation, and with a simulation."""
    from qsym.cli.queue_report import Comparison
    from qsym.core.numbers import to_fraction
    from qsym.models.queue.system import Queue

    at_most_one(json=as_json, latex=as_latex)
    at_most_one(load=load, arrival_rate=arrival_rate)
    at_most_one(service=service, service_file=service_file)
    if load is None and arrival_rate is None:
        raise InputError("Give --load or --arrival-rate.")
    if not 0 <= to_fraction(weight, "--weight") <= 1:
        raise DomainError(f"--weight must be from 0 to 1, not {weight}.")
    if arrival_rate is not None and to_fraction(arrival_rate, "--arrival-rate") < 0:
        raise DomainError(f"--arrival-rate must be at least 0, not {arrival_rate}.")
    if service_time is service_file is None:
        for time in wait or ():
            refuse_units({"wait": time})
    reading, observed = files.FileOptions(encoding, separator, decimal, clock, column), None
    if service_file is not None:
        observed = _read_service_times(service_file, reading)
    elif any((encoding, separator, decimal, clock, column)):
        raise InputError("--encoding, --separator, --decimal, --clock and --column go with --service-file.")
    if service_time is not None:
        mean = files.read_duration(service_time, "--service-time")
    else:
        mean = to_fraction(1 if observed is None else observed.mean)
    times = [files.read_duration(time, "--wait") for time in wait or ()]
    with naming_options():
        queue = Queue(
            arrival=arrival,
            service=observed or ("exp" if service is None else service),
            servers=servers,
            load=load if arrival_rate is None else to_fraction(arrival_rate) * mean,
            waiting_room=waiting_room,
            service_time=mean,
        )
        comparison = Comparison(queue, times, digits)
        comparison.add_solutions(weight)
        if simulate or customers is not None or seed is not None:
            with progress("Simulating") as update:
                run = queue.simulate(10**6 if customers is None else customers, seed=seed, progress=update)
            comparison.add("simulated", run)
    if not comparison.columns:
        raise InputError(" ".join(comparison.notes))
    report(comparison.document(), comparison.tables(), as_json=as_json, as_latex=as_latex, digits=digits)
    for note in comparison.notes:
        print(f"note: {note}", file=sys.stderr)


def _read_service_times(path: str, options: files.FileOptions) -> "Observed":
    from qsym.models.queue.empirical import Observed

    sheet, name = files.read_sheet(path, [_SERVICE_TIMES], options), _SERVICE_TIMES.name
    times = sheet.numbers(name)
    if (impossible := (times < 0) | (times == float("inf"))).any():
        place = sheet.place(int(impossible.argmax()), name)
        raise DomainError(
            f"{place}: a service time must be finite and at least 0, not {times[impossible][0]:g}."
        )
    if len(times) < 2 or not times.any():
        raise DomainError(f"{sheet.name} must hold at least 2 service times, not all of them 0.")
    if sheet.in_seconds(name):
        print("note: The service times were read in seconds, as are other times and rates.", file=sys.stderr)
    return Observed(times)
