"""Whitt's (2004) diffusion approximation for a queue. The mathematics is all in the catalogue."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, InputError
from qsym.core.evaluator import as_doubles
from qsym.core.formula import Formula
from qsym.core.numbers import to_fraction
from qsym.formulas.diffusion import diffusion_beta, diffusion_beta_by_load, diffusion_delay, diffusion_kappa
from qsym.formulas.diffusion_law import diffusion_pdf, diffusion_tail
from qsym.formulas.diffusion_measures import diffusion_blocking, diffusion_mean_excess
from qsym.formulas.diffusion_variability import peakedness, weighted_variability
from qsym.models.queue.law import typed
from qsym.models.queue.processes import BareSCV
from qsym.models.queue.results import Result
from qsym.models.queue.setting import Setting

_WITHOUT_V = "Simulate the queue, or give a weight of 0, which leaves the service SCV out."


@dataclass(frozen=True, repr=False, eq=False)
class ApproximateResult(Result):
    """An approximation, which does not tell the delay probability from the all-busy probability.

    ``beta`` and ``kappa`` are the spare capacity and the waiting room in units of √n, or of the root of the
    load if that was chosen. ``z`` is the peakedness, and ``v`` the variability while all servers are busy.
    """

    beta: float
    kappa: float
    z: float
    v: float
    _unit: float = field(kw_only=True)  # customers in one unit of the diffusion's state

    @property
    def method(self) -> str:
        return "diffusion approximation"

    def _law(self, formula: Formula, x: Any) -> Any:
        if self.v == self.kappa == math.inf:
            raise DomainError(
                "With infinite service variance the diffusion gives no distribution of the wait or of the "
                f"number present. {_WITHOUT_V}"
            )
        return formula(x, self.beta, self.kappa, self.z, self.v)

    def _tails(self, times: Sequence[Fraction]) -> Sequence[Any]:
        if self._setting.load == 0:
            return [0.0] * len(times)
        # Full servers clear about n t customers in time t, which is √n t in the diffusion's units.
        tails: list[float] = self._law(diffusion_tail, self._unit * np.array(times, dtype=float)).tolist()
        return tails

    def number_density(self, x: Any) -> Any:
        """The density of the number present, taken as continuous; ``x`` may be an array."""
        if self._setting.load == 0:
            raise DomainError("With no load nobody is ever present, so there is no density.")
        state = (as_doubles(x, "x") - self._setting.servers) / self._unit
        density = self._law(diffusion_pdf, state) / self._unit
        return density if np.ndim(density) else float(density)


def approximate(
    setting: Setting,
    ca2: Any = None,
    cs2: Any = None,
    eta: Any = None,
    weight: Any = 1,
    scale: str = "servers",
) -> ApproximateResult:
    if scale not in ("servers", "load"):
        raise InputError(f"beta must be 'servers' or 'load', not {scale!r}.")
    setting = replace(
        setting,
        arrival=setting.arrival if ca2 is None else BareSCV(ca2),
        service=setting.service if cs2 is None else BareSCV(cs2),
    )
    z, v = variability(setting, eta, weight)
    if setting.load == 0:
        return _without_load(setting, scale, z, v)
    n, m, rho = setting.servers, setting.room, _utilization(setting)
    if v == math.inf and m:
        raise DomainError(
            "With infinite service variance the diffusion never enters a finite waiting room, whatever its "
            f"size, so it says nothing of this queue. {_WITHOUT_V}"
        )
    size = n if scale == "servers" else float(setting.load)
    beta = (diffusion_beta if scale == "servers" else diffusion_beta_by_load)(n, rho)
    kappa = math.inf if m is None else diffusion_kappa(size, m)
    blocking = 0.0 if m is None else diffusion_blocking(n, m, rho, z, v)
    # With no waiting room the diffusion spends no time full, but whoever finds the servers busy is blocked.
    delay = blocking if m == 0 else diffusion_delay(beta, kappa, z, v)
    queue = math.sqrt(size) * diffusion_mean_excess(beta, kappa, z, v) if m != 0 else 0.0
    if scale == "servers":
        # The factor rho of (5.7), which scaling by the load has already; capped so the queue fits the room.
        queue *= min(float(rho), 1)
    throughput = float(setting.load / setting.service_time) * (1 - blocking)
    wait = 0.0 if m == 0 else queue / throughput if throughput else math.inf
    return ApproximateResult(
        delay, delay, blocking, queue, wait, beta, kappa, z, v, _setting=setting, _unit=math.sqrt(size)
    )


def _without_load(setting: Setting, scale: str, z: float, v: float) -> ApproximateResult:
    unit = math.sqrt(setting.servers) if scale == "servers" else 0.0
    room = math.inf if setting.room is None else setting.room
    beta, kappa = (unit, room / unit) if unit else (math.inf, math.inf if room else 0.0)
    return ApproximateResult(0.0, 0.0, 0.0, 0.0, 0.0, beta, kappa, z, v, _setting=setting, _unit=unit)


def _utilization(setting: Setting) -> float | Fraction:
    """A float, which is quick, unless rounding it would cost digits of 1 - rho."""
    rho = setting.utilization
    return rho if 0 < abs(1 - rho) < 1e-3 else float(rho)


def variability(setting: Setting, eta: Any = None, weight: Any = 1) -> tuple[float, float]:
    """z and v."""
    ca2, cs2, weight = float(setting.arrival.scv), float(setting.service.scv), to_fraction(weight, "weight")
    if not 0 <= weight <= 1:
        raise DomainError(f"weight must be from 0 to 1, not {typed(weight)}.")
    if ca2 == math.inf:
        raise DomainError(
            "Arrivals with infinite variance have no Brownian limit, so there is no diffusion approximation. "
            "Simulate the queue; with exponential service and an unlimited room it can be solved exactly."
        )
    if eta is None:
        eta = 1 if ca2 == 1 else setting.service._eta_as_double()  # Poisson arrivals make eta irrelevant
    z = peakedness(ca2, float(to_fraction(eta, "eta")))
    if z == 0 or ca2 == cs2 == 0:
        raise DomainError("Neither arrivals nor service vary, so there is no diffusion. Simulate the queue.")
    return z, weighted_variability(ca2, cs2, float(weight))


def doubt(result: ApproximateResult) -> str:
    """Why the result cannot be right; empty if it may be."""
    setting, blocking = result._setting, result.blocking
    if setting.load == 0:
        return ""
    if setting.room is None:
        if result.v < math.inf:
            return ""
        return (
            "With infinite service variance the approximate delay probability stands, but the mean queue "
            f"and wait come out infinite, though with spare servers they need not be. {_WITHOUT_V}"
        )
    busier = 1.001 * float(setting.utilization)
    if blocking >= 1:
        fault = f"a blocking probability of {blocking:.4g}" + (
            " and a negative wait" * (result.mean_wait < 0)
        )
    elif blocking > result.delay_probability:
        fault = "more blocked arrivals than arrivals that find all servers busy"
    elif diffusion_blocking(setting.servers, setting.room, busier, result.z, result.v) < blocking:
        fault = "a blocking probability that falls as the load rises"
    else:
        return ""
    return f"The approximation is outside its range: it gives {fault}."
