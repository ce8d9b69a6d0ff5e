"""``qsym multiqueue``: the steady state of finite queues that share one pool of servers."""

import re
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli.output import DigitsOption, ExactFlag, JsonFlag, LatexFlag, at_most_one, print_json, report
from qsym.core.errors import InputError

if TYPE_CHECKING:
    from qsym.models.multiqueue.result import MultiqueueResult

EXAMPLES = """
qsym multiqueue --loads 10,5 --positions 18,11 --servers 19 --service-time 30
qsym multiqueue --loads 10,5 --positions 18,11 --servers 19 --service-time 30 --tail 10,20
qsym multiqueue --loads 1,2 --positions 2,3 --servers 2 --exact --json
qsym multiqueue --loads a1,a2 --positions 1,2 --servers 2 --latex
qsym multiqueue --equations --latex
"""
_MEASURES = (
    "blocking",
    "mean_wait",
    "mean_wait_by_queue",
    "delay_probability",
    "delay_probability_by_queue",
    "carried_load",
    "carried_load_by_queue",
    "utilisation",
    "mean_queue",
    "all_busy_probability",
    "empty_probability",
)
_DISTRIBUTIONS = ("distribution", "distribution_by_queue")
_NAME = re.compile(r"(?!(nan|inf|infinity|oo)$)[a-z]\w{0,30}", re.ASCII | re.IGNORECASE)


def list_option(name: str, help_text: str) -> Any:
    return typer.Option(name, metavar="LIST", help=help_text, show_default=False)


def entries(texts: list[str], option: str) -> list[str]:
    """The entries of a list option: parted by commas or spaces, or given by repeating the option."""
    parts = [part for text in texts for part in re.split(r"\s*,\s*|\s+", text.strip().strip("[]()").strip())]
    if "" in parts:
        raise InputError(f"{option} has an empty entry; write it as a list such as 10,5.")
    return parts


def duration(text: str, option: str) -> Any:
    """Seconds from a time with a unit, such as 3:20 or 3min. Anything else is left for the model to read."""
    from qsym.cli.files import read_duration

    return read_duration(text, option) if re.fullmatch(r"[\d.]+(:.*|\s*[A-Za-z]+)", text.strip()) else text


def _number_or_symbol(given: Any) -> Any:
    import sympy

    is_name = isinstance(given, str) and _NAME.fullmatch(given)
    return sympy.Symbol(given, positive=True) if is_name else given


def command(
    loads: Annotated[
        list[str] | None,
        list_option("--loads", "Erlangs offered to each queue: numbers, or names such as a1,a2."),
    ] = None,
    positions: Annotated[
        list[str] | None,
        list_option("--positions", "Positions (trunks) in each queue, held during service too."),
    ] = None,
    servers: Annotated[str | None, typer.Option(metavar="N", help="Servers shared by all queues.")] = None,
    service_time: Annotated[
        str, typer.Option(metavar="T", help="Mean service time; waits are in its unit.")
    ] = "1",
    tail: Annotated[
        list[str] | None,
        list_option("--tail", "Also give the probability of waiting longer than these times."),
    ] = None,
    discipline: Annotated[
        str, typer.Option(metavar="NAME", help="Order of service for --tail: proportional or fcfs.")
    ] = "proportional",
    distribution: Annotated[
        bool,
        typer.Option("--distribution", help="Also give the distribution of the number of calls present."),
    ] = False,
    equations: Annotated[
        bool, typer.Option("--equations", help="Print the general equations (8) to (20) instead.")
    ] = False,
    exact: ExactFlag = False,
    digits: DigitsOption = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Solve trunk groups that share one pool of servers."""
    from qsym.models.multiqueue.system import Multiqueue
    from qsym.models.multiqueue.tails import check_discipline

    at_most_one(json=as_json, latex=as_latex)
    at_most_one(exact=exact, digits=digits)
    required = {"loads": loads, "positions": positions, "servers": servers}
    if equations:
        for name, value in {**required, "tail": tail, "distribution": distribution}.items():
            at_most_one(equations=True, **{name: value})
        _print_equations(as_json, as_latex)
        return
    if not (loads and positions and servers):
        missing = " and ".join(f"--{name}" for name, value in required.items() if not value)
        raise InputError(f"{missing} must be given, as in: {EXAMPLES.strip().splitlines()[0]}")
    discipline = check_discipline(discipline)
    system = Multiqueue(
        [_number_or_symbol(text) for text in entries(loads, "--loads")],
        entries(positions, "--positions"),
        servers,
        _number_or_symbol(duration(service_time, "--service-time")),
    )
    result = system.solve(digits=digits, exact=exact)
    tails = _tails(result, entries(tail, "--tail"), discipline) if tail else None
    _print_result(result, tails, distribution, as_json, as_latex)


def _tails(result: "MultiqueueResult", texts: list[str], discipline: str) -> dict[str, Any]:
    from qsym.core.numbers import to_exact
    from qsym.models.multiqueue.inputs import is_symbolic

    times = [duration(text, "--tail") for text in texts]
    times = [_number_or_symbol(time) if result._exact else time for time in times]
    times = [time if is_symbolic(time) else to_exact(time, "--tail") for time in times]
    return {
        "discipline": discipline,
        "t": times,
        "overall": result.wait_tail(times, None, discipline),
        "by_queue": [result.wait_tail(times, queue, discipline) for queue in range(len(result.blocking))],
    }


def _print_result(
    result: "MultiqueueResult",
    tails: dict[str, Any] | None,
    distribution: bool,
    as_json: bool,
    as_latex: bool,
) -> None:
    from qsym.core.text import expression_text
    from qsym.models.multiqueue import display

    if as_json:
        print_json(_document(result, tails, distribution), result._digits)
        return
    tables = [display.tail_table(result, tails)] if tails else []
    tables += [display.distribution_table(result)] if distribution else []
    if not display.has_symbols(result):
        tables = [display.queue_table(result), display.pool_table(result), *tables]
    else:
        lines = (f"{name} = {expression_text(value)}" for name, value in display.equations(result))
        print(result.latex() if as_latex else "\n".join(lines), end="\n\n" if tables else "\n")
    report(None, tables, as_json=False, as_latex=as_latex)


def _document(result: "MultiqueueResult", tails: dict[str, Any] | None, distribution: bool) -> dict[str, Any]:
    def given(value: Any) -> Any:
        return value if result._exact or result._digits else float(value)

    system = result.system
    document = {
        "loads": list(map(given, system.loads)),
        "positions": system.positions,
        "servers": system.servers,
        "service_time": given(system.service_time),
        **{name: getattr(result, name) for name in (*_MEASURES, *(_DISTRIBUTIONS if distribution else ()))},
    }
    return {**document, "wait_tail": {**tails, "t": list(map(given, tails["t"]))}} if tails else document


def _print_equations(as_json: bool, as_latex: bool) -> None:
    from qsym.models.multiqueue.system import Multiqueue

    forms = Multiqueue.equations()
    if as_json:
        records = [
            {"equation": number, "summary": form.summary, "text": str(form), "latex": form.latex()}
            for number, form in forms.items()
        ]
        print_json({"equations": records})
    elif as_latex:
        for number, form in forms.items():
            print(f"% {form.summary}", r"\begin{equation}", sep="\n")
            print(rf"  {form.latex()} \tag{{{number.strip('()')}}}", r"\end{equation}", sep="\n")
    else:
        print("K is the number of calls present in all l queues, and a without an index is the total load.")
        for number, form in forms.items():
            print(f"\n{number} {form.summary}\n    {form}")
