"""Arrival processes that are not renewal processes, and variability known only as an SCV."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import sympy

from qsym.core.errors import DomainError, InputError
from qsym.core.numbers import to_exact
from qsym.formulas.diffusion_variability import balanced_h2_eta, interpolated_eta
from qsym.models.queue.families import Deterministic
from qsym.models.queue.law import (
    ClosedFormEta,
    Distribution,
    Draw,
    FormulaAt,
    shape_parameter,
    typed,
    whole_number,
)
from qsym.models.queue.transforms import Floats

MAX_BATCH = 1_000_000
MAX_SOURCES = 100_000
USUAL_GAP = sympy.Rational(1, 10)


class _ArrivalProcess(Distribution):
    _is_renewal = False

    @property
    def eta(self) -> Any:
        raise DomainError(f"{self} is an arrival process; eta belongs to a service-time distribution.")


class DeterministicBatch(_ArrivalProcess):
    """Arrivals in regular clusters of ``size``: ``batch:SIZE`` or ``batch:SIZE:GAP``.

    Within a cluster they are ``gap`` mean interarrival times apart. ``scv`` is the long-run variability of
    the count of arrivals, which is 0.
    """

    _has_ties = True

    def __init__(self, size: Any, gap: Any = 0.1) -> None:
        self._size = whole_number(size, "The size of a batch", 1, MAX_BATCH)
        self._gap = shape_parameter(gap, "The gap in a batch", lambda x: (x >= 0) & (x <= 1), "from 0 to 1")

    @property
    def scv(self) -> sympy.Expr:
        return sympy.Integer(0)

    def _key(self) -> tuple[Hashable, ...]:
        return self._size, self._gap

    def _cycle(self) -> Floats:
        """The times before each arrival of one cluster."""
        gaps = np.full(self._size, float(self._gap))
        gaps[0] = self._size - (self._size - 1) * self._gap
        return gaps

    def _stream(self, rng: np.random.Generator) -> Draw:
        cycle, drawn = self._cycle(), 0

        def draw(size: int) -> Floats:
            nonlocal drawn
            drawn += size
            return cycle[np.arange(drawn - size, drawn) % len(cycle)]

        return draw

    def __str__(self) -> str:
        return f"batch:{self._size}" + ("" if self._gap == USUAL_GAP else f":{typed(self._gap)}")


class Superposition(_ArrivalProcess):
    """The arrivals of ``count`` independent renewal sources together: ``superposition:COUNT:NAME``.

    ``scv`` is the long-run variability of the count of arrivals, which is the SCV of one source.
    """

    def __init__(self, count: Any, source: Any) -> None:
        from qsym.models.queue.names import distribution  # names are resolved to this class too

        self._count = whole_number(count, "The number of sources", 1, MAX_SOURCES)
        self._source = distribution(source)
        if not self._source._is_renewal or isinstance(self._source, BareSCV):
            raise DomainError(f"A superposition is made of renewal processes, and {self._source} is not one.")
        if isinstance(self._source, Deterministic):
            raise DomainError(
                "Deterministic sources keep their offsets for ever: there is no one steady state."
            )
        self._is_exponential = self._source._is_exponential

    @property
    def scv(self) -> Any:
        return self._source.scv

    def _key(self) -> tuple[Hashable, ...]:
        return self._count, self._source

    def _symbols(self) -> set[sympy.Symbol]:
        return self._source._symbols()

    def _stream(self, rng: np.random.Generator) -> Draw:
        gaps = self._source._stream(rng)
        latest = self._count * gaps(self._count) * rng.random(self._count)  # sources start out of step
        pending = latest.copy()

        def draw(size: int) -> Floats:
            nonlocal latest, pending
            each = size // (4 * self._count) + 1
            # Only up to the latest arrival of the source that lags most is the merged stream complete.
            while np.count_nonzero(pending <= latest.min()) < size:
                lagging = np.flatnonzero(latest <= latest.min() + each * self._count)
                steps = self._count * gaps(each * len(lagging)).reshape(-1, each)
                times = latest[lagging, None] + steps.cumsum(axis=1)
                latest[lagging] = times[:, -1]
                pending = np.append(pending, times)
            pending.sort()
            times = pending[:size]
            latest, pending = latest - times[-1], pending[size:] - times[-1]
            return np.diff(times, prepend=0)

        return draw

    def __str__(self) -> str:
        return f"superposition:{self._count}:{self._source}"


class BareSCV(ClosedFormEta):
    """Variability known only as an SCV, which is enough for the approximation alone: ``scv:SCV``.

    ``eta`` is a guess: Whitt's (2004) interpolation up to an SCV of 1, and that of the balanced H2 above.
    """

    def __init__(self, scv: Any) -> None:
        is_infinite = to_exact(scv, "An SCV") == sympy.oo
        self._scv = (
            sympy.oo if is_infinite else shape_parameter(scv, "An SCV", lambda x: x >= 0, "at least 0")
        )

    @property
    def scv(self) -> sympy.Expr:
        return self._scv

    def _eta_formula(self) -> FormulaAt:
        if self._scv == sympy.oo:
            raise DomainError("An infinite SCV says nothing of eta. Give eta, or a law such as pareto:1.5.")
        return interpolated_eta if self._scv <= 1 else balanced_h2_eta, (self._scv,)

    def _key(self) -> tuple[Hashable, ...]:
        return (self._scv,)

    def _stream(self, rng: np.random.Generator) -> Draw:
        raise InputError(
            f"An SCV alone does not fix a distribution, so {self} cannot be simulated. "
            "Name one, such as gamma:SCV, or use the approximation."
        )

    def __str__(self) -> str:
        return f"scv:{typed(self._scv)}"
