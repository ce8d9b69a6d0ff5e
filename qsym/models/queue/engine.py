"""The simulator's core. Time is counted in mean service times.

With first come first served, a customer's start needs only the earliest time at which a server is free. So
there is no event list: one heap of those times serves arrivals drawn beforehand, a stretch at a time.
"""

import math
from collections import deque
from dataclasses import dataclass
from heapq import heapreplace
from numbers import Integral
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, InputError, LimitError
from qsym.models.queue.setting import Setting
from qsym.models.queue.solver import Counts
from qsym.models.queue.transforms import Floats

MAX_SERVERS = 1_000_000
MAX_PRESENT = 5_000_000
LEAST_LOAD = 1e-6  # below it the clock is too coarse for a service time
STRETCH = 2**15


@dataclass(frozen=True)
class Stretch:
    """Consecutive customers, timed from the arrival before them. The wait of a blocked one is NaN."""

    arrivals: Floats
    waits: Floats
    departures: Floats
    tolerance: float  # times this close are the same instant


def check_seed(seed: Any) -> int | np.random.SeedSequence:
    """The seed that a run will use: as given, or a fresh one that can be given again."""
    if seed is None:
        return int(np.random.default_rng().integers(2**53))  # JSON readers keep 53 bits
    if isinstance(seed, np.random.SeedSequence):
        return seed
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed must be a whole number of at least 0 or a numpy SeedSequence, not {seed!r}.")
    return int(seed)


def _generator(seed: int | np.random.SeedSequence, stream: int) -> np.random.Generator:
    root = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    # spawn() would change the user's object, so that a second run with it differed from the first.
    child = np.random.SeedSequence(
        root.entropy, spawn_key=(*root.spawn_key, stream), pool_size=root.pool_size
    )
    return np.random.default_rng(child)


class Engine:
    """A queue that starts empty. Arrivals and service times have a random stream each."""

    def __init__(self, setting: Setting, seed: int | np.random.SeedSequence) -> None:
        if setting.load == 0:
            raise DomainError("With no load nobody arrives, so there is nothing to simulate.")
        if setting.servers > MAX_SERVERS or setting.load < LEAST_LOAD:
            raise LimitError(f"Simulation takes up to {MAX_SERVERS:,} servers and a load of at least 1e-6.")
        self._setting = setting
        self._gaps = setting.arrival._stream(_generator(seed, 0))
        self._services = setting.service._stream(_generator(seed, 1))
        self._free = [0.0] * setting.servers
        self._starts: list[float] = []  # of those who wait

    def advance(self, customers: int) -> Stretch:
        arrivals = np.cumsum(self._gaps(customers)) / float(self._setting.load)
        services, end = self._services(customers), float(arrivals[-1])
        tolerance = max(1e-9, 64 * math.ulp(end)) if self._setting.service._has_ties else 0.0
        if self._setting.room is None:
            free_at = self._admit_all(arrivals.tolist(), services.tolist())
        else:
            free_at = self._admit_some(arrivals.tolist(), services.tolist(), tolerance, self._setting.room)
        starts = np.maximum(np.fromiter(free_at, float, customers), arrivals)
        waits = starts - arrivals
        waits[waits <= tolerance] = 0
        # The clock goes back to 0, so that it is as fine after 10^12 customers as at the start.
        self._free = [time - end for time in self._free]
        self._starts = [time - end for time in self._starts if time > end]
        return Stretch(arrivals, waits, starts + services, tolerance)

    def _admit_all(self, arrivals: list[float], services: list[float]) -> list[float]:
        free = self._free
        return [
            heapreplace(free, (first if (first := free[0]) > now else now) + service)
            for now, service in zip(arrivals, services, strict=True)
        ]

    def _admit_some(
        self, arrivals: list[float], services: list[float], tolerance: float, room: int
    ) -> list[float]:
        free, starts = self._free, deque(self._starts, maxlen=room)
        free_at = []
        for now, service in zip(arrivals, services, strict=True):
            first = free[0]
            if first <= now + tolerance:
                free_at.append(heapreplace(free, (first if first > now else now) + service))
            elif len(starts) < room or (room and starts[0] <= now + tolerance):
                free_at.append(heapreplace(free, first + service))
                starts.append(first)
            else:
                free_at.append(math.nan)
        self._starts = list(starts)
        return free_at


class Census:
    """The number present, followed from one stretch to the next."""

    def __init__(self) -> None:
        self._leaving: Floats = np.empty(0)

    def __len__(self) -> int:
        return len(self._leaving)

    def follow(self, stretch: Stretch) -> tuple[Floats, Counts]:
        """The times of change from 0 to the last arrival, and the number present after each."""
        admitted, end = ~np.isnan(stretch.waits), stretch.arrivals[-1]
        leaving = np.sort(np.concatenate([self._leaving, stretch.departures[admitted]]))
        gone = np.searchsorted(leaving, end + stretch.tolerance, side="right")
        # On a tie arrivals come first, which keeps the count from dipping below 0; it lasts no time.
        times = np.concatenate([[0], stretch.arrivals, leaving[:gone].clip(max=end)])
        changes = np.concatenate([[len(self)], admitted, np.full(gone, -1)])
        order = np.argsort(times, kind="stable")
        self._leaving = leaving[gone:] - end
        if len(self) > MAX_PRESENT:
            raise LimitError(f"More than {MAX_PRESENT:,} customers are present at once, which is the limit.")
        return times[order], changes[order].cumsum()
