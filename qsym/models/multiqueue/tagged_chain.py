"""The Markov chain that follows one waiting call under Whitaker's discipline (3).

A freed server picks a queue in proportion to its waiting calls and takes the oldest call there, so later
arrivals to other queues can overtake. The state is the number waiting and the number in service in every
queue, and the rank of the tagged call. Time is in mean service times.
"""

from array import array
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import comb, prod
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpz_poly

from qsym.core.errors import LimitError
from qsym.models.multiqueue.arithmetic import BALLS
from qsym.models.multiqueue.convolution import poisson_terms
from qsym.special.balls import to_ball, working_precision

MAX_STATES = 250_000
MAX_TRANSITIONS = 10_000_000
_COUNT_UP_TO = 10**12

Counts = tuple[int, ...]
State = tuple[Counts, Counts, int]  # waiting, in service, rank; the tagged call is in queue 0


def count_states(positions: Sequence[int], servers: int, cap: int) -> int:
    """The number of states, or ``cap`` if there are more, found without listing them."""
    # A state splits the `room` positions that are not in service among the queues, and fills each part.
    room = sum(positions) - servers
    factors = [[comb(free + 1, 2) for free in range(min(positions[0], room) + 1)]]
    factors += [list(range(1, min(count, room) + 2)) for count in positions[1:]]
    while len(factors) > 1:
        ways = fmpz_poly(factors.pop(0)) * fmpz_poly(factors.pop(0))
        factors.append([min(int(count), cap) for count in ways.coeffs()[: room + 1]])
    return min(sum(factors[0][room:]), cap)


def check_chain_size(positions: Sequence[int], servers: int) -> None:
    room = sum(positions) - servers
    queues = len(positions)
    limit = min(MAX_STATES, MAX_TRANSITIONS // (queues + min(queues, servers) * min(queues, room)))
    states = count_states(positions, servers, _COUNT_UP_TO)
    if states > limit:
        size = f"{states:,}" if states < _COUNT_UP_TO else f"more than {_COUNT_UP_TO:,}"
        raise LimitError(
            f"The waiting time under the proportional discipline needs a chain of at most {limit:,} states, "
            f"and this system has {size}. The discipline 'fcfs' has the same mean wait and no such limit."
        )


def _splits(positions: Sequence[int], servers: int) -> list[Counts]:
    """Every way for the queues to hold all the servers."""
    splits: list[Counts] = [()]
    later = sum(positions)
    for count in positions:
        later -= count
        splits = [
            (*split, held)
            for split in splits
            for left in [servers - sum(split)]
            for held in range(max(0, left - later), min(count, left) + 1)
        ]
    return splits


def _states(positions: Sequence[int], servers: int) -> Iterator[State]:
    for served in _splits(positions, servers):
        free = (count - held for count, held in zip(positions, served, strict=True))
        for waiting in product(*(range(queue == 0, count + 1) for queue, count in enumerate(free))):
            for rank in range(1, waiting[0] + 1):
                yield waiting, served, rank


def _changed(counts: Counts, queue: int, step: int) -> Counts:
    return (*counts[:queue], counts[queue] + step, *counts[queue + 1 :])


class TaggedChain:
    """The chain of a call of queue 0, given that it waits, uniformised at ``rate``.

    A blocked arrival is a step from a state to itself, so every entry of the step matrix is a sum of
    positive terms, and a tail keeps its relative accuracy however small it is.
    """

    def __init__(self, loads: Sequence[Fraction], positions: Sequence[int], servers: int) -> None:
        check_chain_size(positions, servers)
        self._loads, self._positions, self._servers = loads, positions, servers
        self.rate = servers + sum(loads)
        self._index = {state: number for number, state in enumerate(_states(positions, servers))}
        self._sources, self._targets, self._kinds = array("i"), array("i"), array("i")
        kinds: dict[tuple[int, int], int] = {}
        for state, source in self._index.items():
            for target, rate in self._moves(state):
                self._sources.append(source)
                self._targets.append(self._index[target])
                self._kinds.append(kinds.setdefault(rate, len(kinds)))
        self._chances = [Fraction(*rate) / self.rate for rate in kinds]

    @property
    def states(self) -> int:
        return len(self._index)

    @property
    def transitions(self) -> int:
        return len(self._sources)

    def _moves(self, state: State) -> Iterator[tuple[State, tuple[int, int]]]:
        """Each next state with its rate as a fraction, except the start of the tagged call's service."""
        waiting, served, rank = state
        all_waiting = sum(waiting)
        serving = [(queue, count) for queue, count in enumerate(served) if count]
        for queue, load in enumerate(self._loads):
            full = waiting[queue] + served[queue] == self._positions[queue]
            yield state if full else (_changed(waiting, queue, 1), served, rank), load.as_integer_ratio()
            next_rank = rank - (queue == 0)
            if waiting[queue] and next_rank:
                fewer, more = _changed(waiting, queue, -1), _changed(served, queue, 1)
                for leaving, count in serving:
                    yield (
                        (fewer, _changed(more, leaving, -1), next_rank),
                        (count * waiting[queue], all_waiting),
                    )

    def _start(self) -> list[arb]:
        """The law of the state just after the call joins: the product form (9) of the state it found."""
        loads, positions, servers = self._loads, self._positions, self._servers
        terms = [
            poisson_terms(BALLS, a, range(n + 1)).tolist() for a, n in zip(loads, positions, strict=True)
        ]
        room = sum(positions) - servers
        orders = BALLS.running_product(BALLS.series(range(1, room + 1)) / servers)
        weights = [arb(0)] * self.states
        for (waiting, served, rank), number in self._index.items():
            if rank == waiting[0]:
                found = _changed(waiting, 0, -1)
                factors = (term[w] * term[m] for term, w, m in zip(terms, found, served, strict=True))
                weights[number] = prod(factors, start=orders[sum(found)])
        total = sum(weights, arb(0))
        return [weight / total for weight in weights]

    def _entries(self) -> list[tuple[int, int, arb]]:
        chances = [to_ball(chance) for chance in self._chances]
        return list(zip(self._sources, self._targets, (chances[kind] for kind in self._kinds), strict=True))

    def survival_in_doubles(self, steps: int) -> list[float]:
        """The chance that the call still waits after each number of steps up to ``steps``."""
        from scipy.sparse import csr_array

        chances = np.array([float(chance) for chance in self._chances])[np.asarray(self._kinds)]
        places = np.asarray(self._targets), np.asarray(self._sources)
        step = csr_array((chances, places), shape=(self.states, self.states))
        with working_precision(80):
            law: Any = np.array([float(chance) for chance in self._start()])
        survival = [1.0]
        for _ in range(steps):
            law = step @ law
            survival.append(float(law.sum()))
        return survival

    def survival_in_balls(self, steps: int) -> list[arb]:
        """The same at the working precision."""
        entries, law, survival = self._entries(), self._start(), [arb(1)]
        for _ in range(steps):
            following = [arb(0)] * self.states
            for source, target, chance in entries:
                following[target] += chance * law[source]
            law = following
            survival.append(sum(law, arb(0)))
        return survival

    def tail_by_exponential(self, time: Fraction) -> arb:
        """P(wait > time) at the working precision, at a cost that hardly grows with ``rate * time``."""
        generator = arb_mat(self.states, self.states)
        for state in range(self.states):
            generator[state, state] = -1
        for source, target, chance in self._entries():
            generator[source, target] += chance
        law = arb_mat([self._start()]) * (generator * to_ball(self.rate * time)).exp()
        return sum(law.entries(), arb(0))
