"""PH/PH/n and PH/PH/n/m, as a chain whose level is the number present.

Within a level, a state is the phase of the arrival process and the number of servers in each service phase.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from qsym.models.queue import chains
from qsym.models.queue.phase_wait import phase_wait_tail
from qsym.models.queue.pools import Arrivals, Pool, sources_of, state_count
from qsym.models.queue.setting import Setting
from qsym.models.queue.solver import Counts, Solver, check_limit
from qsym.models.queue.transforms import Floats

MAX_LEVELS = 200_000
MAX_ENTRIES = 60_000_000


@dataclass(frozen=True)
class _Steady:
    """The steady state, as far up as the last level: n + m, or n if the room is unlimited."""

    present: Floats  # the fraction of time at each level
    found: Floats  # the fraction of arrivals that find each level
    full: Floats  # the states of level n and above, one row a level, scaled as fractions of time
    is_timed: Floats  # of the states at those levels
    seen: Floats  # takes such a row to the fractions of arrivals that find each timed state of the servers
    ratio: Floats | None  # R, if the room is unlimited


class PhaseSolver(Solver):
    method = "matrix-geometric solution"

    @cached_property
    def _steady(self) -> _Steady:
        _check_size(self.setting)
        with np.errstate(all="ignore"):  # rates too far apart end in a failed check
            return _solve(self.setting)

    def measures(self) -> Sequence[float]:
        steady, n, m = self._steady, self.setting.servers, self.setting.room
        if steady.ratio is None:
            delay, all_busy, blocking = steady.found[n:].sum(), steady.present[n:].sum(), steady.found[-1]
            queue, admitted = steady.present[n:] @ np.arange((m or 0) + 1), steady.found[:-1].sum()
        else:
            above = chains.geometric_total(steady.full[0], steady.ratio)
            delay, all_busy, blocking, admitted = (above @ steady.seen).sum(), above @ steady.is_timed, 0, 1
            queue = chains.geometric_total(above @ steady.ratio, steady.ratio) @ steady.is_timed
        wait = queue / (admitted * float(self.setting.load / self.setting.service_time))
        return [*(min(float(p), 1.0) for p in (delay, all_busy, blocking)), float(queue), float(wait)]

    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[float]:
        steady = self._steady
        if self.setting.room == 0:
            return [0.0] * len(times)
        full = steady.full if steady.ratio is not None else steady.full[:-1] / steady.found[:-1].sum()
        pool = Pool(self.setting.service._phases(), self.setting.servers)
        return phase_wait_tail(pool, full, steady.seen, steady.ratio, [float(t) for t in times])

    def number_pmf(self, numbers: Counts) -> Floats:
        steady, n = self._steady, self.setting.servers
        probabilities = steady.present[np.minimum(numbers, len(steady.present) - 1)]
        if steady.ratio is not None:
            waiting = numbers > n
            rows = chains.geometric_terms(steady.full[0], steady.ratio, (numbers[waiting] - n).tolist())
            probabilities[waiting] = [row @ steady.is_timed for row in rows]
        return probabilities


def _check_size(setting: Setting) -> None:
    n, m = setting.servers, setting.room or 0
    arrival_states = state_count(*sources_of(setting.arrival))
    block = arrival_states * state_count(setting.service, n)
    check_limit(block, chains.MAX_BLOCK, "The exact chain has {} states for each number present")
    check_limit(n + m, MAX_LEVELS, "The exact chain has {} servers and waiting places")
    growing = block**2 * n / (2 * setting.service._phase_count - 1)  # blocks grow as a power of the level
    check_limit(growing + m * block**2, MAX_ENTRIES, "The matrices of the exact chain have about {} entries")


def _kron(left: Floats, right: Floats) -> Floats:
    """numpy.kron, without its overhead on small matrices."""
    return (left[:, None, :, None] * right[None, :, None, :]).reshape(len(left) * len(right), -1)


class _Blocks:
    """The rates of the whole chain, from those of the arrival process and of the servers."""

    def __init__(self, arrivals: Arrivals) -> None:
        self.arrivals = arrivals
        self._running, self._stopped = np.diag(arrivals.is_timed), np.diag(1 - arrivals.is_timed)

    def local(self, pool: Pool) -> Floats:
        return _kron(self.arrivals.quiet, np.diag(pool.is_timed)) + _kron(self._running, pool.moves())

    def up(self, effect: Floats) -> Floats:
        return _kron(self.arrivals.arriving, effect)

    def down(self, pool: Pool, rates: Floats) -> Floats:
        block = _kron(self._running, rates)
        if pool.phases.atom:  # a service of length 0 ends even between two arrivals of one instant
            block += _kron(self._stopped, rates * (1 - pool.is_timed)[:, None])
        return block


def _solve(setting: Setting) -> _Steady:
    n, m, load = setting.servers, setting.room, float(setting.load)
    arrivals, phases = Arrivals.of(setting.arrival, load), setting.service._phases()
    blocks, pool = _Blocks(arrivals), Pool(phases, n)
    timed_when_full = pool.is_timed
    local, up, down = (
        blocks.local(pool),
        blocks.up(np.diag(pool.is_timed)),
        blocks.down(pool, pool.renewals()),
    )

    # Work down from the top. `returns` holds the rates of leaving a level upward and coming back to it.
    returns, ratio = chains.excursions_above(up, local, down) if m is None else (up, None)
    steps, timed = [], [pool.is_timed] * ((m or 0) + 1)
    for level in range(n + (m or 0), 0, -1):
        here = local + returns
        if level <= n:
            smaller = Pool(phases, level - 1)
            up, down = blocks.up(smaller.starts(pool)), blocks.down(pool, pool.finishes(smaller))
            local, pool = blocks.local(smaller), smaller
            timed.append(pool.is_timed)
        steps.append(up @ chains.sojourn_times(here, down.sum(axis=1)))
        returns = steps[-1] @ down
    levels = _climb(chains.stationary_vector(local + returns), steps[::-1])

    rates = arrivals.arriving.sum(axis=1) / load
    by_phase = np.array(
        [row.reshape(len(rates), -1) @ mask for row, mask in zip(levels, timed[::-1], strict=True)]
    )
    present, found = by_phase @ arrivals.is_timed, by_phase @ rates
    is_timed = np.outer(arrivals.is_timed, timed_when_full).ravel()
    total = present.sum()
    if ratio is not None:
        total += chains.geometric_total(levels[-1] @ ratio, ratio) @ is_timed
    present, found = present / total, found / total
    if ratio is not None:
        chains.check_mean(present[:n] @ np.arange(n, 0, -1), float(n - setting.load))
    else:
        chains.check_mean(present @ np.minimum(np.arange(len(present)), n), load * found[:-1].sum())
    seen = _kron(rates[:, None], np.diag(timed_when_full)[:, timed_when_full > 0])
    return _Steady(present, found, np.array(levels[n:]) / total, is_timed, seen, ratio)


def _climb(bottom: Floats, steps: Sequence[Floats]) -> list[Floats]:
    """The vector of each level from the one below, scaled so that the largest is near 1."""
    vectors, exponents = [bottom], [0]
    for step in steps:
        vector = vectors[-1] @ step
        shift = math.frexp(vector.sum())[1]
        vectors.append(np.ldexp(vector, -shift))
        exponents.append(exponents[-1] + shift)
    largest = max(exponents)
    return [np.ldexp(vector, exponent - largest) for vector, exponent in zip(vectors, exponents, strict=True)]
