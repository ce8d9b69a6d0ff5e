"""How many departures make the large-n mean (56) accurate: by Finch's bound, and in fact."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, LimitError
from qsym.core.numbers import short_text, to_exact, to_fraction
from qsym.formulas.finch_erlang import (
    finch_departure_lower_bound,
    finch_erlang_departure_mean,
    finch_relative_error_bound,
)
from qsym.models.finch.departure import departure_time
from qsym.models.finch.inputs import count
from qsym.models.finch.weights import double_weights, term_count
from qsym.models.least import least_enough

LEAST_TOLERANCE = Fraction(1, 10**9)
_TOO_CLOSE_FOR_DOUBLES = 1e-12


@dataclass(frozen=True)
class DeparturesNeeded:
    """The least n from which the mean is within the tolerance: ``by_bound`` (57), and ``in_fact``."""

    by_bound: int
    in_fact: int


def departures_needed(k: Any, r: Any, tolerance: Any = 0.01) -> DeparturesNeeded:
    """From which departure on (56) is within a fraction ``tolerance``, with ``k`` Erlang-``r`` servers."""
    k, r, share = count(k, "k"), count(r, "r"), to_fraction(tolerance, "tolerance")
    if not LEAST_TOLERANCE <= share < 1:
        raise DomainError(f"tolerance must be at least 1e-9 and below 1, not {short_text(tolerance)}.")
    if term_count(k, r) == 1:
        return DeparturesNeeded(1, 1)
    by_bound = departures_by_bound(k, r, share)
    return DeparturesNeeded(by_bound, _in_fact(k, r, share, by_bound))


def departures_by_bound(k: int, r: int, tolerance: Any) -> int:
    """The least n at which the bound (53) is at most ``tolerance``: an entry of Finch's table."""
    share = to_fraction(tolerance, "tolerance")

    def enough(n: int) -> bool:
        bound = finch_relative_error_bound(n, k, r)
        if abs(bound / share - 1) > 1e-6:
            return bool(bound < share)
        return bool(finch_relative_error_bound.exact(n, k, r) <= to_exact(share))

    return least_enough(1, enough)


def _in_fact(k: int, r: int, share: Fraction, by_bound: int) -> int:
    """The error is not monotone, so every n is tried up to where (57) or (58) takes over."""

    def settled_by_bounds(n: int) -> bool:
        # (56) is midway between the bounds (58).
        lower, middle = (
            finch_departure_lower_bound.exact(n, k, 1),
            finch_erlang_departure_mean.exact(n, k, r, 1),
        )
        return bool(1 - lower / middle <= to_exact(share))

    last = least_enough(1, lambda n: n >= by_bound or settled_by_bounds(n))
    try:
        weights = double_weights(1, last, k, r)
    except LimitError:
        raise LimitError(
            f"The bound asks for {by_bound:,} departures. How many are needed in fact takes the exact mean "
            f"for every n up to {last:,}, which at k = {k} and r = {r} is past the limit of size."
        ) from None
    ns = np.arange(1, last + 1)
    means = (ns * r + weights @ np.arange(weights.shape[1])) / (k * r)
    errors = np.abs(means / finch_erlang_departure_mean(ns, k, r, 1) - 1)
    for n in range(last, 0, -1):
        excess = errors[n - 1] - float(share)
        if abs(excess) < _TOO_CLOSE_FOR_DOUBLES:
            ratio = departure_time(n, k, r).mean / finch_erlang_departure_mean.exact(n, k, r, 1)
            excess = abs(ratio - 1) - to_exact(share)
        if excess > 0:
            return n + 1
    return 1
