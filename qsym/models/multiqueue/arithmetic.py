"""Three arithmetics behind one interface: wide doubles, balls and exact rationals.

A series is an array that can be sliced, added, multiplied and divided. A single number is a series of
length one, which broadcasts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import Any, Protocol

import numpy as np
from flint import arb_poly, fmpq, fmpq_poly

from qsym.models.multiqueue import wide
from qsym.special.balls import to_ball

Series = Any


class Arithmetic(Protocol):
    def series(self, values: Sequence[Fraction | int]) -> Series: ...

    def joined(self, parts: Sequence[Series]) -> Series: ...

    def total(self, series: Series) -> Series: ...

    def running_product(self, ratios: Series) -> Series:
        """1, then the product of the first one, two and more ratios."""

    def convolve(self, left: Series, right: Series, start: int, stop: int) -> Series:
        """Entries ``start`` to ``stop`` of the convolution."""


class _Doubles:
    series = staticmethod(wide.Wide.of)
    joined = staticmethod(wide.Wide.joined)
    total = staticmethod(wide.Wide.total)
    running_product = staticmethod(wide.Wide.running_product)
    convolve = staticmethod(wide.convolve)


@dataclass(frozen=True)
class _Flint:
    number: Callable[[Fraction | int], Any]
    polynomial: Callable[[list[Any]], Any]

    def series(self, values: Sequence[Fraction | int]) -> Series:
        return np.fromiter(map(self.number, values), object)

    def joined(self, parts: Sequence[Series]) -> Series:
        return np.concatenate(parts)

    def total(self, series: Series) -> Series:
        return np.fromiter([sum(series, self.number(0))], object)

    def running_product(self, ratios: Series) -> Series:
        return np.fromiter(accumulate(ratios, mul, initial=self.number(1)), object)

    def convolve(self, left: Series, right: Series, start: int, stop: int) -> Series:
        product = self.polynomial(left.tolist()) * self.polynomial(right.tolist())
        return np.fromiter((product[k] for k in range(start, stop)), object)


DOUBLES: Arithmetic = _Doubles()
BALLS: Arithmetic = _Flint(to_ball, arb_poly)
RATIONALS: Arithmetic = _Flint(lambda value: fmpq(value.numerator, value.denominator), fmpq_poly)
