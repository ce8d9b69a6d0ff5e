"""The part of ``qsym staff`` that sizes a rush of customers by Finch's rules of thumb."""

import re
from dataclasses import asdict
from typing import Annotated

import typer

from qsym.cli.files import read_duration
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

_ARGUMENT = re.compile(
    r"\b(?:max_wait|deadline|current_servers|current_wait|remaining_wait|service_time)\b|^customers\b"
)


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
    times = {name: read_duration(text, _option(name)) for name, text in typed.items() if text is not None}
    scv = 1 if service is None else distribution(service).scv
    if scv == float("inf"):
        raise InputError(f"Finch's rules need a finite variance of service time, which {service} lacks.")
    try:
        staffing = staff_by_rule(customers, service_scv=scv, current_servers=current_servers, **times)
    except InputError as error:
        raise type(error)(_ARGUMENT.sub(lambda name: _option(name[0]), str(error))) from None
    report(asdict(staffing), [staffing._table()], as_json=as_json, as_latex=as_latex)


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")
