"""Steady-state estimates and sample paths from simulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qsym.core.errors import InputError
from qsym.models.queue.engine import STRETCH, Census, Engine, check_seed
from qsym.models.queue.estimates import BATCHES, SimulatedResult, Tally
from qsym.models.queue.law import whole_number
from qsym.models.queue.setting import Setting
from qsym.models.queue.solver import Counts
from qsym.models.queue.transforms import Floats

LEAST_CUSTOMERS = 100
MAX_PATH_CUSTOMERS = 5_000_000
Progress = Callable[[int, int], object]


def simulate(
    setting: Setting, customers: Any, seed: Any, warmup: Any, progress: Progress | None
) -> SimulatedResult:
    customers, seed = whole_number(customers, "customers", LEAST_CUSTOMERS), check_seed(seed)
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of two counts, the customers done and their total.")
    engine, census, tally = Engine(setting, seed), Census(), Tally(setting.servers)
    memory = _memory(setting)
    if warmup is None:
        longest = max(customers, 10**6, 20 * setting.servers)
        warmup = max(customers // 10, min(math.ceil(10 * memory), longest))
    warmup, done = whole_number(warmup, "warmup", 0), 0

    # Batch -1 is the warm-up.
    for batch in range(-1, BATCHES):
        end = warmup + customers * (batch + 1) // BATCHES
        while done < end:
            # A stretch costs something for each server and each customer present, however short it is.
            stretch = engine.advance(min(end - done, max(STRETCH, setting.servers, len(census))))
            times, present = census.follow(stretch)
            if batch >= 0:
                tally.add(batch, stretch.waits, np.diff(times), present[:-1])
            done += len(stretch.waits)
            if progress is not None:
                progress(done, warmup + customers)
    return SimulatedResult._from_tally(setting, tally, seed, warmup, memory)


def _memory(setting: Setting) -> float:
    """Roughly how many arrivals the queue takes to forget its state, from its Brownian limit."""
    arrival, service = (float(law.scv) for law in (setting.arrival, setting.service))
    arrival, service = (100 if scv == math.inf else scv for scv in (arrival, service))
    variance, slack = max(arrival + service, 0.01), float(1 - setting.utilization)
    queue = 2 * variance / slack**2 if abs(slack) > 1e-100 else math.inf
    if setting.room is not None:
        filling = setting.room / -slack if slack < 0 else 0
        queue = min(queue + filling, setting.room**2 / variance) * max(1, 1 - slack)
    return queue + arrival + float(setting.load) * (1 + service) / 2


@dataclass(frozen=True, eq=False)
class SamplePath:
    """One run from an empty queue, up to its last arrival.

    ``number_present[i]`` customers are waiting or in service from ``times[i]`` until the next time. The other
    arrays have an entry for each customer; the wait and the departure time of a blocked one are NaN.
    """

    times: Floats
    number_present: Counts
    arrival_times: Floats
    waits: Floats
    departure_times: Floats
    seed: int | np.random.SeedSequence


def sample_path(setting: Setting, customers: Any, seed: Any) -> SamplePath:
    customers, seed = whole_number(customers, "customers", 1, MAX_PATH_CUSTOMERS), check_seed(seed)
    stretch = Engine(setting, seed).advance(customers)
    times, present = Census().follow(stretch)
    lasts = np.append(np.diff(times) > stretch.tolerance, True)  # one entry for each instant
    unit = float(setting.service_time)
    return SamplePath(
        unit * times[lasts],
        present[lasts],
        unit * stretch.arrivals,
        unit * stretch.waits,
        unit * stretch.departures,
        seed,
    )
