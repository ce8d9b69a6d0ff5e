"""General phase-type distributions."""

from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat

from qsym.core.errors import DomainError, InputError, LimitError
from qsym.core.numbers import to_fraction
from qsym.models.queue.chains import sojourn_times
from qsym.models.queue.law import Phases, RenewalLaw, literal
from qsym.models.queue.transforms import Floats, Transform
from qsym.special.balls import to_ball

MAX_PHASES = 200
# Sums of floats such as 1/3 miss their target by rounding; a defect this small is not meant.
ROUNDING = Fraction(1, 10**13)


class PhaseType(RenewalLaw):
    """The time until a Markov chain leaves its phases.

    ``initial`` holds the probabilities of starting in each phase; what they lack of 1 is the probability of
    a time of 0. ``generator`` is the square matrix of rates, whose rows sum to minus the rate of leaving.
    """

    def __init__(self, initial: Any, generator: Any) -> None:
        start, rates = np.asarray(initial, dtype=object), np.asarray(generator, dtype=object)
        size = self._phase_count = start.size
        if size == 0 or rates.shape != (size, size) or size not in start.shape:
            raise InputError(
                "A phase-type distribution needs k initial probabilities and a k by k generator, "
                f"not shapes {start.shape} and {rates.shape}."
            )
        if size > MAX_PHASES:
            raise LimitError(f"The generator has {size:,} phases; the limit is {MAX_PHASES}.")
        self._initial = _probabilities([to_fraction(p, "An initial probability") for p in start.flat])
        self._generator = tuple(
            _generator_row([to_fraction(rate, "A rate") for rate in row], i) for i, row in enumerate(rates)
        )
        self._check_it_ends()
        self._is_exponential = size == 1 and self._initial[0] == 1

    def _check_it_ends(self) -> None:
        moves = np.array([[rate > 0 for rate in row] for row in self._generator])
        ends = np.array([sum(row) < 0 for row in self._generator])
        for _ in ends:
            ends = ends | (moves @ ends)
        if not ends.all():
            raise DomainError(f"The time never ends once phase {np.argmin(ends)} (from 0) is reached.")

    @cached_property
    def _scaled(self) -> Phases:
        fastest = max(-row[i] for i, row in enumerate(self._generator))
        initial = np.array(self._initial, dtype=float)
        moves = np.array([[float(rate / fastest) for rate in row] for row in self._generator]).clip(min=0)
        exits = np.array([-sum(row) / fastest for row in self._generator], dtype=float)
        mean = (initial @ sojourn_times(moves, exits)).sum()
        return Phases(initial, mean * moves, mean * exits, float(1 - sum(self._initial)))

    @property
    def scv(self) -> float:
        times = sojourn_times(self._scaled.moves, self._scaled.exits)
        return float(2 * (self._scaled.initial @ times @ times).sum() - 1)

    @property
    def eta(self) -> float:
        from scipy.linalg import solve_sylvester

        phases = self._scaled
        leaving = np.diag(phases.moves.sum(axis=1) + phases.exits) - phases.moves
        # Entry (i, j) is the mean of the shorter of two times that start in phases i and j.
        shorter = solve_sylvester(leaving, leaving.T, np.ones_like(leaving))
        return float(phases.initial @ shorter @ phases.initial)

    def _key(self) -> tuple[Hashable, ...]:
        return self._initial, self._generator

    def _phases(self) -> Phases:
        return self._scaled

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        phases, done = self._scaled, self._phase_count
        rates = phases.moves.sum(axis=1) + phases.exits
        # Row i lies in [i, i + 1], so that one search finds every next phase.
        thresholds = (np.cumsum(phases.moves, axis=1) / rates[:, None]).clip(max=1)
        thresholds[(phases.exits == 0)[:, None] & (thresholds == thresholds[:, -1:])] = 1
        thresholds = (thresholds + np.arange(done)[:, None]).ravel()
        times, running = np.zeros(size), np.arange(size)
        phase = np.searchsorted(np.cumsum(phases.initial), rng.random(size), side="right")
        while (unfinished := phase < done).any():
            running, phase = running[unfinished], phase[unfinished]
            times[running] += rng.standard_exponential(len(phase)) / rates[phase]
            phase = np.searchsorted(thresholds, phase + rng.random(len(phase)), side="right") - done * phase
        return times

    def _transform(self, certified: bool) -> Transform:
        size = self._phase_count
        initial = arb_mat([[to_ball(p) for p in self._initial]])
        leaving = arb_mat([[to_ball(-rate) for rate in row] for row in self._generator])
        exits = arb_mat([[to_ball(-sum(row))] for row in self._generator])
        identity, atom = arb_mat(np.eye(size).tolist()), to_ball(1 - sum(self._initial))
        mean = (initial * leaving.solve(arb_mat([[1]] * size), nonstop=True))[0, 0]

        def value(s: arb) -> arb:
            return atom + (initial * (leaving + identity * (s / mean)).solve(exits, nonstop=True))[0, 0]

        transform = Transform(value)
        transform.cost = 5 + size**3 // 20
        return transform

    def __repr__(self) -> str:
        rows = [f"[{', '.join(map(literal, row))}]" for row in (self._initial, *self._generator)]
        return f"PhaseType({rows[0]}, [{', '.join(rows[1:])}])"

    def __str__(self) -> str:
        return f"phase type ({self._phase_count} phases)"


def _probabilities(initial: list[Fraction]) -> tuple[Fraction, ...]:
    total = sum(initial)
    if min(initial) < 0 or not ROUNDING < total <= 1 + ROUNDING:
        raise DomainError("The initial probabilities must be at least 0, with a sum above 0 and at most 1.")
    return tuple(p / total for p in initial) if total >= 1 - ROUNDING else tuple(initial)


def _generator_row(row: list[Fraction], index: int) -> tuple[Fraction, ...]:
    total, allowance = sum(row), -row[index] * ROUNDING
    if row[index] >= 0 or sum(rate < 0 for rate in row) > 1 or total > allowance:
        raise DomainError(
            f"Row {index} (from 0) of the generator must be negative on the diagonal, "
            "at least 0 elsewhere, and sum to at most 0."
        )
    if total >= -allowance:
        row[index] -= total
    return tuple(row)
