"""PH/D/n. Over one service time the queue goes from L to (L + arrivals - n)⁺, a random walk with phases.

Grouping its values in blocks as long as its longest jump gives a chain that moves one block at a time, whose
tail is matrix-geometric. So only the jumps are truncated, never the queue, however heavy the traffic.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from qsym.models.queue import chains
from qsym.models.queue.counting import NEGLIGIBLE, Counter, convolve
from qsym.models.queue.pools import Arrivals, sources_of, state_count
from qsym.models.queue.setting import Setting
from qsym.models.queue.solver import Counts, Solver, check_limit
from qsym.models.queue.transforms import Floats

MAX_ARRIVAL_STATES = 50
MAX_COUNTS = 40_000
TRUNCATION = 1e-18
_TOO_MANY_STATES = "The exact chain has {} states in a block"


class ConstantServiceSolver(Solver):
    method = "random walk over service times"

    @cached_property
    def _walk(self) -> "_Walk":
        return _Walk(self.setting)

    def measures(self) -> Sequence[Any]:
        walk = self._walk
        all_busy = walk.present_at_least(np.array([self.setting.servers]), walk.counts).sum()
        wait = walk.mean_queue / float(self.setting.load / self.setting.service_time)
        return [walk.wait_tail(Fraction(0)), min(float(all_busy), 1.0), 0.0, walk.mean_queue, wait]

    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[Any]:
        return [self._walk.wait_tail(t) for t in times]

    def number_pmf(self, numbers: Counts) -> Floats:
        walk, probabilities = self._walk, np.zeros(len(numbers))
        arriving, reach = walk.counts.sum(axis=2)[:, :, None], len(walk.counts)
        for group in np.unique(numbers // reach).tolist():  # nearby numbers share one convolution
            first, chosen = (group - 1) * reach, numbers // reach == group
            queue = walk.queue(first, first + 2 * reach, tails=False)
            probabilities[chosen] = convolve(queue[:, None, :], arriving)[numbers[chosen] - first, 0, 0]
        return probabilities


class _Walk:
    def __init__(self, setting: Setting) -> None:
        self.servers, self.load = setting.servers, float(setting.load)
        states = state_count(*sources_of(setting.arrival))
        check_limit(states, MAX_ARRIVAL_STATES, "The arrival process has {} phases")
        self.counter, self.counts, highest = self._count(setting)
        n, phases = self.servers, self.counts.shape[1]
        lowest = int(np.argmax(self.counts.sum(axis=2).max(axis=1).cumsum() > TRUNCATION))
        self.width = max(n - lowest, highest - n, 1) if highest > n else 1
        check_limit(self.width * phases, chains.MAX_BLOCK, _TOO_MANY_STATES)

        down, local, up = self._blocks()
        returns, self.ratio = chains.excursions_above(up, local, down)
        local[:, :phases] += down.reshape(len(down), -1, phases).sum(axis=1)  # the queue stops at 0
        bottom = chains.stationary_vector(local + returns)
        self.bottom = bottom / chains.geometric_total(bottom, self.ratio).sum()
        self.folded = chains.geometric_total(self.bottom, self.ratio)
        whole_blocks = chains.geometric_total(self.folded @ self.ratio, self.ratio).sum()
        self.mean_queue = float(self.width * whole_blocks + self.folded @ (np.arange(len(up)) // phases))

        present = convolve(self.queue(0, min(n, n - lowest), tails=False)[:, None, :], self.counts)[:n]
        chains.check_mean(present.sum(axis=(1, 2)) @ (n - np.arange(len(present))), float(n - setting.load))

    def _count(self, setting: Setting) -> tuple[Counter, Floats, int]:
        """The arrivals in one service time, and the largest number of them that matters."""
        n, arrivals = self.servers, Arrivals.of(setting.arrival, self.load)
        spread = math.sqrt(self.load * float(setting.arrival.scv))
        phases = int(arrivals.is_timed.sum())
        if n - self.load < 25 * spread:  # otherwise perhaps nobody ever waits, and the chain is trivial
            check_limit(phases * min(n, n - self.load + 8 * spread), chains.MAX_BLOCK, _TOO_MANY_STATES)
        length = round(2 * n - self.load + 16 * spread + 30)
        while True:
            check_limit(length * phases, MAX_COUNTS, "The arrivals in one service time take {} states")
            counter = Counter(arrivals, length)
            counts = counter.over(1.0)
            highest = _highest_count(counts, n)
            if highest < 0.9 * length:
                return counter, counts, highest
            check_limit((highest - n) * phases, chains.MAX_BLOCK, _TOO_MANY_STATES)
            length *= 2

    def _blocks(self) -> list[Floats]:
        """The probabilities of going to the block below, the same block and the block above."""
        n, width, phases = self.servers, self.width, self.counts.shape[1]
        jumps = np.zeros((4 * width + 1, phases, phases))
        sizes = np.arange(len(self.counts)) - n
        np.add.at(jumps, np.clip(sizes, -width, width) + 2 * width, self.counts)
        offsets = np.arange(width) - np.arange(width)[:, None]
        return [
            jumps[offsets + k * width].transpose(0, 2, 1, 3).reshape(width * phases, -1) for k in (1, 2, 3)
        ]

    def queue(self, low: int, high: int, *, tails: bool) -> Floats:
        """P(L = k), or P(L >= k), by phase, for k from ``low`` to just below ``high``."""
        phases, first = self.counts.shape[1], max(low, 0) // self.width
        blocks = range(first, max(high, 1) // self.width + 1)
        rows = np.reshape(chains.geometric_terms(self.bottom, self.ratio, blocks), (-1, phases))
        if tails:
            (beyond,) = chains.geometric_terms(self.folded, self.ratio, [blocks.stop])
            rows = rows[::-1].cumsum(axis=0)[::-1] + beyond.reshape(-1, phases).sum(axis=0)
        places = np.arange(high - low) + (low - first * self.width)
        return np.where((tails | (places >= 0))[:, None], rows[places.clip(min=0)], 0.0)

    def present_at_least(self, numbers: Counts, counts: Floats) -> Floats:
        """P(L + arrivals >= k) by final phase, for ascending consecutive k."""
        tails = self.queue(int(numbers[0]) - len(counts) + 1, int(numbers[-1]) + 1, tails=True)
        return convolve(tails[:, None, :], counts)[len(counts) - 1 : len(tails), 0]

    def wait_tail(self, t: Fraction) -> float:
        """Franx (2001): with k = floor(t) + 1, a customer waits longer than t just when the queue of
        k - t earlier and the arrivals since then number at least kn."""
        k = math.floor(t) + 1
        counts = self.counts if k - t == 1 else self.counter.over(max(float(k - t), 1e-100))
        rates = self.counter.batch_rates[::-1]
        ahead = min(k * self.servers, 2**62) - np.arange(len(rates))[::-1]
        return min(float((self.present_at_least(ahead, counts) * rates).sum() / self.load), 1.0)


def _highest_count(counts: Floats, servers: int) -> int:
    """Long queues are built by unusually many arrivals, so counts are weighed by the queue's decay."""
    if len(counts) <= servers + 1:
        return servers
    with np.errstate(divide="ignore"):
        logs = np.log(counts)
    jumps = (np.arange(len(counts)) - servers)[:, None, None]
    low, high = 0.0, -2 * math.log(NEGLIGIBLE)
    for _ in range(25):
        decay = (low + high) / 2
        tilted = logs + decay * jumps
        peak = tilted.max()
        radius = np.abs(np.linalg.eigvals(np.exp(tilted - peak).sum(axis=0))).max()
        low, high = (low, decay) if radius > math.exp(min(-peak, 700)) else (decay, high)
    weighed = (logs + high * jumps).max(axis=(1, 2))
    return int(np.flatnonzero(weighed > min(weighed[servers + 1 :].max(), 0) + math.log(TRUNCATION))[-1])
