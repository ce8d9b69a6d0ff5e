"""The simulations of Whitt (2004), section 6, run again."""

import math
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from qsym.core.errors import DomainError
from qsym.models.queue.simulation import MAX_PATH_CUSTOMERS
from qsym.models.queue.system import Queue

SERVERS, LOAD = 115, 100
SOURCE_CUSTOMERS = 1_000_000
FEWEST_CUSTOMERS, MOST_CUSTOMERS = 20_000, MAX_PATH_CUSTOMERS
BATCHES = 20
STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Run:
    """The length of each simulation, and the seed from which each model's own is made."""

    customers: int = SOURCE_CUSTOMERS
    seed: int = 1

    def __post_init__(self) -> None:
        if not FEWEST_CUSTOMERS <= self.customers <= MOST_CUSTOMERS:
            allowed = f"from {FEWEST_CUSTOMERS:,} to {MOST_CUSTOMERS:,}"
            raise DomainError(f"a run takes {allowed} customers, not {self.customers:,}.")
        if self.seed < 0:
            raise DomainError(f"the seed must be 0 or more, not {self.seed}.")

    @property
    def description(self) -> str:
        return (
            f"Each simulation follows {self.customers:,} arrivals from an empty queue (seed {self.seed}). "
            f"A simulated cell is marked if it is off by over {STANDARD_ERRORS} standard errors of the "
            "difference between this run and the source's. Pareto service settles so slowly that its figures "
            "depend on the length of the run."
        )


class Estimate(NamedTuple):
    """A simulated value, and how far the source's own run may be from it by chance."""

    value: float
    margin: float


class BusyPeriods(NamedTuple):
    """The share of time with all servers busy, and the mean and deviation of the queue during it."""

    all_busy: Estimate
    mean: Estimate
    deviation: Estimate


@lru_cache(maxsize=64)  # two tables read the same 28 runs
def simulated(arrival: str, service: str, run: Run) -> BusyPeriods:
    queue = Queue(arrival=arrival, service=service, servers=SERVERS, load=LOAD)
    seed = np.random.SeedSequence([run.seed, zlib.crc32(f"{arrival}/{service}".encode())])
    path = queue.sample_path(run.customers, seed=seed)
    durations, waiting = np.diff(path.times), path.number_present[:-1] - SERVERS
    busy = np.where(waiting >= 0, durations, 0)
    starts = np.arange(BATCHES) * len(durations) // BATCHES
    totals = np.add.reduceat([durations, busy, busy * waiting, busy * waiting**2], starts, axis=1)

    # The source gives no intervals, so the jackknife's error of this run stands for that of both.
    whole = totals.sum(axis=1, keepdims=True)
    errors = math.sqrt(BATCHES - 1) * _measures(*(whole - totals)).std(axis=1)
    margins = STANDARD_ERRORS * errors * math.sqrt(1 + run.customers / SOURCE_CUSTOMERS)
    return BusyPeriods(*map(Estimate, _measures(*whole)[:, 0].tolist(), margins.tolist()))


def _measures(time: Any, busy: Any, queued: Any, squared: Any) -> Any:
    with np.errstate(invalid="ignore"):  # a short run may never fill the servers, and then has no mean
        mean = queued / busy
        return np.array([busy / time, mean, np.sqrt(np.maximum(squared / busy - mean**2, 0))])
