"""Whitaker's search for the cheapest system that meets its targets, as the prose of section 4.2 has it.

It rests on three facts: blocking is at least Erlang's; a further server raises neither blocking nor the
wait; and a further position in one queue lowers neither the others' blocking nor the wait. So no cheaper
system with as few servers can do with fewer positions than the search holds at any moment.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from qsym.core.errors import LimitError
from qsym.models.multiqueue import inputs
from qsym.models.multiqueue.arithmetic import BALLS, DOUBLES, RATIONALS, Arithmetic, Series
from qsym.models.multiqueue.convolution import QueueTree, crowding
from qsym.special.balls import working_precision

MAX_POSITIONS = 20_000
MAX_TRIALS = 20_000
# Doubles are good to 1e-10 at the least, so this relative gap to a target is decided with room to spare.
_CLEAR_GAP = 1e-8
_NEAR_TIE_BITS = 400


@dataclass(frozen=True)
class Problem:
    """``max_wait`` is in mean service times, and None if there is no such target."""

    loads: Sequence[Fraction]
    max_blocking: Sequence[Fraction]
    max_wait: Fraction | None
    position_costs: Sequence[Fraction]
    server_cost: Fraction

    def cost(self, positions: Sequence[int], servers: int) -> Fraction:
        pairs = zip(self.position_costs, positions, strict=True)
        return sum((price * count for price, count in pairs), self.server_cost * servers)

    @property
    def too_few_servers(self) -> int:
        """Servers are idle at times, so there must be more of them than the load that must be carried."""
        pairs = zip(self.loads, self.max_blocking, strict=True)
        return math.floor(sum(load * (1 - target) for load, target in pairs if target < 1))


@dataclass(frozen=True)
class Trial:
    """One system that the search evaluates. ``overflowing`` lists the queues that miss their target."""

    positions: tuple[int, ...]
    servers: int
    blocking: tuple[float, ...]
    mean_wait: float
    overflowing: tuple[int, ...]
    too_slow: bool

    @property
    def feasible(self) -> bool:
        return not (self.overflowing or self.too_slow)


def evaluate(problem: Problem, positions: tuple[int, ...], servers: int) -> Trial:
    """One system against the targets: in doubles, then for a near-tie in balls, then exactly."""
    if sum(positions) > MAX_POSITIONS:
        raise LimitError(f"These targets need more than {MAX_POSITIONS:,} positions, the limit for a design.")
    inputs.check_size_for_doubles(problem.loads, positions)

    def measures(arithmetic: Arithmetic) -> Series:
        return _measures(arithmetic, problem.loads, [range(count + 1) for count in positions], servers)

    targets = [*(None if target >= 1 else target for target in problem.max_blocking), problem.max_wait]
    values = _measures(DOUBLES, problem.loads, list(map(_likely_counts, problem.loads, positions)), servers)
    missed = [_exceeds_in_doubles(values[i : i + 1], target) for i, target in enumerate(targets)]
    if None in missed:
        with working_precision(_NEAR_TIE_BITS):
            missed = _settled(missed, BALLS, measures(BALLS), targets)
    if None in missed:
        inputs.check_size_for_exact(problem.loads, positions, servers)
        missed = _settled(missed, RATIONALS, measures(RATIONALS), targets)
    *blocking, mean_wait = values.tolist()
    overflowing = tuple(queue for queue in range(len(positions)) if missed[queue])
    return Trial(
        positions, servers, tuple(min(b, 1.0) for b in blocking), mean_wait, overflowing, bool(missed[-1])
    )


def _likely_counts(load: Fraction, positions: int) -> range:
    """The numbers of calls in a queue that matter in doubles.

    In a queue on its own, a count d below the likeliest, m, is under exp(-d (d - 1) / 2m) times as likely:
    here e^-60. Waiting makes low counts rarer still, the more so in the states that block or delay (FKG).
    """
    likeliest = min(math.floor(load), positions)
    return range(max(0, likeliest - math.isqrt(120 * likeliest) - 2), positions + 1)


def _measures(
    arithmetic: Arithmetic, loads: Sequence[Fraction], counts: Sequence[range], servers: int
) -> Series:
    """Each queue's blocking, then the mean wait: the calls waiting over the calls in service."""
    tree = QueueTree(arithmetic, loads, counts)
    factors = crowding(arithmetic, servers, tree.totals)
    weights, total = factors * tree.series, arithmetic.total
    blocking = arithmetic.joined([law[-1:] for law in tree.marginals(factors)]) / total(weights)
    if not any(load and held[-1] for load, held in zip(loads, counts, strict=True)):
        return arithmetic.joined([blocking, arithmetic.series([0])])
    full = max(servers - tree.totals.start, 0)
    below, above = tree.totals[:full], tree.totals[full:]
    waiting = total(weights[full:] * arithmetic.series(range(above.start - servers, above.stop - servers)))
    in_service = total(weights[:full] * arithmetic.series(below))
    in_service += total(weights[full:]) * arithmetic.series([servers])
    return arithmetic.joined([blocking, waiting / in_service])


def _exceeds_in_doubles(value: Series, target: Fraction | None) -> bool | None:
    if target is None:
        return False
    if target == 0:
        return bool(value.mantissa[0] > 0)  # wide doubles do not underflow
    (ratio,) = (value / DOUBLES.series([target])).tolist()
    return None if abs(ratio - 1) < _CLEAR_GAP else bool(ratio > 1)


def _settled(
    missed: list[bool | None], arithmetic: Arithmetic, values: Series, targets: Sequence[Any]
) -> list[bool | None]:
    def exceeds(index: int) -> bool | None:
        value, (target,) = values[index], arithmetic.series([targets[index]])
        return True if value > target else False if value <= target else None

    return [exceeds(index) if answer is None else answer for index, answer in enumerate(missed)]


def _trials(problem: Problem, positions: tuple[int, ...], servers: int) -> Iterator[Trial]:
    # Step 1: with the least positions, add servers until the targets are met.
    while not (trial := evaluate(problem, positions, servers)).feasible:
        yield trial
        servers += 1
    yield trial
    least_cost = problem.cost(positions, servers)

    # Step 2: take servers away, and add positions where blocking is then too high.
    servers, too_few = servers - 1, problem.too_few_servers
    while servers > too_few:
        yield (trial := evaluate(problem, positions, servers))
        if trial.too_slow:
            return
        positions = tuple(count + (queue in trial.overflowing) for queue, count in enumerate(positions))
        cost = problem.cost(positions, servers)
        if trial.feasible or cost > least_cost:
            least_cost = min(least_cost, cost)
            servers -= 1


def search(
    problem: Problem,
    positions: tuple[int, ...],
    servers: int,
    progress: Callable[[int, int], None] | None = None,
) -> list[Trial]:
    """Every system tried, from the Erlang B ``positions`` and any number of ``servers``."""
    trace, most, too_few = [], servers, problem.too_few_servers
    for trial in _trials(problem, positions, servers):
        trace.append(trial)
        most = max(most, trial.servers)
        if progress:
            progress(most - trial.servers, most - too_few)
        if len(trace) > MAX_TRIALS:
            raise LimitError(
                f"The search has not ended after {MAX_TRIALS:,} systems, the limit for a design."
            )
    return trace
