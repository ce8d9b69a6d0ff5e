"""Distributions that come from outside: observed samples and SciPy's."""

import math
import warnings
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, InputError, LimitError, PrecisionError
from qsym.core.numbers import to_fraction
from qsym.models.queue.law import RenewalLaw
from qsym.models.queue.transforms import AtomTransform, Floats, Transform, compress, quadrature_transform
from qsym.special.balls import to_ball

MAX_CERTIFIED_VALUES = 10_000
MAX_DISCRETE_VALUES = 2_000_000
MAX_PANELS = 50_000


def _mean_of_shorter(values: Floats, weights: Floats) -> float:
    """The integral of the squared tail of a discrete law with sorted values."""
    tails = np.cumsum(weights[::-1])[::-1]
    return float(np.diff(values, prepend=0) @ tails**2)


class Observed(RenewalLaw):
    """The empirical distribution of observed times, each as likely as any other.

    Their order is not used, so any correlation between successive times is lost.
    """

    _has_ties = True

    def __init__(self, times: Any) -> None:
        values = _as_times(times)
        values.sort()
        self._times = values
        self._mean = float((values / values[-1]).mean() * values[-1])

    @property
    def mean(self) -> float:
        """The mean of the observations. A queue does not use it unless it is given as ``service_time``."""
        return self._mean

    @property
    def scv(self) -> float:
        return float((self._times / self._mean).var())

    @property
    def eta(self) -> float:
        return _mean_of_shorter(*self._atoms())

    def _atoms(self) -> tuple[Floats, Floats]:
        values, counts = np.unique(self._times, return_counts=True)
        return values / self._mean, counts / len(self._times)

    @cached_property
    def _compressed(self) -> tuple[Floats, Floats]:
        return compress(*self._atoms())

    def _key(self) -> tuple[Hashable, ...]:
        return (self._times.tobytes(),)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self._times[rng.integers(len(self._times), size=size)] / self._mean

    def _transform(self, certified: bool) -> Transform:
        if not certified:
            return quadrature_transform(*self._compressed)
        values, counts = np.unique(self._times, return_counts=True)
        if len(values) > MAX_CERTIFIED_VALUES:
            raise LimitError(f"digits can be had for up to {MAX_CERTIFIED_VALUES:,} distinct observations.")
        times = [to_ball(to_fraction(value)) for value in values.tolist()]
        weights = [to_ball(count) / len(self._times) for count in counts.tolist()]
        mean = sum(time * weight for time, weight in zip(times, weights, strict=True))
        return AtomTransform([time / mean for time in times], weights)

    def __repr__(self) -> str:
        return f"Observed(<{len(self._times):,} times>)"

    def __str__(self) -> str:
        return f"observed ({len(self._times):,} times)"


def _as_times(times: Any) -> Floats:
    try:
        given = np.asarray(times if hasattr(times, "__len__") else list(times))
        if given.dtype.kind in "bcM":
            raise TypeError
        values = given / np.timedelta64(1, "s") if given.dtype.kind == "m" else given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("Observed times must be a sequence of real numbers.") from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1 or len(values) < 2:
        raise InputError(f"Observed times must be one column of at least 2, not of shape {values.shape}.")
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        raise DomainError(
            f"Observed times must be finite and at least 0; index {bad[0]} is {values[bad[0]]}."
        )
    if not values.any():
        raise DomainError("Observed times must not all be 0.")
    return np.asarray(np.abs(values), dtype=float)  # -0.0 would make equal laws compare unequal


def is_from_scipy(value: Any) -> bool:
    return hasattr(value, "support") and (hasattr(value, "ppf") or hasattr(value, "icdf"))


class FromSciPy(RenewalLaw):
    """A frozen ``scipy.stats`` distribution on the nonnegative numbers, with a finite mean."""

    def __init__(self, frozen: Any) -> None:
        if not is_from_scipy(frozen):
            raise InputError(f"A SciPy distribution is needed, not {type(frozen).__name__}.")
        self._frozen = frozen
        self._is_classic = hasattr(frozen, "ppf")  # SciPy's newer classes name their methods differently
        try:
            lowest, self._mean = float(frozen.support()[0]), float(frozen.mean())
        except TypeError:
            raise InputError(
                "The SciPy distribution must be frozen at single parameters, as in scipy.stats.gamma(2)."
            ) from None
        if math.isnan(lowest):
            raise DomainError(f"SciPy does not accept the parameters of {self}.")
        if lowest < 0:
            raise DomainError(f"{self} takes negative values, which a time cannot.")
        if not 0 < self._mean < math.inf:
            raise DomainError(f"The mean of {self} must be finite and above 0, not {self._mean}.")
        kinds = type(getattr(frozen, "dist", frozen)).__mro__
        self._has_ties = any("discrete" in kind.__name__.lower() for kind in kinds)

    @property
    def scv(self) -> float:
        variance = float(self._frozen.var() if self._is_classic else self._frozen.variance())
        # The mean is finite, so an undefined variance is an infinite one.
        return variance / self._mean / self._mean if variance >= 0 else math.inf

    @property
    def eta(self) -> float:
        return self._quadrature[0]

    def _key(self) -> tuple[Hashable, ...]:
        # SciPy's objects compare by identity, which a pickle does not keep.
        return str(self), self._mean, self._quantiles()[0](np.linspace(0.01, 0.99, 15)).tobytes()

    def _symbols(self) -> set[Any]:
        return set()

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        frozen = self._frozen
        times = frozen.rvs(size=size, random_state=rng) if self._is_classic else frozen.sample(size, rng=rng)
        return np.asarray(times / self._mean, dtype=float)

    def _transform(self, certified: bool) -> Transform:
        if certified:
            raise PrecisionError("SciPy's distributions work in doubles, so digits cannot be had with one.")
        return quadrature_transform(*self._quadrature[1])

    def _quantiles(self) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
        frozen = self._frozen
        return (frozen.ppf, frozen.isf) if self._is_classic else (frozen.icdf, frozen.iccdf)

    @cached_property
    def _quadrature(self) -> tuple[float, tuple[Floats, Floats]]:
        """eta, and atoms that stand for the law."""
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # SciPy complains of quantiles far out in the tails
            eta, values, weights = self._discrete_atoms() if self._has_ties else self._continuous_atoms()
        shortfall = 1 - values @ weights
        if abs(weights.sum() - 1) > 1e-10 or shortfall < -1e-6 or (shortfall > 1e-6 and self.scv < math.inf):
            raise PrecisionError(f"The quantiles that SciPy gives for {self} do not agree with its mean.")
        if self.scv < math.inf:  # the tail is all there, so any shortfall is an error of SciPy's mean
            values = values / (1 - shortfall)
        order = np.argsort(values)
        order = order[weights[order] > 0]
        return eta, compress(values[order], weights[order])

    def _discrete_atoms(self) -> tuple[float, Floats, Floats]:
        frozen = self._frozen
        listed = getattr(frozen, "dist", frozen)
        if hasattr(listed, "xk"):
            values, weights = listed.xk + (frozen.support()[0] - listed.xk[0]), listed.pk
        else:
            values = frozen.support()[0] + np.arange(1000.0)
            while (
                1 - (weights := frozen.pmf(values)).sum() > 1e-11 or weights[len(values) // 2 :].sum() > 1e-16
            ):
                if len(values) > MAX_DISCRETE_VALUES:
                    raise LimitError(f"{self} spreads over more than {MAX_DISCRETE_VALUES:,} values.")
                values = values[0] + np.arange(2.0 * len(values))
        return _mean_of_shorter(values / self._mean, weights), values / self._mean, weights

    def _continuous_atoms(self) -> tuple[float, Floats, Floats]:
        from_below, from_above = self._quantiles()
        below, low_values, low_weights = _half_rule(lambda u: from_below(u) / self._mean)
        above, high_values, high_weights = _half_rule(lambda u: from_above(u) / self._mean)
        values, weights = np.append(low_values, high_values), np.append(low_weights, high_weights)
        return float(2 * (np.append(1 - below, above) * values) @ weights), values, weights

    def __repr__(self) -> str:
        return f"FromSciPy({self})"

    def __str__(self) -> str:
        frozen = self._frozen
        if not hasattr(frozen, "dist"):
            return type(frozen).__name__ if self._is_classic else " ".join(str(frozen).split())
        arguments = [*map(str, frozen.args), *(f"{name}={value}" for name, value in frozen.kwds.items())]
        return f"{frozen.dist.name}({', '.join(arguments)})"


def _half_rule(quantile: Callable[[Floats], Floats]) -> tuple[Floats, Floats, Floats]:
    """Probabilities in (0, 1/2], their quantiles, and weights that integrate smooth functions of those.

    Panels are halved until they agree with their halves. The rule is Lobatto's, because it includes the ends
    of a panel and so cannot miss a jump of the quantile function.
    """
    legendre = np.polynomial.Legendre.basis(8)
    points = np.array([-1, *legendre.deriv().roots().real, 1])
    points, rule = (points + 1) / 2, 1 / (72 * legendre(points) ** 2)
    points = np.concatenate([points, points / 2, (points + 1) / 2])
    difference = np.concatenate([rule, -rule / 2, -rule / 2])
    rates = 4.0 ** np.arange(-6, 8)

    starts = widths = 0.5 ** np.arange(2, 120)
    kept, panels = [], 0
    while len(starts):
        if (panels := panels + len(starts)) > MAX_PANELS:
            raise PrecisionError(
                "The SciPy distribution is too rough to integrate; pass samples of it instead."
            )
        levels = starts[:, None] + widths[:, None] * points
        values = np.maximum(quantile(levels), 0)
        usable = np.isfinite(values).all(axis=1)  # far enough out, SciPy has no finite quantiles
        probes = np.dstack([np.exp(-values[:, :, None] * rates), levels * values])
        rough = usable & (widths * np.abs(difference @ probes).max(axis=1) > 1e-14)
        columns = (levels, values, -widths[:, None] * difference)
        kept.append([column[usable & ~rough, len(rule) :].ravel() for column in columns])
        starts, widths = np.append(starts[rough], (starts + widths / 2)[rough]), np.tile(widths[rough] / 2, 2)
    levels, values, weights = map(np.concatenate, zip(*kept, strict=True))
    return levels, values, weights
