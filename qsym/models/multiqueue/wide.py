"""Arrays of non-negative doubles with an exponent of unlimited range, and their convolution.

The weights of the product form span thousands of orders of magnitude, and those that would underflow in
plain doubles can carry all the probability. Logarithms would give up digits in proportion to their size;
a separate integer exponent gives up none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Below every real exponent, so that a zero never sets the scale of a sum.
_EXPONENT_OF_ZERO = -(2**60)
# Two numbers this many bits below 1 still have a normal double as their product.
_BLOCK_SPREAD = 480
_BLOCK_LENGTH = 128


def _scaled(mantissa: Floats, exponent: Integers) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        return np.ldexp(mantissa, np.minimum(np.maximum(exponent, -2000), 2000).astype(np.int32))


@dataclass(frozen=True, eq=False)
class Wide:
    """The numbers ``mantissa * 2**exponent``, each mantissa being 0 or in [1/2, 1)."""

    mantissa: Floats
    exponent: Integers

    @classmethod
    def normalised(cls, mantissa: Floats, exponent: Integers) -> "Wide":
        fraction, shift = np.frexp(mantissa)
        return cls(fraction, np.where(fraction == 0, _EXPONENT_OF_ZERO, exponent + shift))

    @classmethod
    def of(cls, values: Sequence[Fraction | int]) -> "Wide":
        if isinstance(values, range):
            counts = np.arange(values.start, values.stop, values.step, dtype=np.float64)
            return cls.normalised(counts, np.zeros(len(values), np.int64))
        shifts = [value.numerator.bit_length() - value.denominator.bit_length() for value in values]
        near_one = [float(value / Fraction(2) ** shift) for value, shift in zip(values, shifts, strict=True)]
        return cls.normalised(np.array(near_one), np.array(shifts, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Wide"]) -> "Wide":
        return cls(np.concatenate([p.mantissa for p in parts]), np.concatenate([p.exponent for p in parts]))

    def __len__(self) -> int:
        return len(self.mantissa)

    def __getitem__(self, part: slice) -> "Wide":
        return Wide(self.mantissa[part], self.exponent[part])

    def __mul__(self, other: "Wide") -> "Wide":
        return Wide.normalised(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: "Wide") -> "Wide":
        return Wide.normalised(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __add__(self, other: "Wide") -> "Wide":
        top = np.maximum(self.exponent, other.exponent)
        total = _scaled(self.mantissa, self.exponent - top) + _scaled(other.mantissa, other.exponent - top)
        return Wide.normalised(total, top)

    def total(self) -> "Wide":
        """The sum, as an array of one number."""
        top = self.exponent.max(keepdims=True, initial=_EXPONENT_OF_ZERO)
        return Wide.normalised(_scaled(self.mantissa, self.exponent - top).sum(keepdims=True), top)

    def running_product(self) -> "Wide":
        """1, then the product of the first one, two and more numbers."""
        mantissas, exponents = [1.0], [0]
        for mantissa, exponent in zip(self.mantissa.tolist(), self.exponent.tolist(), strict=True):
            fraction, shift = math.frexp(mantissas[-1] * mantissa)
            mantissas.append(fraction)
            exponents.append(exponents[-1] + exponent + shift if fraction else 0)
        return Wide.normalised(np.array(mantissas), np.array(exponents, np.int64))

    def tolist(self) -> list[float]:
        """Plain doubles, with 0 and infinity for what they cannot hold."""
        return list(_scaled(self.mantissa, self.exponent).tolist())


def _blocks(series: Wide, length: int) -> tuple[Floats, Integers] | None:
    """Rows of plain doubles with one exponent a row; None if some row spans too much for that."""
    padding = -len(series) % length
    mantissa = np.append(series.mantissa, np.zeros(padding)).reshape(-1, length)
    exponent = np.append(series.exponent, np.full(padding, _EXPONENT_OF_ZERO)).reshape(-1, length)
    top = exponent.max(axis=1, keepdims=True)
    if np.any((top - exponent > _BLOCK_SPREAD) & (mantissa > 0)):
        return None
    return _scaled(mantissa, exponent - top), top


def _common_blocks(long: Wide, short: Wide) -> tuple[tuple[Floats, Integers], tuple[Floats, Integers]]:
    length = min(_BLOCK_LENGTH, len(long))
    while not ((first := _blocks(long, length)) and (second := _blocks(short, length))):
        length //= 2
    return first, second


def convolve(left: Wide, right: Wide, start: int, stop: int) -> Wide:
    """Entries ``start`` to ``stop`` of the convolution, each with a small relative error.

    It is a direct sum of products, block by block. An FFT would give small absolute errors only.
    """
    (rows, row_exponents), (kernels, kernel_exponents) = _common_blocks(
        *sorted((left, right), key=len, reverse=True)
    )
    length = rows.shape[1]
    shape = (len(rows) + len(kernels), length)
    result = Wide(np.zeros(shape), np.full(shape, _EXPONENT_OF_ZERO))
    padded = np.zeros(3 * length)
    toeplitz = np.arange(length, 3 * length) - np.arange(length)[:, None]
    for offset, (kernel, kernel_exponent) in enumerate(zip(kernels, kernel_exponents, strict=True)):
        first = max(0, start // length - offset - 1)
        last = min(len(rows), (stop - 1) // length - offset + 1)
        if first >= last:
            continue
        padded[length : 2 * length] = kernel
        products = rows[first:last] @ padded[toeplitz]
        exponents = row_exponents[first:last] + kernel_exponent
        # The product of two blocks is two blocks long.
        for spill, half in enumerate((products[:, :length], products[:, length:])):
            target = slice(first + offset + spill, last + offset + spill)
            total = result[target] + Wide.normalised(half, exponents)
            result.mantissa[target], result.exponent[target] = total.mantissa, total.exponent
    return Wide(result.mantissa.ravel(), result.exponent.ravel())[start:stop]
