"""The cheapest positions and servers that meet targets for blocking and the mean wait (Whitaker, 1975)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy

from qsym.core.errors import DomainError, InputError, LimitError
from qsym.core.numbers import short_text, to_exact, to_fraction
from qsym.formulas.erlang import erlang_b, mms_mean_wait
from qsym.models.inputs import non_negative, positive
from qsym.models.multiqueue import inputs
from qsym.models.multiqueue.erlang_sizing import least_positions, least_servers
from qsym.models.multiqueue.result import MultiqueueResult
from qsym.models.multiqueue.search import MAX_POSITIONS, Problem, Trial, evaluate, search
from qsym.models.multiqueue.system import Multiqueue


@dataclass(frozen=True)
class Candidate:
    """A system with its cost and true measures. ``feasible`` says whether it meets the targets."""

    positions: tuple[int, ...]
    servers: int
    cost: int | float
    blocking: tuple[float, ...]
    mean_wait: float
    feasible: bool


@dataclass(frozen=True)
class ErlangSizing(Candidate):
    """The system that Erlang B and C give, with what those formulas predict for it."""

    predicted_blocking: tuple[float, ...]
    predicted_mean_wait: float


@dataclass(frozen=True)
class MultiqueueDesign:
    """The optimum, with all its measures in ``result`` and every system that was tried in ``trace``.

    ``erlang`` is None if ``max_wait`` is 0, which no Erlang C sizing meets.
    """

    positions: tuple[int, ...]
    servers: int
    cost: int | float
    blocking: tuple[float, ...]
    mean_wait: float
    result: MultiqueueResult = field(repr=False)
    erlang: ErlangSizing | None = field(repr=False)
    trace: tuple[Candidate, ...] = field(repr=False)

    def latex(self) -> str:
        """The optimum beside the Erlang sizing, as a table."""
        from qsym.models.multiqueue.display import comparison_table

        return comparison_table(self).latex()

    def _repr_latex_(self) -> str:
        from qsym.core.latex import notebook_latex
        from qsym.models.multiqueue.display import comparison_table

        return notebook_latex(comparison_table(self))


def design_multiqueue(
    loads: Sequence[Any],
    max_blocking: Sequence[Any],
    max_wait: Any,
    position_costs: Sequence[Any],
    server_cost: Any,
    service_time: Any = 1,
    *,
    tolerance: Any = 0,
    progress: Callable[[int, int], None] | None = None,
) -> MultiqueueDesign:
    """The cheapest ``Multiqueue`` whose blocking by queue and overall mean wait meet the targets.

    ``max_wait`` is in the unit of ``service_time``, and may be infinite. ``tolerance`` is added to each
    blocking target. A value equal to its target meets it, and that is decided exactly. Of systems that
    cost the same, the one with the most servers is returned, or with the fewest if servers are free.
    ``progress(done, total)`` is called after each system tried; the search may end short of ``total``.
    """
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of two counts, the work done and its total.")
    unit = positive(service_time, "service_time")
    offered = inputs.by_queue(loads, "loads", non_negative)
    targets = inputs.by_queue(max_blocking, "max_blocking", _probability)
    prices = inputs.by_queue(position_costs, "position_costs", non_negative)
    inputs.check_same_length(loads=offered, max_blocking=targets, position_costs=prices)
    slack = _probability(tolerance, "tolerance")
    unlimited_wait = to_exact(max_wait, "max_wait") is sympy.oo
    problem = Problem(
        offered,
        [target + slack for target in targets],
        None if unlimited_wait else non_negative(max_wait, "max_wait") / unit,
        prices,
        non_negative(server_cost, "server_cost"),
    )
    _check_reachable(offered, targets)

    erlang_positions = tuple(map(least_positions, offered, targets))
    positions = tuple(map(least_positions, offered, problem.max_blocking)) if slack else erlang_positions
    if problem.max_wait == 0:
        erlang = None
        servers = max(1, sum(count for count, load in zip(positions, offered, strict=True) if load))
    else:
        servers = least_servers(sum(offered, Fraction(0)), problem.max_wait)
        erlang = _erlang_sizing(problem, erlang_positions, servers, unit)
    trials = search(problem, positions, servers, progress)
    best = min(
        (trial for trial in trials if trial.feasible),
        key=lambda x: (
            problem.cost(x.positions, x.servers),
            -x.servers if problem.server_cost else x.servers,
        ),
    )
    result = Multiqueue(offered, best.positions, best.servers, unit).solve()
    return MultiqueueDesign(
        best.positions,
        best.servers,
        _candidate(problem, best, unit).cost,
        result.blocking,
        result.mean_wait,
        result,
        erlang,
        tuple(_candidate(problem, trial, unit) for trial in trials),
    )


def _probability(value: Any, name: str) -> Fraction:
    number = to_fraction(value, name)
    if not 0 <= number <= 1:
        shown = short_text(to_exact(number))
        raise DomainError(f"{name} is a probability, so it must be from 0 to 1 (0.05 for 5%), not {shown}.")
    return number


def _check_reachable(loads: Sequence[Fraction], targets: Sequence[Fraction]) -> None:
    for queue, (load, target) in enumerate(zip(loads, targets, strict=True), 1):
        if load and not target:
            raise DomainError(
                f"entry {queue} of max_blocking is 0, which is impossible: a queue with load loses "
                "some calls, however many positions it has."
            )
    if sum(loads) > MAX_POSITIONS:
        raise LimitError(f"The loads add up to more than {MAX_POSITIONS:,} erlangs, the limit for a design.")


def _candidate(problem: Problem, trial: Trial, unit: Fraction) -> Candidate:
    cost = problem.cost(trial.positions, trial.servers)
    plain_cost = int(cost) if cost.denominator == 1 else _double(cost)
    mean_wait = _double(Fraction(trial.mean_wait) * unit)
    return Candidate(trial.positions, trial.servers, plain_cost, trial.blocking, mean_wait, trial.feasible)


def _double(value: Fraction) -> float:
    return float(sympy.Rational(value))  # infinite where float(value) would raise


def _erlang_sizing(
    problem: Problem, positions: tuple[int, ...], servers: int, unit: Fraction
) -> ErlangSizing:
    return ErlangSizing(
        **vars(_candidate(problem, evaluate(problem, positions, servers), unit)),
        predicted_blocking=tuple(map(erlang_b, positions, problem.loads)),
        predicted_mean_wait=mms_mean_wait(servers, sum(problem.loads), 1 / unit),
    )
