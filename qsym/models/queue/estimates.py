"""Estimates from one long run, with confidence intervals by batch means."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from qsym.core.errors import ApproximationWarning, DomainError, InputError, UnknownNameError, did_you_mean
from qsym.core.numbers import to_fraction
from qsym.core.tabular import Table
from qsym.models.queue.results import MEASURES, CountedResult
from qsym.models.queue.setting import Setting
from qsym.models.queue.solver import Counts
from qsym.models.queue.transforms import Floats

BATCHES = 20
# Waits are counted in bins half a percent wide, so that memory does not grow with the run.
BINS_PER_OCTAVE = 128
SHORTEST_WAIT = 2.0**-24
_MEANS = ("mean_queue", "mean_wait")
_ESTIMATES = (*MEASURES, "wait_tail")


class Tally:
    """Totals of each batch. Every measure is the ratio of two of them."""

    def __init__(self, servers: int) -> None:
        self.servers = servers
        self.arrived, self.blocked, self.waited, self.duration, self.all_busy, self.queued = np.zeros(
            (6, BATCHES)
        )
        self.wait_bins: Floats = np.zeros((BATCHES, 1))  # of positive waits
        self.time_with: Floats = np.zeros(1)  # each number present, over all batches

    def add(self, batch: int, waits: Floats, durations: Floats, present: Counts) -> None:
        positive = waits[waits > 0]
        self.arrived[batch] += len(waits)
        self.blocked[batch] += np.isnan(waits).sum()
        self.waited[batch] += positive.sum()
        bins = np.bincount(
            np.ceil(BINS_PER_OCTAVE * np.log2(positive / SHORTEST_WAIT)).clip(min=0).astype(int)
        )
        self.wait_bins = _widened(self.wait_bins, len(bins))
        self.wait_bins[batch, : len(bins)] += bins

        time_with = np.bincount(present, durations)
        full = time_with[self.servers :]
        self.duration[batch] += time_with.sum()
        self.all_busy[batch] += full.sum()
        self.queued[batch] += full @ np.arange(len(full))
        self.time_with = _widened(self.time_with, len(time_with))
        self.time_with[: len(time_with)] += time_with

    def totals(self, measure: str, t: float = 0) -> tuple[Floats, Floats]:
        """The numerator and the denominator of a measure in each batch."""
        admitted = self.arrived - self.blocked
        if measure == "wait_tail":
            return self._waiting_longer(t), admitted
        return {
            "delay_probability": (self.wait_bins.sum(axis=1) + self.blocked, self.arrived),
            "all_busy_probability": (self.all_busy, self.duration),
            "blocking": (self.blocked, self.arrived),
            "mean_queue": (self.queued, self.duration),
            "mean_wait": (self.waited, admitted),
        }[measure]

    def estimate(self, measure: str, t: float = 0) -> float:
        top, bottom = self.totals(measure, t)
        return float(top.sum() / bottom.sum())

    def _waiting_longer(self, t: float) -> Floats:
        edges = np.append(0, SHORTEST_WAIT * 2 ** (np.arange(self.wait_bins.shape[1]) / BINS_PER_OCTAVE))
        share_above: Floats = ((edges[1:] - t) / np.diff(edges)).clip(0, 1)
        return self.wait_bins @ share_above


def _widened(counts: Floats, width: int) -> Floats:
    missing = width - counts.shape[-1]
    return (
        counts if missing <= 0 else np.concatenate([counts, np.zeros((*counts.shape[:-1], missing))], axis=-1)
    )


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedResult(CountedResult):
    """Estimates from ``customers`` arrivals, which followed ``warmup`` others. ``seed`` repeats the run."""

    customers: int
    warmup: int
    seed: int | np.random.SeedSequence
    _tally: Tally = field(kw_only=True)
    _memory: float = field(kw_only=True)

    @classmethod
    def _from_tally(
        cls, setting: Setting, tally: Tally, seed: int | np.random.SeedSequence, warmup: int, memory: float
    ) -> "SimulatedResult":
        if not tally.duration.any() or (tally.blocked == tally.arrived).all():
            raise InputError("No time passed in the run, or nobody was admitted. Simulate more customers.")
        values = {name: tally.estimate(name) for name in MEASURES}
        values["mean_wait"] *= float(setting.service_time)
        customers = int(tally.arrived.sum())
        return cls(
            **values,
            customers=customers,
            warmup=warmup,
            seed=seed,
            _setting=setting,
            _tally=tally,
            _memory=memory,
        )

    @property
    def method(self) -> str:
        return f"simulation of {self.customers:,} customers"

    def _tails(self, times: Sequence[Fraction]) -> Sequence[Any]:
        return [self._tally.estimate("wait_tail", float(t)) for t in times]

    def _pmf(self, numbers: Counts) -> Floats:
        time_with = np.append(self._tally.time_with, 0)
        shares: Floats = time_with[np.minimum(numbers, len(time_with) - 1)] / time_with.sum()
        return shares

    def interval(self, measure: str, *, t: Any = None, level: Any = 0.95) -> tuple[float, float]:
        """A confidence interval for a measure, or for ``"wait_tail"`` at time ``t``.

        It warns where there is reason to doubt the interval: a short run, a rare event, infinite variance.
        """
        if measure not in _ESTIMATES:
            hint = did_you_mean(str(measure), _ESTIMATES) or f" The measures are {', '.join(_ESTIMATES)}."
            raise UnknownNameError(f"There is no measure {measure!r}.{hint}")
        if (t is None) == (measure == "wait_tail"):
            raise InputError("t goes with 'wait_tail', and with no other measure.")
        confidence = to_fraction(level, "level")
        if not 0 < confidence < 1:
            raise DomainError(f"level must be above 0 and below 1, not {level}.")
        room = self._setting.room
        if (room is None and measure == "blocking") or (room == 0 and measure in (*_MEANS, "wait_tail")):
            return 0.0, 0.0
        top, bottom = self._tally.totals(measure, 0 if t is None else float(self._scaled_time(t)))
        is_probability = measure not in _MEANS
        if doubt := self._doubt(measure, np.minimum(top, bottom - top) if is_probability else top):
            warnings.warn(doubt, ApproximationWarning, stacklevel=2)
        unit = float(self._setting.service_time) if measure == "mean_wait" else 1
        return _ratio_interval(unit * top, bottom, float(1 - confidence), is_probability)

    def _doubt(self, measure: str, events: Floats) -> str:
        if math.inf in (float(self._setting.arrival.scv), float(self._setting.service.scv)):
            return (
                "With infinite variance a run settles very slowly, and the mean queue and wait may be "
                "infinite: expect the confidence intervals to be too narrow."
            )
        if self.customers < 5 * BATCHES * self._memory:
            return (
                "The run is short for this queue, so the confidence intervals may be too narrow. "
                f"Simulate {float(f'{5.5 * BATCHES * self._memory:.2g}'):,.0f} customers or more."
            )
        if events.std() >= events.mean():
            return f"The interval for {measure} rests on too few events to be sound. Simulate more customers."
        return ""

    def _table(self) -> Table:
        rows = [[label, getattr(self, name), *self.interval(name)] for name, label in MEASURES.items()]
        return Table(["Measure", "Estimate", "95% low", "95% high"], rows, self._caption(), digits=4)


def _ratio_interval(top: Floats, bottom: Floats, risk: float, is_probability: bool) -> tuple[float, float]:
    """Student's interval on the log or logit scale, widened where the batches are more skewed than that.

    Congestion comes in rare spells, so a run that misses them is both too low and too sure of itself.
    """
    from scipy.special import expit, logit, stdtrit

    estimate = float(top.sum() / bottom.sum())
    unseen = 1 - risk ** (1 / BATCHES)  # how often a batch could hold an event that none of these did
    if estimate == 0:
        return 0.0, unseen if is_probability else math.inf
    if is_probability and estimate >= 1:
        return 1 - unseen, 1.0
    residuals = (top / estimate - bottom) / bottom.mean()
    if (spread := residuals.std(ddof=1)) < 1e-14:
        return estimate, estimate
    quantiles = stdtrit(BATCHES - 1, risk / 2) * np.array([1, -1])
    # Willink (2005) corrects the quantiles for skewness; this form of it also holds at a skewness of 0.
    bend = ((residuals / spread) ** 3).sum() * math.sqrt(BATCHES) / (6 * (BATCHES - 1) * (BATCHES - 2))
    root = np.cbrt(1 - 6 * bend * (quantiles + bend))
    skewed = 3 * (quantiles + bend) / (root * root + root + 1)
    error = spread / math.sqrt(BATCHES)
    if is_probability:
        ends = expit(logit(estimate) + quantiles * error / (1 - estimate))
    else:
        ends = estimate * np.exp(quantiles * error)
    ends = np.append(ends, estimate * (1 + skewed * error)).clip(0, 1 if is_probability else None)
    return float(ends.min()), float(ends.max())
