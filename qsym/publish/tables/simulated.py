"""The simulations of Whitt (2004), section 6, run again."""

import math
import zlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from qsym.core.errors import DomainError
from qsym.models.queue.names import distribution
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
        about = f"Each simulation follows {self.customers:,} arrivals from an empty queue (seed {self.seed})."
        if self.customers < SOURCE_CUSTOMERS:
            return f"{about} A run shorter than the source's is too short to estimate its own error."
        return (
            f"{about} A simulated cell disagrees if it is off by over {STANDARD_ERRORS} standard errors of "
            "the difference between this run and the source's. Pareto service has infinite variance, so that "
            "a run's error lies in rare, very long services, and one run cannot estimate it."
        )


class Estimate(NamedTuple):
    """A simulated value, and how far the source's own run may be from it by chance, if that can be said."""

    value: float
    margin: float | None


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

    whole = totals.sum(axis=1, keepdims=True)
    values = _measures(*whole)[:, 0].tolist()
    # The batches must be nearly independent, which they are not in a short run or with such long services.
    if run.customers < SOURCE_CUSTOMERS or math.isinf(distribution(service).scv):
        return BusyPeriods(*(Estimate(value, None) for value in values))
    # The source gives no intervals, so the jackknife's error of this run stands for that of both.
    errors = math.sqrt(BATCHES - 1) * _measures(*(whole - totals)).std(axis=1)
    margins = STANDARD_ERRORS * errors * math.sqrt(1 + run.customers / SOURCE_CUSTOMERS)
    return BusyPeriods(*map(Estimate, values, margins.tolist()))


def _measures(time: Any, busy: Any, queued: Any, squared: Any) -> Any:
    with np.errstate(invalid="ignore"):  # a short run may never fill the servers, and then has no mean
        mean = queued / busy
        return np.array([busy / time, mean, np.sqrt(np.maximum(squared / busy - mean**2, 0))])
