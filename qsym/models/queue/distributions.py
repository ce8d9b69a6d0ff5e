"""Distributions of service times and arrival processes. Each gives a shape; a queue sets the means."""

from qsym.models.queue.empirical import FromSciPy, Observed
from qsym.models.queue.families import (
    H2,
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    H2Star,
    Lognormal,
    Pareto,
)
from qsym.models.queue.law import Distribution
from qsym.models.queue.names import distribution
from qsym.models.queue.phase_type import PhaseType
from qsym.models.queue.processes import BareSCV, DeterministicBatch, Superposition

__all__ = [
    "H2",
    "BareSCV",
    "Deterministic",
    "DeterministicBatch",
    "Distribution",
    "Erlang",
    "Exponential",
    "FromSciPy",
    "Gamma",
    "H2Star",
    "Lognormal",
    "Observed",
    "Pareto",
    "PhaseType",
    "Superposition",
    "distribution",
]
