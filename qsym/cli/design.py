"""``qsym design``: the cheapest trunk groups and shared servers that meet their targets."""

from typing import Annotated, Any

import typer

from qsym.cli.multiqueue import duration, entries, list_option
from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, progress, report

EXAMPLES = """
qsym design --loads 15,15 --max-blocking 0.10,0.05 --max-wait 5 --position-costs 800,500 --server-cost 750 \\
    --service-time 45 --trace
qsym design --loads 10,5 --max-blocking 1%,1% --max-wait 3 --position-costs 1,1 --server-cost 4 \\
    --service-time 30 --json
"""


def _probability(text: str, option: str) -> Any:
    from qsym.core.numbers import to_exact

    return to_exact(text.removesuffix("%"), option) / 100 if text.endswith("%") else text


def command(
    loads: Annotated[list[str], list_option("--loads", "Erlangs offered to each queue.")],
    max_blocking: Annotated[
        list[str], list_option("--max-blocking", "Blocking target of each queue: 0.05 or 5%.")
    ],
    max_wait: Annotated[
        str,
        typer.Option(
            metavar="T", help="Target for the mean wait, in the unit of the service time; inf for none."
        ),
    ],
    position_costs: Annotated[
        list[str], list_option("--position-costs", "Cost of a position in each queue.")
    ],
    server_cost: Annotated[str, typer.Option(metavar="COST", help="Cost of a server.")],
    service_time: Annotated[str, typer.Option(metavar="T", help="Mean service time.")] = "1",
    tolerance: Annotated[
        str, typer.Option(metavar="P", help="Accept blocking this much above each target.")
    ] = "0",
    trace: Annotated[bool, typer.Option("--trace", help="Also show every system that was tried.")] = False,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Find the cheapest trunk groups and shared servers."""
    from qsym.models.multiqueue import display
    from qsym.models.multiqueue.design import design_multiqueue

    at_most_one(json=as_json, latex=as_latex)
    with progress("Searching") as update:
        design = design_multiqueue(
            entries(loads, "--loads"),
            [_probability(text, "--max-blocking") for text in entries(max_blocking, "--max-blocking")],
            duration(max_wait, "--max-wait"),
            entries(position_costs, "--position-costs"),
            server_cost,
            duration(service_time, "--service-time"),
            tolerance=_probability(tolerance, "--tolerance"),
            progress=update,
        )
    measures = ("mean_wait_by_queue", "delay_probability", "carried_load", "utilisation")
    document = {
        **{name: getattr(design, name) for name in ("positions", "servers", "cost", "blocking", "mean_wait")},
        **{name: getattr(design.result, name) for name in measures},
        "erlang": design.erlang and vars(design.erlang),
        "trace": [vars(tried) for tried in design.trace],
    }
    tables = [display.comparison_table(design), *([display.trace_table(design)] if trace else [])]
    report(document, tables, as_json=as_json, as_latex=as_latex)
