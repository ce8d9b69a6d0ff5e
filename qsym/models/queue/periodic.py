"""Exponential service with arrivals that repeat exactly: deterministic batches, and D/M/n/m.

The number present just after each batch is a Markov chain. An unlimited room is cut off where the queue's
geometric tail has fallen by a factor of 1e-26.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from qsym.models.queue import chains
from qsym.models.queue.counting import NEGLIGIBLE
from qsym.models.queue.processes import DeterministicBatch
from qsym.models.queue.solver import Counts, Solver, check_limit
from qsym.models.queue.transforms import Floats

LOG_CUTOFF = 60


class PeriodicSolver(Solver):
    method = "chain embedded at each cycle of arrivals"

    def _most_present(self, batch: int) -> int:
        if self.setting.room is not None:
            return self.setting.servers + self.setting.room
        rho = float(self.setting.utilization)
        decay = 1 / rho
        for _ in range(10_000):  # to the rate of the D/M/n tail, which batches share
            decay = -math.expm1(-decay) / rho
        return self.setting.servers + batch + math.ceil(LOG_CUTOFF / decay)

    @cached_property
    def _steady(self) -> tuple[Floats, Floats]:
        """The fractions of time with, and of arrivals that find, each number present."""
        arrival = self.setting.arrival
        cycle = arrival._cycle() if isinstance(arrival, DeterministicBatch) else np.ones(1)
        most = self._most_present(len(cycle))
        check_limit(most + 1, chains.MAX_BLOCK, "The exact chain has {} states")
        check_limit(len(cycle), chains.MAX_BLOCK, "The batches have {} arrivals")
        rates = np.minimum(np.arange(most + 1.0), self.setting.servers) / float(self.setting.load)
        gaps = {gap: _emptying(rates, gap) for gap in set(cycle.tolist())}
        first, later = (_with_arrival(gaps[gap][0]) for gap in (cycle[0], cycle[-1]))
        whole, power = first, len(cycle) - 1
        while power:
            whole = _flushed(whole @ later) if power % 2 else whole
            later, power = _flushed(later @ later), power // 2
        state = chains.stationary_vector(whole)
        present, found = np.zeros((2, most + 1))
        for gap in cycle:
            ends, times = gaps[gap]
            present += state @ times
            found += (state := state @ ends)
            state = _with_arrival(state)
        return present / present.sum(), found / found.sum()

    def measures(self) -> Sequence[float]:
        (present, found), n = self._steady, self.setting.servers
        blocking, admitted = 0 if self.setting.room is None else found[-1], found[:-1].sum()
        chains.check_mean(
            float(present @ np.minimum(np.arange(len(present)), n)), float(self.setting.load) * admitted
        )
        queue = float(present[n:] @ np.arange(len(present) - n))
        wait = queue / float(admitted * float(self.setting.load / self.setting.service_time))
        return [*(min(float(p), 1.0) for p in (found[n:].sum(), present[n:].sum(), blocking)), queue, wait]

    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[float]:
        from scipy.special import pdtr

        admitted, n = self._steady[1][:-1], self.setting.servers
        ahead = np.arange(len(admitted) - n)
        return [float(admitted[n:] @ pdtr(ahead, float(n * t)) / admitted.sum()) for t in times]

    def number_pmf(self, numbers: Counts) -> Floats:
        present = np.append(self._steady[0], 0)
        return present[np.minimum(numbers, len(present) - 1)]


def _with_arrival(states: Floats) -> Floats:
    """Moves each probability one place up the last axis, except that a full system stays full."""
    after = np.zeros_like(states)
    after[..., 1:] = states[..., :-1]
    after[..., -1] += states[..., -1]
    return after


def _emptying(rates: Floats, duration: float) -> tuple[Floats, Floats]:
    """From each number present, with no arrivals: where an interval ends, and the time spent at each."""
    from scipy.special import pdtrc

    clock, size = rates[-1], len(rates)
    doublings = math.ceil(math.log2(max(clock * duration, 1)))
    mean = clock * duration / 2**doublings
    # Column d of a band is for ending d below the start. Few steps fit in so short an interval.
    reach = min(size, 100)
    starts, drops = np.nonzero(np.arange(size)[:, None] >= np.arange(reach))
    leave, band, ends_band, times_band = np.zeros((4, size, reach))
    leave[starts, drops], band[:, 0] = rates[starts - drops] / clock, 1
    weight, steps = math.exp(-mean), 0
    while weight > NEGLIGIBLE:
        ends_band += weight * band
        times_band += pdtrc(steps, mean) / clock * band
        band = band * (1 - leave) + np.pad((band * leave)[:, :-1], ((0, 0), (1, 0)))
        steps += 1
        weight *= mean / steps
    ends, times = np.zeros((2, size, size))
    ends[starts, starts - drops], times[starts, starts - drops] = (
        ends_band[starts, drops],
        times_band[starts, drops],
    )
    for _ in range(doublings):
        ends /= ends.sum(axis=1, keepdims=True)
        ends, times = _flushed(ends @ ends), _flushed(times + ends @ times)
    return ends, times


def _flushed(matrix: Floats) -> Floats:
    matrix[matrix < NEGLIGIBLE] = 0
    return matrix
