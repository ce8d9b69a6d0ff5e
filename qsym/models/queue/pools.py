"""Several phase-type clocks of one law, known only by how many are in each phase.

Busy servers are such a pool, and so are the sources of an arrival process. A time of exactly 0 is an extra,
*instant* phase: while a clock is in it every other clock is stopped, and its duration is not counted.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from qsym.models.queue.law import Distribution, Phases
from qsym.models.queue.processes import Superposition
from qsym.models.queue.transforms import Floats

State = tuple[int, ...]


@dataclass(frozen=True)
class Pool:
    """``size`` running clocks. States with none in the instant phase come first."""

    phases: Phases
    size: int

    @cached_property
    def _index(self) -> dict[State, int]:
        order = len(self.phases.exits)
        states = [(*counts, 0) for counts in _splits(self.size, order)]
        if self.phases.atom and self.size:
            states += [(*counts, 1) for counts in _splits(self.size - 1, order)]
        return {state: index for index, state in enumerate(states)}

    @cached_property
    def is_timed(self) -> Floats:
        """1 for the states in which time passes, and 0 for the instant ones."""
        return np.array([1.0 - state[-1] for state in self._index])

    def moves(self) -> Floats:
        """The rates at which one clock changes phase."""
        rates = np.zeros((len(self._index),) * 2)
        for origin, target in zip(*np.nonzero(self.phases.moves), strict=True):
            rate = self.phases.moves[origin, target]
            for state, row in self._index.items():
                if state[origin] and not state[-1]:
                    rates[row, self._index[_changed(_changed(state, origin, -1), target, 1)]] = (
                        rate * state[origin]
                    )
        return rates

    def finishes(self, smaller: "Pool") -> Floats:
        """The rates at which one clock finishes."""
        rates = np.zeros((len(self._index), len(smaller._index)))
        exits = [(phase, rate) for phase, rate in enumerate(self.phases.exits.tolist()) if rate]
        for state, row in self._index.items():
            if state[-1]:
                rates[row, smaller._index[(*state[:-1], 0)]] = self.size  # any rate would do
                continue
            for phase, rate in exits:
                if state[phase]:
                    rates[row, smaller._index[_changed(state, phase, -1)]] = rate * state[phase]
        return rates

    def starts(self, larger: "Pool") -> Floats:
        """The probabilities of the state after one more clock is started."""
        chances = np.zeros((len(self._index), len(larger._index)))
        initial = [
            (phase, p) for phase, p in enumerate([*self.phases.initial.tolist(), self.phases.atom]) if p
        ]
        for state, row in self._index.items():
            if not state[-1]:
                for phase, chance in initial:
                    chances[row, larger._index[_changed(state, phase, 1)]] = chance
        return chances

    def renewals(self) -> Floats:
        """The rates at which one clock finishes and is started again."""
        smaller = Pool(self.phases, self.size - 1)
        return self.finishes(smaller) @ smaller.starts(self)


def _splits(total: int, parts: int) -> list[State]:
    if parts == 1:
        return [(total,)]
    return [
        tuple(high - low for low, high in zip((0, *cuts), (*cuts, total), strict=True))
        for cuts in combinations_with_replacement(range(total + 1), parts - 1)
    ]


def _changed(state: State, phase: int, change: int) -> State:
    return (*state[:phase], state[phase] + change, *state[phase + 1 :])


def state_count(law: Distribution, size: int) -> int:
    """The number of states in a pool, found without building it; past 10^15 it is only a lower bound."""
    order = law._phase_count
    if min(order - 1, size) > 30:
        return 10**16
    timed = comb(size + order - 1, size)
    has_instant = size and order <= 1000 and law._phases().atom  # only Erlang laws are larger
    return timed + (comb(size + order - 2, size - 1) if has_instant else 0)


def sources_of(arrival: Distribution) -> tuple[Distribution, int]:
    """The renewal law behind an arrival process, and the number of sources that follow it."""
    return (arrival._source, arrival._count) if isinstance(arrival, Superposition) else (arrival, 1)


@dataclass(frozen=True)
class Arrivals:
    """A Markovian arrival process: its rates without and with an arrival."""

    quiet: Floats
    arriving: Floats
    is_timed: Floats

    @classmethod
    def of(cls, arrival: Distribution, rate: float) -> "Arrivals":
        source, count = sources_of(arrival)
        pool = Pool(source._phases(), count)
        return cls(pool.moves() * (rate / count), pool.renewals() * (rate / count), pool.is_timed)
