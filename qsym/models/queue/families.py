"""The named families of distributions. Parameters may be SymPy symbols, which give symbolic scv and eta."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import sympy
from flint import arb, ctx

from qsym.core.errors import InputError, LimitError
from qsym.formulas import diffusion_variability as formulas
from qsym.models.queue.law import (
    ClosedFormEta,
    FormulaAt,
    Phases,
    RenewalLaw,
    closed_form,
    shape_parameter,
    typed,
    whole_number,
)
from qsym.models.queue.transforms import AtomTransform, Floats, Transform, quadrature_transform
from qsym.special.balls import to_ball

MAX_LOGNORMAL_BITS = 1500
LONGEST_EXPANDED_SHAPE = 1000  # past it the exact eta has many hundreds of digits, so it is a float


def _positive(value: Any, name: str) -> sympy.Expr:
    return shape_parameter(value, name, lambda x: x > 0, "above 0")


class Deterministic(RenewalLaw):
    """A constant time: ``det``."""

    _has_ties = True

    @property
    def scv(self) -> sympy.Expr:
        return sympy.Integer(0)

    @property
    def eta(self) -> sympy.Expr:
        return sympy.Integer(1)

    def _key(self) -> tuple[Hashable, ...]:
        return ()

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        return np.ones(size)

    def _transform(self, certified: bool) -> Transform:
        return Transform(lambda s: (-s).exp())

    def __str__(self) -> str:
        return "det"


class _GammaLaw(ClosedFormEta, RenewalLaw):
    def __init__(self, shape: sympy.Expr) -> None:
        self._shape = shape
        self._is_exponential = shape == 1
        self._phase_count = int(shape) if shape.is_Integer else 0

    @property
    def scv(self) -> sympy.Expr:
        return 1 / self._shape

    @property
    def eta(self) -> Any:
        is_long = self._shape.is_number and self._shape > LONGEST_EXPANDED_SHAPE
        return self._eta_as_double() if is_long else super().eta

    def _eta_formula(self) -> FormulaAt:
        return formulas.gamma_eta, (self._shape,)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        shape = float(self._shape)
        return rng.standard_exponential(size) if shape == 1 else rng.gamma(shape, 1 / shape, size)

    def _phases(self) -> Phases:
        stages = np.eye(self._phase_count)
        return Phases(stages[0], len(stages) * np.eye(len(stages), k=1), len(stages) * stages[-1])

    def _transform(self, certified: bool) -> Transform:
        shape = to_ball(self._shape)
        return Transform(lambda s: (-shape * (s / shape).log1p()).exp())


class Exponential(_GammaLaw):
    """Exponential times, which as interarrival times make a Poisson process: ``exp``."""

    def __init__(self) -> None:
        super().__init__(sympy.Integer(1))

    def _key(self) -> tuple[Hashable, ...]:
        return ()

    def __str__(self) -> str:
        return "exp"


class Erlang(_GammaLaw):
    """The sum of ``k`` exponential stages: ``erlang:K``."""

    def __init__(self, k: Any) -> None:
        name = "The number of Erlang stages"
        is_symbolic = isinstance(k, sympy.Expr) and k.free_symbols
        super().__init__(_positive(k if is_symbolic else whole_number(k, name, 1), name))

    def _key(self) -> tuple[Hashable, ...]:
        return (self._shape,)

    def __str__(self) -> str:
        return f"erlang:{self._shape}"


class Gamma(_GammaLaw):
    """The gamma distribution with the given SCV: ``gamma:SCV``."""

    def __init__(self, scv: Any) -> None:
        super().__init__(1 / _positive(scv, "The SCV of a gamma distribution"))

    def _key(self) -> tuple[Hashable, ...]:
        return (self.scv,)

    def __str__(self) -> str:
        return f"gamma:{typed(self.scv)}"


class H2(ClosedFormEta, RenewalLaw):
    """A mixture of two exponentials with the given SCV.

    With ``fit="balanced"`` each contributes half of the mean (``h2:SCV``). With ``fit="gamma"`` the third
    moment is that of the gamma distribution (``h2gamma:SCV``).
    """

    _phase_count = 2

    def __init__(self, scv: Any, fit: str = "balanced") -> None:
        if fit not in ("balanced", "gamma"):
            raise InputError(f"fit must be 'balanced' or 'gamma', not {fit!r}.")
        self._scv = shape_parameter(scv, "The SCV of an H2 distribution", lambda x: x >= 1, "at least 1")
        self._fit = fit
        self._is_exponential = self._scv == 1

    @property
    def scv(self) -> sympy.Expr:
        return self._scv

    @property
    def eta(self) -> sympy.Expr:
        if self._fit == "balanced":
            return super().eta
        # The square root in the two rates cancels, which SymPy finds only if it is a symbol.
        root = sympy.Dummy(positive=True)
        (_, rare), (fast, slow) = _gamma_fit(root, (root**2 + sympy.S.Half) / (1 - root**2))
        branches = dict(zip(formulas.h2_eta.symbols, map(sympy.factor, (rare, slow, fast)), strict=True))
        in_root = sympy.cancel(sympy.factor(formulas.h2_eta.expr).xreplace(branches).factor())
        return sympy.factor(in_root.subs(root**2, (self._scv - sympy.S.Half) / (self._scv + 1)))

    def _eta_formula(self) -> FormulaAt:
        if self._fit == "balanced":
            return formulas.balanced_h2_eta, (self._scv,)
        (_, rare), (fast, slow) = self._branches(self._scv)
        return formulas.h2_eta, (rare, slow, fast)

    def _key(self) -> tuple[Hashable, ...]:
        return (self._scv,) if self._fit == "balanced" else (self._scv, self._fit)

    def _branches(self, scv: Any) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
        """The probabilities and the rates, in any arithmetic. No small one comes from a subtraction."""
        half = sympy.S.Half if isinstance(scv, sympy.Expr) else 0.5
        if self._fit == "balanced":
            likely = (1 + ((scv - 1) / (scv + 1)) ** half) / 2
            rare = 1 / (2 * (scv + 1) * likely)
            return (likely, rare), (2 * likely, 2 * rare)
        return _gamma_fit(((scv - half) / (scv + 1)) ** half, scv)

    def _phases(self) -> Phases:
        probabilities, rates = self._branches(float(self._scv))
        return Phases(np.array(probabilities), np.zeros((2, 2)), np.array(rates))

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        (_, rare), (fast, slow) = self._branches(float(self._scv))
        rates: Floats = np.where(rng.random(size) < rare, slow, fast)
        return rng.standard_exponential(size) / rates

    def _transform(self, certified: bool) -> Transform:
        (likely, rare), (fast, slow) = self._branches(to_ball(self._scv))
        return Transform(lambda s: likely * fast / (fast + s) + rare * slow / (slow + s))

    def __str__(self) -> str:
        return f"{'h2' if self._fit == 'balanced' else 'h2gamma'}:{typed(self._scv)}"


def _gamma_fit(root: Any, scv: Any) -> tuple[tuple[Any, Any], tuple[Any, Any]]:
    """The branches of the H2 with the gamma's third moment; ``root`` is √((scv - 1/2)/(scv + 1))."""
    fast = 2 + 2 * root
    slow = 6 / ((scv + 1) * fast)
    rare = slow * (fast - 1) / (fast - slow)
    return (1 - rare, rare), (fast, slow)


class H2Star(ClosedFormEta, RenewalLaw):
    """Exponential with probability ``p``, and otherwise 0: ``h2star:P``."""

    _phase_count = 1

    def __init__(self, p: Any) -> None:
        self._p = shape_parameter(p, "The p of H2*", lambda x: (x > 0) & (x <= 1), "above 0 and at most 1")
        self._is_exponential = self._p == 1

    @property
    def scv(self) -> sympy.Expr:
        return closed_form(formulas.h2star_scv, self._p)

    def _eta_formula(self) -> FormulaAt:
        return formulas.h2star_eta, (self._p,)

    def _key(self) -> tuple[Hashable, ...]:
        return (self._p,)

    def _phases(self) -> Phases:
        p = np.array([float(self._p)])
        return Phases(p, np.zeros((1, 1)), p, atom=float(1 - self._p))

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        p = float(self._p)
        return rng.standard_exponential(size) * (rng.random(size) < p) / p

    def _transform(self, certified: bool) -> Transform:
        p = to_ball(self._p)
        return Transform(lambda s: 1 - p * s / (p + s))

    def __str__(self) -> str:
        return f"h2star:{typed(self._p)}"


class Lognormal(ClosedFormEta, RenewalLaw):
    """The lognormal distribution with the given SCV: ``lognormal:SCV``."""

    def __init__(self, scv: Any) -> None:
        self._scv = _positive(scv, "The SCV of a lognormal distribution")

    @property
    def scv(self) -> sympy.Expr:
        return self._scv

    def _eta_formula(self) -> FormulaAt:
        return formulas.lognormal_eta, (self._scv,)

    def _key(self) -> tuple[Hashable, ...]:
        return (self._scv,)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        variance = math.log1p(float(self._scv))
        return rng.lognormal(-variance / 2, math.sqrt(variance), size)

    def _transform(self, certified: bool) -> Transform:
        if certified:
            if ctx.prec > MAX_LOGNORMAL_BITS:
                raise LimitError("With lognormal arrivals the limit is about 400 digits.")
            return self._trapezoid_rule(ctx.prec)
        rule = self._trapezoid_rule(100)
        return quadrature_transform(np.array(rule.values, dtype=float), np.array(rule.weights, dtype=float))

    def _trapezoid_rule(self, bits: int) -> AtomTransform:
        """The trapezoid rule over the normal variable y, with a bound on its error.

        In the strip |Im y| < pi/(2 sigma) the factor exp(-sX) is at most 1 in size, which bounds the
        error of the infinite rule by 2 exp(strip²/2) / (exp(2 pi strip/step) - 1).
        """
        variance = to_ball(self._scv).log1p()
        sigma, decay = variance.sqrt(), bits * math.log(2)
        reach = math.sqrt(2 * decay)
        strip = min(1.57 / float(sigma), reach)
        step = arb(2 * math.pi * strip / (decay + strip**2 / 2))
        last = math.ceil(reach / float(step))
        points = [j * step for j in range(-last, last + 1)]
        scale = step / (2 * arb.pi()).sqrt()
        aliasing = 2 * (arb(strip) ** 2 / 2).exp() / (2 * arb.pi() * strip / step).expm1()
        both_tails = (points[-1] / arb(2).sqrt()).erfc()
        return AtomTransform(
            [(sigma * y - variance / 2).exp() for y in points],
            [scale * (-y * y / 2).exp() for y in points],
            (aliasing + both_tails).upper(),
        )

    def __str__(self) -> str:
        return f"lognormal:{typed(self._scv)}"


class Pareto(ClosedFormEta, RenewalLaw):
    """The law with tail (1 + x/(shape - 1))^-shape: ``pareto:SHAPE``. Its variance is infinite up to 2."""

    def __init__(self, shape: Any) -> None:
        name, condition = "The shape of a Pareto distribution", "above 1 for the mean to be finite"
        self._shape = shape_parameter(shape, name, lambda x: x > 1, condition)

    @property
    def scv(self) -> sympy.Expr:
        return closed_form(formulas.pareto_scv, self._shape)

    def _eta_formula(self) -> FormulaAt:
        return formulas.pareto_eta, (self._shape,)

    def _key(self) -> tuple[Hashable, ...]:
        return (self._shape,)

    def _sample(self, rng: np.random.Generator, size: int) -> Floats:
        return float(self._shape - 1) * rng.pareto(float(self._shape), size)

    def _transform(self, certified: bool) -> Transform:
        shape, scale = to_ball(self._shape), to_ball(self._shape - 1)
        transform = Transform(lambda s: shape * (s * scale).exp() * (s * scale).expint(shape + 1))
        transform.cost = 50
        return transform

    def __str__(self) -> str:
        return f"pareto:{typed(self._shape)}"
