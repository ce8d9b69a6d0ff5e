"""The waiting-time tail with phase-type service, by uniformization.

A customer who finds j others waiting starts service at the (j + 1)th departure from the full set of servers,
and later arrivals play no part.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from qsym.models.queue.law import Phases
from qsym.models.queue.pools import Pool
from qsym.models.queue.solver import check_limit
from qsym.models.queue.transforms import Floats

MAX_OPERATIONS = 3e11
OVERHEAD_OF_A_STEP = 300_000  # in operations
MAX_THINNED_PLACES = 5000
UNDERFLOW = -760.0  # the logarithm of a probability that is 0 in doubles
SETTLED = 1e-14
_TOO_MANY_STEPS = "The waiting-time tail at that time needs {} steps"


def phase_wait_tail(
    servers: Pool, full: Floats, seen: Floats, ratio: Floats | None, times: Sequence[float]
) -> list[float]:
    """P(W > t). Admitted arrivals find j waiting as ``full[j] @ seen``, or ``full[0] @ ratio^j @ seen``."""
    atom, initial = servers.phases.atom, servers.phases.initial
    # Those ahead whose service takes no time delay nobody, so they are thinned out of the queue.
    pool = Pool(replace(servers.phases, initial=initial / initial.sum(), atom=0.0), servers.size)
    moves, departures = pool.moves(), pool.renewals()
    leaving = moves.sum(axis=1) + departures.sum(axis=1)
    clock = 1.02 * leaving.max()  # the margin keeps the steps from being periodic
    stay, depart = (moves + np.diag(clock - leaving)) / clock, departures / clock

    if ratio is None:
        state = _thinned(full @ seen, atom) if atom else full @ seen
        weights, cost = np.ones(len(state)), 4 * state.size * len(stay)

        def step(state: Floats) -> Floats:
            after: Floats = state @ stay
            after[:-1] += state[1:] @ depart
            return after
    else:
        identity = np.eye(len(ratio))
        skipped = np.linalg.inv(identity - atom * ratio)
        thinned = initial.sum() * ratio @ skipped
        state = np.linalg.solve(identity - thinned, seen)
        weights, cost = full[0] @ skipped, 2 * state.size * (len(state) + 2 * len(stay))

        def step(state: Floats) -> Floats:
            after: Floats = state @ stay + thinned @ (state @ depart)
            return after

    means = [clock * t for t in times]
    steps = max(means) + 10 * math.sqrt(max(means)) + 30
    allowed = MAX_OPERATIONS // (cost + OVERHEAD_OF_A_STEP)
    if steps > allowed:
        horizon = _time_to_settle(pool.phases) if ratio is not None else _time_to_vanish(pool, len(full))
        check_limit(min(steps, clock * horizon), allowed, _TOO_MANY_STEPS)
    logs, log_ratio = _log_tails(state, step, weights, steps, allowed)
    return [_mixed(logs, log_ratio, mean) for mean in means]


def _generator(phases: Phases) -> Floats:
    generator: Floats = phases.moves - np.diag(phases.moves.sum(axis=1) + phases.exits)
    return generator


def _time_to_settle(phases: Phases) -> float:
    """About when the tail turns exponential: once a busy server has forgotten its first phase."""
    rates = np.sort(-np.linalg.eigvals(_generator(phases) + np.outer(phases.exits, phases.initial)).real)
    return -math.log(SETTLED) / max(float(rates[1]), 1e-100) if len(rates) > 1 else 0.0


def _time_to_vanish(pool: Pool, places: int) -> float:
    """About when even the last customer in a finite room is served, in all but an underflowing tail."""
    slowest = max(float(-np.linalg.eigvals(_generator(pool.phases)).real.max()), 1e-100)
    return (places + (math.sqrt(-2 * UNDERFLOW * places) - UNDERFLOW) / slowest) / pool.size


def _thinned(found: Floats, atom: float) -> Floats:
    """From the number who wait ahead to the number of them whose service takes time, by Horner's rule."""
    check_limit(len(found), MAX_THINNED_PLACES, "The waiting-time tail is asked for {} waiting places")
    kept = np.zeros_like(found)
    for row in found[::-1]:
        kept = atom * kept + np.vstack([row, (1 - atom) * kept[:-1]])
    return kept


def _log_tails(
    state: Floats, step: Callable[[Floats], Floats], weights: Floats, steps: float, allowed: float
) -> tuple[Floats, float]:
    """The logarithm of the probability of still waiting after 0, 1, 2, ... steps, and its increment from
    there on: -inf if later steps do not matter."""
    logs: list[float] = []
    tail = weights @ state.sum(axis=1)
    while tail > 0:
        logs.append(math.log(tail) + (logs[-1] if logs else 0))
        if len(logs) > steps or logs[-1] < UNDERFLOW:
            break
        if len(logs) > allowed:  # the estimate of the horizon fell short
            check_limit(steps, allowed, _TOO_MANY_STEPS)
        before = state / tail
        state = step(before)
        tail = weights @ state.sum(axis=1)
        if len(logs) % 16 == 0 and tail > 0 and (np.abs(state - tail * before) <= SETTLED * state).all():
            return np.array(logs), math.log(tail)
    return np.array(logs), -math.inf


def _mixed(logs: Floats, log_ratio: float, mean: float) -> float:
    """The tail after a Poisson number of steps."""
    from scipy.special import gammainc, gammaln, xlogy

    steps = np.arange(len(logs))
    tail = np.exp(logs + xlogy(steps, mean) - mean - gammaln(steps + 1)).sum()
    if len(logs) and (later := gammainc(len(logs), mean * math.exp(log_ratio))):
        tail += math.exp(logs[-1] - steps[-1] * log_ratio + mean * math.expm1(log_ratio) + math.log(later))
    return min(float(tail), 1.0)
