"""The law of the number of phases completed when the nth departure leaves k Erlang-r servers.

Phases end in a Poisson stream, each at a server chosen uniformly. At the nth departure N = nr + J have
ended, where J, the phases done of the k - 1 other services, is at most (k - 1)(r - 1). For any t > 0,
with p_i = t^i e^-t / i!,

    Poisson(N - 1; kt) P(N = nr + J)
        = [z^(n-1) y^J] (Σ_m p_(mr+r-1) z^m) (Σ_i p_i z^(i div r) y^(i mod r))^(k-1).

This groups the r^(k-1) terms of Finch's (54) by J, and has positive terms only.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, chain
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz, fmpz_poly, nmod_poly

from qsym.core.errors import LimitError
from qsym.special.balls import working_precision
from qsym.special.base import Doubles

MAX_TERMS = 20_000
MAX_EXACT_WORK = 40_000_000
MAX_DOUBLE_WORK = 4e11

_PRIME_BITS = 62
_BLOCK_ROWS = 64
# One t serves the N whose square root is this near that of kt. Poisson(N - 1; kt) is then above 1e-30.
_WINDOW = 5.5

# A polynomial modulo a prime: entry [i][j] is the coefficient of z^i y^j.
Rows = list[list[Any]]


def term_count(k: int, r: int) -> int:
    """How many values N can take."""
    terms = (k - 1) * (r - 1) + 1
    if terms > MAX_TERMS:
        raise LimitError(f"(k - 1)(r - 1) + 1 is {terms:,}; the limit is {MAX_TERMS:,}.")
    return terms


def limit_weights(k: int, r: int) -> list[fmpq]:
    """The weights as n grows: each of the other services is in a uniformly chosen phase."""
    if r == 1 or k == 1:
        return [fmpq(1)]
    total = fmpz(r) ** (k - 1)
    return [fmpq(ways, total) for ways in (fmpz_poly([1] * r) ** (k - 1)).coeffs()]


def exact_weights(n: int, k: int, r: int) -> list[fmpq]:
    """P(N = nr + J) for each J. Its numerator over k^(N-1) is a count, found modulo many primes."""
    terms = term_count(k, r)
    if terms == 1 or r == k == 2:
        return limit_weights(k, r)
    bits = (n * r + terms) * math.log2(k)
    if bits / _PRIME_BITS * n * (terms + r) * k.bit_length() > MAX_EXACT_WORK:
        raise LimitError(
            f"The exact law for n = {n}, k = {k}, r = {r} is past the limit of size: its fractions have "
            f"{bits * math.log10(2):,.0f} digits. moments(), cdf(x) and pdf(x) in doubles go much further."
        )
    counts, modulus = [0] * terms, 1
    primes = _primes()
    while modulus.bit_length() <= bits + 1:
        prime = next(primes)
        inverse = pow(modulus, -1, prime)
        pairs = zip(counts, _counts_modulo(prime, n, k, r, terms), strict=True)
        counts = [known + modulus * ((new - known) * inverse % prime) for known, new in pairs]
        modulus *= prime
    return [fmpq(ways, fmpz(k) ** (n * r + extra - 1)) for extra, ways in enumerate(counts)]


def _primes() -> Iterator[int]:
    return (odd for odd in range(2**_PRIME_BITS - 1, 0, -2) if fmpz(odd).is_prime())


def _counts_modulo(prime: int, n: int, k: int, r: int, terms: int) -> list[int]:
    """The ways to assign the first N - 1 phases, modulo ``prime``."""
    factorials = list(accumulate(range(1, n * r + terms), lambda x, i: x * i % prime, initial=1))
    last = pow(factorials[n * r - 1], -1, prime)
    reciprocals = list(accumulate(range(n * r - 1, 0, -1), lambda x, i: x * i % prime, initial=last))[::-1]
    other = [reciprocals[start : start + r] for start in range(0, n * r, r)]
    leaving = [row[-1:] for row in other]
    # Only one row of the whole product is wanted, so it is enough to form its two halves.
    if k == 2:
        left, right = other, leaving
    else:
        left = _power(other, (k - 1) // 2, prime)
        right = _product(left, leaving if k % 2 else _product(other, leaving, prime), prime)
    pairs = zip(left, reversed(right), strict=True)
    row = sum((nmod_poly(x, prime) * nmod_poly(y, prime) for x, y in pairs), nmod_poly([], prime))
    return [int(row[extra]) * factorials[n * r + extra - 1] for extra in range(terms)]


def _power(rows: Rows, exponent: int, prime: int) -> Rows:
    if exponent == 1:
        return rows
    root = _power(rows, exponent // 2, prime)
    square = _product(root, root, prime)
    return _product(square, rows, prime) if exponent % 2 else square


def _product(left: Rows, right: Rows, prime: int) -> Rows:
    """As many rows of the product as each factor has. With z = y^width there is one variable."""
    width = len(left[0]) + len(right[0]) - 1
    length = len(left) * width

    def packed(rows: Rows) -> nmod_poly:
        gap = [0] * (width - len(rows[0]))
        return nmod_poly(list(chain.from_iterable(row + gap for row in rows)), prime)

    first = packed(left)
    flat = first.mul_low(first if right is left else packed(right), length).coeffs()
    flat += [0] * (length - len(flat))
    return [flat[start : start + width] for start in range(0, length, width)]


def double_weights(first: int, last: int, k: int, r: int) -> Doubles:
    """P(N = nr + J) in doubles, with a row for each n from ``first`` to ``last``.

    Weights above 1e-270 have a relative error of a few k units in the last place.
    """
    terms = term_count(k, r)
    low, high = math.sqrt(first * r - 1), math.sqrt(last * r + terms)
    windows = math.ceil((high - low) / (2 * _WINDOW))
    band = min(last, (80 * high / math.sqrt(k) + 200) / r) + _BLOCK_ROWS
    if windows * k * r * last * terms * (band + 100) > MAX_DOUBLE_WORK or last * (terms + r) > 2e7:
        raise LimitError(f"The law for n = {last}, k = {k}, r = {r} is past the limit of size.")
    earlier_phases = r * np.arange(first, last + 1)[:, None] + np.arange(terms) - 1
    width = (high - low) / windows
    window_of = np.clip((np.sqrt(earlier_phases) - low) // width, 0, windows - 1)
    weights = np.zeros(earlier_phases.shape)
    for window in range(windows):
        t = (low + (window + 0.5) * width) ** 2 / k
        served = window_of == window
        if served.any():
            wanted = earlier_phases[served]
            start = int(wanted.min())
            whole = _poisson(t, k, range(start, int(wanted.max()) + 1))
            weights[served] = _joint(t, last, k, r)[first - 1 :][served] / whole[wanted - start]
    return weights


def _poisson(t: float, times: int, counts: range) -> Doubles:
    """Poisson probabilities with mean ``times * t``, each correctly rounded."""
    with working_precision(128):
        mean = arb(t) * times
        first = mean**counts.start * (-mean).exp() / arb(counts.start + 1).gamma()
        return np.array([float(p) for p in accumulate(counts[1:], lambda p, i: p * mean / i, initial=first)])


def _joint(t: float, n: int, k: int, r: int) -> Doubles:
    """The coefficients of the product, by powers of z and y."""
    one_server = _poisson(t, 1, range(n * r)).reshape(n, r)
    product = one_server[:, -1:]
    rows = np.flatnonzero(one_server.any(axis=1))
    if not rows.size:
        return np.zeros((n, term_count(k, r)))
    least, most = int(rows[0]), int(rows[-1])
    # Convolution along z is a banded Toeplitz matrix, applied a block of rows at a time.
    block = min(_BLOCK_ROWS, n)
    toeplitz = np.zeros((r, block, block + most - least))
    for row in range(block):
        toeplitz[:, row, row : row + most - least + 1] = one_server[least : most + 1][::-1].T
    for _ in range(k - 1):
        columns = product.shape[1]
        padded = np.pad(product, ((most, block), (0, 0)))
        product = np.zeros((n + block, columns + r - 1))
        for start in range(0, n, block):
            source = padded[start : start + toeplitz.shape[2]]
            if source.any():
                for phase, part in enumerate(toeplitz @ source):
                    product[start : start + block, phase : phase + columns] += part
        product = product[:n]
    return product
