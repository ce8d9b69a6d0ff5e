"""The measures of a system with numeric loads, as floats, as certain digits or as exact numbers."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy
from flint import arb
from mpmath.libmp import from_float, mpf_shift

from qsym.core.numbers import certain_digits
from qsym.models.multiqueue import inputs
from qsym.models.multiqueue.arithmetic import BALLS, DOUBLES, RATIONALS, Arithmetic, Series
from qsym.models.multiqueue.convolution import Equilibrium

WAITS = ("mean_wait", "mean_wait_by_queue")
_SCALARS = (
    "mean_wait",
    "delay_probability",
    "carried_load",
    "utilisation",
    "mean_queue",
    "all_busy_probability",
    "empty_probability",
    "normalising_constant",
)
_LISTS = (
    "blocking",
    "mean_wait_by_queue",
    "delay_probability_by_queue",
    "carried_load_by_queue",
    "distribution",
)
_NOT_PROBABILITIES = (*WAITS, "carried_load", "carried_load_by_queue", "mean_queue", "normalising_constant")

Labelled = list[tuple[str, Series]]


def _labelled_series(
    arithmetic: Arithmetic, loads: Sequence[Fraction], positions: Sequence[int], servers: int, unit: Fraction
) -> Labelled:
    equilibrium = Equilibrium(arithmetic, loads, positions, servers)
    service_time = arithmetic.series([unit])
    series = [(name, getattr(equilibrium, name)) for name in (*_SCALARS, *_LISTS)]
    series = [(name, values * service_time if name in WAITS else values) for name, values in series]
    return series + [("distribution_by_queue", law) for law in equilibrium.distribution_by_queue]


def _by_name(labelled: Labelled, convert: Callable[[str, Series], Sequence[Any]]) -> dict[str, Any]:
    measures: dict[str, Any] = {"distribution_by_queue": ()}
    for name, series in labelled:
        values = tuple(convert(name, series))
        if name == "distribution_by_queue":
            measures[name] += (values,)
        else:
            measures[name] = values[0] if name in _SCALARS else values
    return measures


def _floats(name: str, series: Series) -> list[Any]:
    if name == "normalising_constant":  # it passes the largest double at about 700 erlangs
        return [mpmath.mp.make_mpf(mpf_shift(from_float(series.mantissa[0]), int(series.exponent[0])))]
    values: list[float] = series.tolist()
    return values if name in _NOT_PROBABILITIES else [min(value, 1.0) for value in values]


def in_doubles(
    loads: Sequence[Fraction], positions: Sequence[int], servers: int, unit: Fraction
) -> dict[str, Any]:
    inputs.check_size_for_doubles(loads, positions)
    return _by_name(_labelled_series(DOUBLES, loads, positions, servers, unit), _floats)


def exactly(
    loads: Sequence[Fraction], positions: Sequence[int], servers: int, unit: Fraction
) -> dict[str, Any]:
    inputs.check_size_for_exact(loads, positions, servers)
    return _by_name(
        _labelled_series(RATIONALS, loads, positions, servers, unit),
        lambda name, series: [sympy.Rational.from_coprime_ints(int(x.p), int(x.q)) for x in series],
    )


def to_digits(
    loads: Sequence[Fraction], positions: Sequence[int], servers: int, unit: Fraction, digits: int
) -> dict[str, Any]:
    inputs.check_size_for_digits(loads, positions, digits)
    labelled: Labelled = []

    def balls() -> list[arb]:
        labelled[:] = _labelled_series(BALLS, loads, positions, servers, unit)
        return [ball for _, series in labelled for ball in series]

    values: Iterator[mpmath.mpf] = iter(certain_digits(balls, digits, "the measures"))
    return _by_name(labelled, lambda name, series: [next(values) for _ in series])
