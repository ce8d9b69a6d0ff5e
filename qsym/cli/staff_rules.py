"""The part of ``qsym staff`` that sizes a rush of customers by Finch's rules of thumb."""

from dataclasses import asdict
from typing import Annotated

import typer

from qsym.cli.files import read_duration
from qsym.cli.options import naming_options, option_name, refuse_units
from qsym.cli.output import report
from qsym.core.errors import InputError

CustomersOption = Annotated[
    str | None,
    typer.Option("--customers", metavar="N", help="Size a rush of N customers by Finch's rules of thumb."),
]
DeadlineOption = Annotated[
    str | None,
    typer.Option("--deadline", metavar="T", help="With --customers: the last one starts by T, on average."),
]
CurrentServersOption = Annotated[
    str | None, typer.Option("--current-servers", metavar="N", help="With --customers: the servers now.")
]
CurrentWaitOption = Annotated[
    str | None,
    typer.Option("--current-wait", metavar="T", help="With --customers: the last ones' mean wait now."),
]
RemainingWaitOption = Annotated[
    str | None,
    typer.Option(
        "--remaining-wait", metavar="T", help="With --customers: the wait that one more server leaves."
    ),
]


def report_rules(
    customers: str,
    *,
    service_time: str | None = None,
    service: str | None = None,
    max_wait: str | None = None,
    deadline: str | None = None,
    current_servers: str | None = None,
    current_wait: str | None = None,
    remaining_wait: str | None = None,
    as_json: bool = False,
    as_latex: bool = False,
) -> None:
    """Print each rule's answer. The arguments are the options as typed; ``service`` names a law or an SCV."""
    from qsym.models.finch.rules import staff_by_rule
    from qsym.models.queue.distributions import distribution

    typed = {
        "service_time": service_time,
        "max_wait": max_wait,
        "deadline": deadline,
        "current_wait": current_wait,
        "remaining_wait": remaining_wait,
    }
    given = {name: text for name, text in typed.items() if text is not None}
    times = {name: read_duration(text, option_name(name)) for name, text in given.items()}
    if service_time is None:
        refuse_units(given)
    scv = 1 if service is None else distribution(service).scv
    if scv == float("inf"):
        raise InputError(f"Finch's rules need a finite variance of service time, which {service} lacks.")
    with naming_options():
        staffing = staff_by_rule(customers, service_scv=scv, current_servers=current_servers, **times)
    report(asdict(staffing), [staffing._table()], as_json=as_json, as_latex=as_latex)
