"""Whitaker's finite queues that share one pool of servers.

The catalogue holds the formulas for two queues; ``formulas_for`` gives them for any number.
"""

from functools import cache

import sympy
from sympy import Dummy, Max, Min, Sum

from qsym.core.formula import Formula, Kind
from qsym.core.parameter import Condition, Parameter
from qsym.formulas import whitaker_general as general
from qsym.formulas.sources import WHITAKER_1975
from qsym.formulas.whitaker_general import for_queues

CATALOGUE_QUEUES = 2

servers = Parameter("M", "number of servers", at_least=1, integer=True, typical=(1, 6))
service_rate = Parameter("mu", "service rate of one server", above=0, typical=(0.1, 10))
M, mu = servers.symbol, service_rate.symbol


class _Queues:
    """The parameters of a given number of queues, and the declarations that use them."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.calls = self._each("n", "calls in queue {}, waiting or in service", (0, 5))
        # The number in service from the last queue follows from the others.
        self.in_service = self._each("m", "calls of queue {} in service", (0, 3))[:-1]
        self.positions = self._each("N", "positions in queue {}", (1, 6))
        self.loads = self._each("a", "load offered to queue {}, in erlangs", (0.2, 5), integer=False)
        self.n, self.N, self.a = (
            [parameter.symbol for parameter in group] for group in (self.calls, self.positions, self.loads)
        )
        self.m = [parameter.symbol for parameter in self.in_service]
        self.m.append(Min(sum(self.n), M) - sum(self.m))
        self.formulas: dict[str, Formula] = {}

    def _each(
        self, letter: str, meaning: str, typical: tuple[float, float], integer: bool = True
    ) -> list[Parameter]:
        return [
            Parameter(f"{letter}{q}", meaning.format(q), at_least=0, integer=integer, typical=typical)
            for q in range(1, self.count + 1)
        ]

    def written_out(self, expr: sympy.Expr) -> sympy.Expr:
        """A general form in these parameters; where it mentions calls in service, all servers are busy."""
        last = sympy.Symbol(f"m{self.count}", real=True)
        return for_queues(expr.subs(general.j, 1), self.count).xreplace({last: M - sum(self.m[:-1])})

    def declare(
        self,
        name: str,
        expr: sympy.Expr,
        parameters: list[Parameter],
        location: str,
        symbol: str,
        summary: str,
        requires: tuple[Condition, ...] = (),
    ) -> Formula:
        queues = {1: "one queue", 2: "two queues"}.get(self.count, f"{self.count} queues")
        self.formulas[name] = Formula(
            f"multiqueue_{name}" + ("" if self.count == CATALOGUE_QUEUES else f"_{self.count}"),
            expr,
            parameters=parameters,
            requires=requires,
            kind=Kind.EXACT,
            source=WHITAKER_1975.at(location),
            summary=f"{summary}, for {queues} on M shared servers.",
            symbol=symbol,
        )
        return self.formulas[name]


def formulas_for(count: int) -> dict[str, Formula]:
    """The formulas for ``count`` queues, by their catalogue names without ``multiqueue_``."""
    return _two_queues if count == CATALOGUE_QUEUES else _declared_for(count)


@cache
def _declared_for(count: int) -> dict[str, Formula]:
    queues = _Queues(count)
    n, m, N, a = queues.n, queues.m, queues.N, queues.a
    microstate = [*queues.calls, *queues.in_service]
    traffic = [*queues.loads, servers]
    system = [*queues.positions, *traffic]
    split_exists = (
        *(
            Condition(m[q] <= n[q], f"queue {q + 1} would have more calls in service than calls")
            for q in range(count)
        ),
        Condition(m[-1] >= 0, "more calls would be in service than there are busy servers"),
    )[: count + 1 if count > 1 else 0]
    calls_fit = tuple(
        Condition(n[q] <= N[q], f"queue {q + 1} cannot hold that many calls") for q in range(count)
    )

    queues.declare(
        "service_choice",
        queues.written_out(general.SERVICE_CHOICE),
        [*microstate, servers],
        "(3)",
        "p_{1}",
        "Probability that a freed server takes a call of queue 1",
        (Condition(sum(n) > M, "no call is waiting"), *split_exists),
    )
    microstate_weight = queues.declare(
        "microstate_weight",
        queues.written_out(general.MICROSTATE_WEIGHT),
        [*microstate, *traffic],
        "(8), (9)",
        "R",
        "Probability of the calls present and in service, over that of the empty system",
        split_exists,
    )
    weight = queues.declare(
        "macrostate_weight",
        queues.written_out(general.MACROSTATE_WEIGHT),
        [*queues.calls, *traffic],
        "(13), (20)",
        "Q",
        "Probability of the calls present, over that of the empty system",
    )

    state = [Dummy(f"n{q + 1}", integer=True) for q in range(count)]
    ranges = [(calls, 0, most) for calls, most in zip(state, N, strict=True)][::-1]
    state_weight = weight.call(*state, *a, M)
    constant = queues.declare(
        "normalising_constant",
        Sum(state_weight, *ranges),
        system,
        "(7)",
        "G",
        "Sum of the weights of all states, which is one over the probability of the empty system",
    )
    G = constant.call(*N, *a, M)
    queues.declare(
        "microstate_probability",
        microstate_weight.call(*n, *m[:-1], *a, M) / G,
        [*microstate, *system],
        "(8), (9)",
        r"P_{\mathrm{s}}",
        "Probability of the calls present and in service",
        (*calls_fit, *split_exists),
    )
    queues.declare(
        "macrostate_probability",
        weight.call(*n, *a, M) / G,
        [*queues.calls, *system],
        "(13), (20)",
        r"P_{\mathrm{c}}",
        "Probability of the calls present",
        calls_fit,
    )
    first_is_full = weight.call(N[0], *state[1:], *a, M)
    queues.declare(
        "blocking",
        (Sum(first_is_full, *ranges[:-1]) if count > 1 else first_is_full) / G,
        system,
        "(18)",
        "B_{1}",
        "Probability that a call to queue 1 is lost",
    )

    # The admitted load, sum(a_i (1 - B_i)), is the mean number of busy servers.
    present = sum(state)
    queues.declare(
        "mean_wait",
        Sum(Max(present - M, 0) * state_weight, *ranges)
        / (mu * Sum(Min(present, M) * state_weight, *ranges)),
        [*system, service_rate],
        "(19)",
        r"\bar{D}",
        "Mean wait of an admitted call",
        (Condition(sum(load * most for load, most in zip(a, N, strict=True)) > 0, "no call is admitted"),),
    )
    admitting = [*ranges[:-1], (state[0], 0, N[0] - 1)]
    queues.declare(
        "queue_wait",
        Sum(Max(present - M + 1, 0) * state_weight, *admitting)
        / (M * mu * constant.call(N[0] - 1, *N[1:], *a, M)),
        [*system, service_rate],
        "section 2.5, corrected",
        r"\bar{D}_{1}",
        "Mean wait of an admitted call of queue 1",
        (Condition(N[0] >= 1, "queue 1 admits no call"),),
    )
    return queues.formulas


_two_queues = _declared_for(CATALOGUE_QUEUES)
multiqueue_service_choice = _two_queues["service_choice"]
multiqueue_microstate_weight = _two_queues["microstate_weight"]
multiqueue_macrostate_weight = _two_queues["macrostate_weight"]
multiqueue_normalising_constant = _two_queues["normalising_constant"]
multiqueue_microstate_probability = _two_queues["microstate_probability"]
multiqueue_macrostate_probability = _two_queues["macrostate_probability"]
multiqueue_blocking = _two_queues["blocking"]
multiqueue_mean_wait = _two_queues["mean_wait"]
multiqueue_queue_wait = _two_queues["queue_wait"]
