"""Results and designs as tables and equations. Queues are numbered from 1, as in the paper."""

from typing import TYPE_CHECKING, Any

import sympy

from qsym.core.errors import LimitError
from qsym.core.tabular import Math, Table
from qsym.models.multiqueue import inputs

if TYPE_CHECKING:
    from qsym.models.multiqueue.design import MultiqueueDesign
    from qsym.models.multiqueue.result import MultiqueueResult

TABLE_DIGITS = 6


def _as_given(value: Any) -> Any:
    """An input as it was probably typed: 2.5 rather than 5/2, but 1/3 as it is."""
    if not isinstance(value, sympy.Rational) or value.is_Integer:
        return value
    text = repr(float(value))
    return Math(text, text) if "e" not in text and sympy.Rational(text) == value else value


def shown_digits(result: "MultiqueueResult") -> int:
    return result._digits or TABLE_DIGITS


def queue_table(result: "MultiqueueResult") -> Table:
    system = result.system
    columns = (
        map(_as_given, system.loads),
        system.positions,
        result.blocking,
        result.carried_load_by_queue,
        result.delay_probability_by_queue,
        result.mean_wait_by_queue,
    )
    rows: list[list[Any]] = [[str(queue), *row] for queue, row in enumerate(zip(*columns, strict=True), 1)]
    totals = [_as_given(sum(system.loads)), sum(system.positions)]
    rows.append(["All", *totals, None, result.carried_load, result.delay_probability, result.mean_wait])
    servers = "1 server" if system.servers == 1 else f"{system.servers} servers"
    return Table(
        ("Queue", "Load", "Positions", "Blocking", "Carried", Math("P(W > 0)", "P(W > 0)"), "Mean wait"),
        rows,
        f"Queues on {servers}, with mean service time {_as_given(system.service_time)}",
        shown_digits(result),
    )


def pool_table(result: "MultiqueueResult") -> Table:
    rows = [
        ("Utilisation", result.utilisation),
        ("Probability that all servers are busy", result.all_busy_probability),
        ("Mean number waiting", result.mean_queue),
    ]
    return Table(("Measure", "Value"), rows, "The pool of servers", shown_digits(result))


def distribution_table(result: "MultiqueueResult") -> Table:
    laws = result.distribution_by_queue
    rows = [
        [count, probability, *(law[count] if count < len(law) else None for law in laws)]
        for count, probability in enumerate(result.distribution)
    ]
    headings = ("Calls", "All", *(f"Queue {queue}" for queue in range(1, len(laws) + 1)))
    return Table(headings, rows, "Distribution of the number of calls present", shown_digits(result))


def tail_table(result: "MultiqueueResult", tail: dict[str, Any]) -> Table:
    """``tail`` holds the times ``t``, the tails ``overall`` and ``by_queue``, and the ``discipline``."""
    queues = range(1, len(tail["by_queue"]) + 1)
    headings: list[str | Math] = [Math("t", "t"), "All", *(f"Queue {queue}" for queue in queues)]
    rows = list(zip(map(_as_given, tail["t"]), tail["overall"], *tail["by_queue"], strict=True))
    order = "first come first served" if tail["discipline"] == "fcfs" else "proportional discipline"
    return Table(
        headings, rows, f"Probability that an admitted call waits longer, {order}", shown_digits(result)
    )


def has_symbols(result: "MultiqueueResult") -> bool:
    return any(map(inputs.is_symbolic, (*result.system.loads, result.system.service_time)))


def equations(result: "MultiqueueResult") -> list[tuple[str, sympy.Expr]]:
    """The main measures of a symbolic result, with the normalising constant named G after its own line."""
    taken = {symbol.name for load in result.system.loads for symbol in load.free_symbols}
    letter = "G"
    while letter in taken | {symbol.name for symbol in result.system.service_time.free_symbols}:
        letter += "0"
    content, polynomial = result.normalising_constant.primitive()
    named = {1 / polynomial: content / sympy.Symbol(letter)} if polynomial.is_Add else {}
    lines = [(letter, result.normalising_constant)]
    lines += [(f"B{queue}", value.xreplace(named)) for queue, value in enumerate(result.blocking, 1)]
    lines += [("D", result.mean_wait)]
    return lines + [(f"D{queue}", value) for queue, value in enumerate(result.mean_wait_by_queue, 1)]


def result_latex(result: "MultiqueueResult") -> str:
    from qsym.core.latex import display

    if not has_symbols(result):
        return f"{queue_table(result).latex()}\n\n{pool_table(result).latex()}"
    relations = (sympy.Eq(sympy.Symbol(name), value, evaluate=False) for name, value in equations(result))
    return "\n".join(map(display, relations))


def result_in_notebook(result: "MultiqueueResult") -> str | None:
    from qsym.core.latex import notebook_latex

    try:
        return notebook_latex(result if has_symbols(result) else queue_table(result))
    except LimitError:
        return None  # the notebook shows plain text instead


def _cost(cost: float) -> Any:
    """In full, where a table would round it to six digits."""
    return cost if isinstance(cost, int) or not 1e-3 < cost < 1e15 else Math(f"{cost:.15g}", f"{cost:.15g}")


def comparison_table(design: "MultiqueueDesign") -> Table:
    queues = range(1, len(design.positions) + 1)
    labels = [*(f"Positions in queue {q}" for q in queues), "Servers", "Cost"]
    labels += [*(f"Blocking in queue {q}" for q in queues), "Mean wait", "Meets the targets"]
    columns = {
        "": labels,
        "Optimum": [
            *design.positions,
            design.servers,
            _cost(design.cost),
            *design.blocking,
            design.mean_wait,
            "yes",
        ],
    }
    if erlang := design.erlang:
        sizes = [*erlang.positions, erlang.servers, _cost(erlang.cost)]
        columns["Erlang sizing"] = [
            *sizes,
            *erlang.blocking,
            erlang.mean_wait,
            "yes" if erlang.feasible else "no",
        ]
        columns["Erlang predicts"] = [
            *[None] * len(sizes),
            *erlang.predicted_blocking,
            erlang.predicted_mean_wait,
            None,
        ]
    caption = "The cheapest system" + (", beside the sizing by Erlang B and C" if erlang else "")
    return Table(list(columns), list(zip(*columns.values(), strict=True)), caption, TABLE_DIGITS)


def trace_table(design: "MultiqueueDesign") -> Table:
    queues = range(1, len(design.positions) + 1)
    headings: list[str | Math] = ["Step", *(Math(f"N{q}", f"N_{{{q}}}") for q in queues), Math("M", "M")]
    headings += [*(Math(f"B{q}", f"B_{{{q}}}") for q in queues), Math("D", r"\bar{D}"), "Cost", "Targets"]
    rows = []
    for step, tried in enumerate(design.trace, 1):
        is_optimum = (tried.positions, tried.servers) == (design.positions, design.servers)
        verdict = "met: optimum" if is_optimum else "met" if tried.feasible else "missed"
        rows.append(
            [
                step,
                *tried.positions,
                tried.servers,
                *tried.blocking,
                tried.mean_wait,
                _cost(tried.cost),
                verdict,
            ]
        )
    return Table(headings, rows, "The systems tried, in order", TABLE_DIGITS)
