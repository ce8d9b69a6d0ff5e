"""The errors in Whitaker (1975) that qsym confirms."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from qsym.core.tabular import Math
from qsym.formulas.sources import WHITAKER_1975
from qsym.publish.erratum import Computation, Erratum, Origin, Steps

if TYPE_CHECKING:
    from qsym.models.multiqueue.design import MultiqueueDesign

# Loads, blocking targets, mean wait in service times, position costs and server cost.
_EXAMPLE = [Fraction(15)] * 2, [Fraction("0.10"), Fraction("0.05")], Fraction(5, 45), [800, 500], 750
_SMALL = [Fraction(1)] * 2, [Fraction("0.5")] * 2, Fraction(1), [1, 1], 1


def _mean_wait(loads: Sequence[int], positions: Sequence[int], servers: int, service_time: int) -> float:
    from qsym.models.multiqueue.system import Multiqueue

    return float(Multiqueue(loads, positions, servers, service_time).solve().mean_wait)


def _last_blocking_of_table() -> float:
    from qsym.models.multiqueue.system import Multiqueue

    return float(Multiqueue([15, 15], [20, 23], 28).solve().blocking[1])


def _macrostates_against_microstates() -> str:
    from qsym.formulas.whitaker import multiqueue_queue_wait
    from qsym.models.multiqueue.system import Multiqueue

    result = Multiqueue([1, 2], [2, 3], 2).solve(exact=True)
    waiting = sum(
        (n1 - m1) * result.state_probability([n1, n2], [m1, 2 - m1])
        for n1 in range(3)
        for n2 in range(4)
        for m1 in range(max(0, 2 - n2), n1 + 1)
    )
    same = multiqueue_queue_wait.exact(2, 3, 1, 2, 2, 1) == waiting / result.carried_load_by_queue[0]
    return "exactly that from microstates" if same else "different"


def _loss_with_variable_holding_times() -> str:
    from qsym.formulas.erlang import erlang_b
    from qsym.models.queue.system import Queue

    blocking = Queue(arrival="exp", service="h2:4", servers=18, load=10, waiting_room=0).solve().blocking
    return "equal to Erlang's" if math.isclose(blocking, erlang_b(18, 10), rel_tol=1e-10) else "different"


def _designed(problem: tuple[Any, ...]) -> "MultiqueueDesign":
    from qsym.models.multiqueue.design import design_multiqueue

    return design_multiqueue(*problem)


def _by_summary(stated: tuple[Any, ...]) -> tuple[Fraction, int]:
    """Step 2 of the search as the summary has it: the least cost found, and the servers at the end."""
    from qsym.models.multiqueue.search import Problem, evaluate

    problem = Problem(*stated)
    start = next(tried for tried in _designed(stated).trace if tried.feasible)
    positions, servers = start.positions, start.servers
    best, removed, added = problem.cost(positions, servers), 1, Fraction(0)
    servers -= 1
    while servers and not (trial := evaluate(problem, positions, servers)).too_slow:
        if trial.overflowing:  # branch (d), which leaves NS alone
            added += sum(problem.position_costs[queue] for queue in trial.overflowing)
            positions = tuple(count + (queue in trial.overflowing) for queue, count in enumerate(positions))
            servers -= added > removed * problem.server_cost
        elif added <= removed * problem.server_cost:  # branch (b)
            best, removed, added, servers = problem.cost(positions, servers), 1, Fraction(0), servers - 1
        else:  # branch (c)
            removed, servers = removed + 1, servers - 1
    return best, servers


ERRATA = (
    Erratum(
        WHITAKER_1975.at("(10)"),
        printed=Math("sum(a1^k / factorial(k), k, 1, N1)", r"\sum_{k=1}^{N_1} a_1^k / k!"),
        corrected=Math("sum(a1^k / factorial(k), k, 0, N1)", r"\sum_{k=0}^{N_1} a_1^k / k!"),
        explanation="The denominator leaves out the empty state, so the probabilities add up to more than 1.",
        origin=Origin.EITHER,
        evidence=(
            Steps(
                refuted="multiqueue_limits.loss_law_as_printed",
                upheld="multiqueue_limits.loss_law_adds_to_one",
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("section 2.5"),
        printed="each queue's mean delay needs the microstate probabilities",
        corrected="the macrostate probabilities give it",
        explanation="Given the calls present, those in service are a random sample of them. So each queue's "
        "share of the waiting calls is, on average, its share of all calls.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the mean delay of queue 1 from macrostates alone, at loads (1, 2), positions (2, 3) and 2 "
                "servers,",
                _macrostates_against_microstates,
                printed="undetermined",
                corrected="exactly that from microstates",
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("section 3.1, mean delay"),
        printed="0.949 second",
        corrected="0.944 second",
        explanation="The mean delay with 18 and 11 trunks and 19 attendants is slightly less than stated. "
        "The same figure is printed twice.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the mean delay in seconds",
                lambda: _mean_wait([10, 5], [18, 11], 19, 30),
                printed="0.949",
                corrected="0.944",
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("section 3.1, holding times"),
        printed="Erlang's loss formula assumes exponential holding times",
        corrected="it holds for any law of independent holding times",
        explanation="More variable holding times alone do not raise blocking. The formula fails here because "
        "calls hold their trunks longer when the system is crowded.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the blocking of 10 erlangs on 18 trunks, with four times the exponential's variance,",
                _loss_with_variable_holding_times,
                printed="greater",
                corrected="equal to Erlang's",
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("Property 4"),
        printed="equality holds only in the limit of unlimited positions",
        corrected="in the second and third parts it also holds when there are more servers than positions",
        explanation="While every position has a server the queues are independent and no call waits, so a "
        "further position in one queue leaves the others as they were.",
        origin=Origin.SOURCE,
        evidence=(
            Steps(
                refuted="multiqueue_properties.property_4_strict_as_printed",
                upheld="multiqueue_properties.property_4_others",
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("section 4.2, Step 2(iii)(d)"),
        printed="decrement M and increment r",
        corrected="decrement M, and increment NS and r",
        explanation="The summary does not count the server that it removes here, though the prose does. On "
        "the paper's own example it then passes over the optimum of Table I, and returns (18, 21; 32).",
        origin=Origin.EITHER,
        evidence=(
            Computation(
                "the least cost in the example of section 4.3",
                lambda: _designed(_EXAMPLE).cost,
                printed="48900",
                corrected="48700",
                as_printed=lambda: _by_summary(_EXAMPLE)[0],
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("section 4.2, Step 2(iii)(c) and (d)"),
        printed="lower M and return to (iii)",
        corrected="lower M, and stop if it is 0",
        explanation="Only step (ii) tests for the last server, so these branches can ask for the measures "
        "of a system with none.",
        origin=Origin.SOURCE,
        evidence=(
            Computation(
                "the number of servers that the search ends with, for two loads of 1, blocking of 1/2, and"
                " unit delay and costs,",
                lambda: _designed(_SMALL).servers,
                printed="0",
                corrected="2",
                as_printed=lambda: _by_summary(_SMALL)[1],
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("Table I, row 6"),
        printed="2.990",
        corrected="2.987",
        explanation="The mean delay of (19, 21; 30) is three units off in its last place. The search is not "
        "affected.",
        origin=Origin.EITHER,
        evidence=(
            Computation(
                "the mean delay in seconds",
                lambda: _mean_wait([15, 15], [19, 21], 30, 45),
                printed="2.990",
                corrected="2.987",
            ),
        ),
    ),
    Erratum(
        WHITAKER_1975.at("Table I, row 9"),
        printed="0.0076",
        corrected="0.0676",
        explanation="The blocking in group 2 of (20, 23; 28) has one wrong digit, in a row that is garbled "
        "elsewhere too.",
        origin=Origin.SCAN,
        evidence=(
            Computation(
                "the blocking in group 2", _last_blocking_of_table, printed="0.0076", corrected="0.0676"
            ),
        ),
    ),
)
