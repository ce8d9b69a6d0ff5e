"""``qsym plot``: a formula, or one of the standard pictures of a queue, as PNG, SVG or PDF."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli.options import option_name, text_option
from qsym.cli.output import JsonFlag, print_json
from qsym.core.errors import InputError

if TYPE_CHECKING:
    from qsym.publish.chart import Chart

EXAMPLES = """
qsym plot erlang_b a=0:30 s=5,10,20 -o blocking.png
qsym plot "erlang_c(s, a) - erlang_b(s, a)" a=0:10 s=10 -o gap.svg
qsym plot density --servers 25 --load 22.5 --arrival h2:4 --waiting-room 10 -o density.pdf
qsym plot path --servers 25 --load 22.5 --customers 2000 --seed 1 -o path.png
qsym plot error --servers 4,16,64,256 --beta 1 --kappa 2 -o error.png
qsym plot whitaker --figure 3 -o figure3.pdf
"""
_OF_A_QUEUE = ("servers", "load", "arrival", "service", "waiting_room", "service_time")
_OPTIONS = {
    "density": (*_OF_A_QUEUE, "customers", "seed"),
    "path": (*_OF_A_QUEUE, "customers", "seed"),
    "error": ("servers", "arrival", "service", "beta", "kappa"),
    "whitaker": ("figure",),
}


def command(
    what: Annotated[
        str, typer.Argument(help="A formula or expression; or density, path, error or whitaker.")
    ],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUE]...", help="One range low:high for the axis; lists make families."
        ),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="A name that ends in .png, .svg or .pdf."),
    ] = None,
    log_x: Annotated[bool, typer.Option("--log-x", help="A logarithmic horizontal axis.")] = False,
    log_y: Annotated[bool, typer.Option("--log-y", help="A logarithmic vertical axis.")] = False,
    servers: Annotated[
        str | None, text_option("N", "The number of servers; for error, a list or range.")
    ] = None,
    load: Annotated[str | None, text_option("A", "The offered load in erlangs.")] = None,
    arrival: Annotated[str | None, text_option("LAW", "As in qsym queue.")] = None,
    service: Annotated[str | None, text_option("LAW", "As in qsym queue.")] = None,
    waiting_room: Annotated[str | None, text_option("M", "Waiting places: by default unlimited.")] = None,
    service_time: Annotated[str | None, text_option("T", "The mean service time: by default 1.")] = None,
    customers: Annotated[int | None, text_option("N", "Simulate N customers.")] = None,
    seed: Annotated[int | None, text_option("N", "Simulate with this seed.")] = None,
    beta: Annotated[
        str | None, text_option("B", "For error: the load is n - B sqrt(n); by default 1.")
    ] = None,
    kappa: Annotated[
        str | None, text_option("K", "For error: K sqrt(n) waiting places; by default inf.")
    ] = None,
    figure: Annotated[int | None, text_option("N", "For whitaker: the figure, from 1 to 5.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Plot a formula, a queue's law or path, the approximation's error, or a figure of Whitaker's."""
    from dataclasses import asdict, replace

    from qsym.cli.files_writing import replace_file
    from qsym.publish.chart import draw, file_format, image

    if output is None and not as_json:
        raise InputError("give -o FILE for a picture, or --json for its numbers.")
    suffix = file_format(output) if output is not None else ""
    settings = (
        servers,
        load,
        arrival,
        service,
        waiting_room,
        service_time,
        customers,
        seed,
        beta,
        kappa,
        figure,
    )
    names = (*_OPTIONS["density"], "beta", "kappa", "figure")
    options = {name: value for name, value in zip(names, settings, strict=True) if value is not None}
    if stray := [name for name in options if name not in _OPTIONS.get(what, ())]:
        raise InputError(f"{option_name(stray[0])} does not apply to a plot of {what}.")
    if what not in _OPTIONS:
        chart = _formula_chart(what, values or [], log_x, log_y)
    elif values:
        raise InputError(f"a plot of {what} takes options such as --{_OPTIONS[what][0]}, not {values[0]!r}.")
    else:
        chart = _standard_chart(what, options)
        chart = replace(chart, log_x=chart.log_x or log_x, log_y=chart.log_y or log_y)
    if output is not None:
        replace_file(output, [image(draw(chart), suffix)])
    if as_json:
        curves = [{key: asdict(curve)[key] for key in ("label", "x", "y")} for curve in chart.curves]
        print_json({"title": chart.title, "curves": curves})


def _formula_chart(text: str, arguments: Sequence[str], log_x: bool, log_y: bool) -> "Chart":
    from qsym.cli.expression import Target, read_assignments, read_number, read_numbers
    from qsym.publish.formula_chart import formula_chart

    assignments = read_assignments(arguments)
    target = Target(text, list(assignments))
    missing = [name for name in target.names if name not in assignments]
    axes = [name for name, value in assignments.items() if ":" in value] or (
        missing if target.formula else []
    )
    if len(axes) != 1:
        raise InputError("give one parameter a range, such as a=0:30, and each other a value or a list.")
    values: dict[str, Any] = {}
    for name, value in assignments.items():
        is_span = value.count(":") == 1 and "," not in value
        numbers = (
            [read_number(end, name) for end in value.split(":")] if is_span else read_numbers(value, name)
        )
        values[name] = [float(number) for number in numbers]
    return formula_chart(target.formula or target.expr, axes[0], values, log_x=log_x, log_y=log_y)


def _standard_chart(what: str, options: Mapping[str, Any]) -> "Chart":
    from qsym.cli.expression import read_numbers
    from qsym.models.queue.system import Queue
    from qsym.publish import queue_charts, whitaker_figures

    if what == "whitaker":
        if "figure" not in options:
            raise InputError("give --figure, from 1 to 5.")
        return whitaker_figures.figure(options["figure"])
    if what == "error":
        sizes = {"servers": read_numbers(options["servers"], "--servers")} if "servers" in options else {}
        return queue_charts.error_chart(**{**options, **sizes})
    if "servers" not in options or "load" not in options:
        raise InputError(f"a plot of {what} needs --servers and --load.")
    queue = Queue(**{name: value for name, value in options.items() if name in _OF_A_QUEUE})
    run = {name: value for name, value in options.items() if name not in _OF_A_QUEUE}
    return (
        queue_charts.density_chart(queue, **run)
        if what == "density"
        else queue_charts.path_chart(queue, **run)
    )
