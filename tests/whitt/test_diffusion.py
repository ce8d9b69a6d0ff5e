"""The diffusion's formulas against the paper's own forms, evaluated with hundreds of digits."""

import math
from itertools import product

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import qsym
from qsym.core.evaluator import DoubleEvaluator

mp = mpmath.MPContext()
mp.dps = 120
INF = math.inf

BETAS = [
    -1e4,
    -300,
    -45,
    -38.5,
    -5,
    -1e-5,
    -1e-12,
    -1e-17,
    -1e-300,
    0,
    1e-300,
    1e-17,
    1e-12,
    1e-5,
    0.7,
    8,
    20,
    60,
    1e4,
]
KAPPAS = [0, 1e-9, 0.5, 2, 50, 1e4, INF]
SHAPES = [(1, 1), (2.5, 4), (0.6, 0.3)]
CASES = [
    (beta, kappa, *shape) for beta, kappa, shape in product(BETAS, KAPPAS, SHAPES) if beta > 0 or kappa < INF
]


class Paper:
    """Theorem 3.1 as printed, a hair away from its removable singularities."""

    def __init__(self, beta, kappa, z, v):
        self.beta = mp.mpf(beta) if abs(beta) > 1e-30 else mp.mpf(beta if kappa == INF else 1e-30)
        self.kappa, self.z, self.v = mp.mpf(kappa), mp.mpf(z), mp.mpf(v)
        self.b, self.rate = self.beta / mp.sqrt(z), self.beta / v
        self.kept = -mp.expm1(-self.kappa * self.rate)
        self.odds = self.b * mp.ncdf(self.b) / mp.npdf(self.b)
        self.delay, self.no_delay = (x / (self.kept + self.odds) for x in (self.kept, self.odds))

    def pdf(self, x):
        if x < 0:
            return (
                self.no_delay * mp.npdf((x + self.beta) / mp.sqrt(self.z)) / mp.sqrt(self.z) / mp.ncdf(self.b)
            )
        return 0 if x > self.kappa else self.rate * mp.exp(-self.rate * x) / (self.kept + self.odds)

    def cdf(self, x):
        if x < 0:
            return self.no_delay * mp.ncdf((x + self.beta) / mp.sqrt(self.z)) / mp.ncdf(self.b)
        return 1 if x >= self.kappa else self.no_delay - mp.expm1(-self.rate * x) / (self.kept + self.odds)

    def tail(self, x):
        if x < 0:
            y = (x + self.beta) / mp.sqrt(self.z)
            between = mp.ncdf(-y) - mp.ncdf(-self.b) if self.b > 0 else mp.ncdf(self.b) - mp.ncdf(y)
            return self.delay + self.no_delay * between / mp.ncdf(self.b)
        beyond = -mp.exp(-self.rate * x) * mp.expm1(-self.rate * (self.kappa - x))
        return 0 if x >= self.kappa else beyond / (self.kept + self.odds)

    @property
    def mean_excess(self):
        at_barrier = 0 if self.kappa in (0, INF) else self.kappa / mp.expm1(self.rate * self.kappa)
        return self.delay * (1 / self.rate - at_barrier)

    @property
    def scaled_blocking(self):
        return 0 if self.kappa == INF else self.v * self.pdf(self.kappa)


@pytest.fixture
def fallbacks(monkeypatch):
    """The points that doubles decline, and leave to ball arithmetic."""
    seen = []
    by_balls = DoubleEvaluator._by_balls
    monkeypatch.setattr(DoubleEvaluator, "_by_balls", lambda self, x: seen.append(x) or by_balls(self, x))
    return seen


def assert_twelve_digits(formula, points, expected):
    expected = np.array([float(value) for value in expected])
    np.testing.assert_allclose(formula(*np.array(points, dtype=float).T), expected, rtol=1e-12, atol=3e-308)
    np.testing.assert_allclose([formula(*point) for point in points], expected, rtol=1e-12, atol=3e-308)


@pytest.mark.parametrize("measure", ["delay", "mean_excess", "scaled_blocking"])
def test_measures_keep_twelve_digits_on_the_fast_path(measure, fallbacks):
    expected = [getattr(Paper(*case), measure) for case in CASES]
    assert_twelve_digits(qsym.catalog[f"diffusion_{measure}"], CASES, expected)
    assert fallbacks == []


@pytest.mark.parametrize("function", ["pdf", "cdf", "tail"])
def test_the_law_keeps_twelve_digits_on_the_fast_path(function, fallbacks):
    points = [(x, *case) for x in (-2.5, 0, 0.3) for case in CASES if case[2:] == SHAPES[1]]
    expected = [getattr(Paper(*point[1:]), function)(point[0]) for point in points]
    assert_twelve_digits(qsym.catalog[f"diffusion_{function}"], points, expected)
    assert fallbacks == []


def test_the_markov_functions_keep_twelve_digits_on_the_fast_path(fallbacks):
    points = [case[:2] for case in CASES if case[2:] == (1, 1)]
    assert_twelve_digits(qsym.halfin_whitt_finite, points, [Paper(*point, 1, 1).delay for point in points])
    betas = [(beta,) for beta in [*BETAS, 37] if beta > 0]
    assert_twelve_digits(qsym.halfin_whitt, betas, [Paper(beta, INF, 1, 1).delay for (beta,) in betas])
    assert qsym.halfin_whitt(0) == 1
    assert fallbacks == []


def test_blocking_keeps_twelve_digits_on_the_fast_path(fallbacks):
    loads = [0.5, 0.9, 1 - 1e-15, 1, 1 + 1e-15, 1.01, 2, 100]
    points = [(n, m, rho, 2.5, 4) for n, m, rho in product([1, 25, 10**6], [0, 10, 10**5], loads)]
    points.append((100, INF, 0.9, 2.5, 4))
    expected = [
        Paper(mp.sqrt(n) * (1 - mp.mpf(rho)), m / mp.sqrt(n), z, v).scaled_blocking / (rho * mp.sqrt(n))
        for n, m, rho, z, v in points
    ]
    assert_twelve_digits(qsym.diffusion_blocking, points, expected)
    no_room = [(point, value) for point, value in zip(points, expected, strict=True) if point[1] == 0]
    assert_twelve_digits(
        qsym.diffusion_loss_blocking, [(x[0], x[2], x[3]) for x, _ in no_room], [y for _, y in no_room]
    )
    assert fallbacks == []


@given(st.floats(-60, 45), st.floats(1e-6, 100), st.floats(0.05, 20), st.floats(0.05, 20), st.floats(-10, 10))
def test_random_points(beta, kappa, z, v, x):
    paper = Paper(beta, kappa, z, v)
    assert_twelve_digits(qsym.diffusion_delay, [(beta, kappa, z, v)], [paper.delay])
    assert_twelve_digits(qsym.diffusion_mean_excess, [(beta, kappa, z, v)], [paper.mean_excess])
    assert_twelve_digits(qsym.diffusion_pdf, [(x, beta, kappa, z, v)], [paper.pdf(x)])
    assert qsym.diffusion_cdf(x, beta, kappa, z, v) + qsym.diffusion_tail(
        x, beta, kappa, z, v
    ) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("case", [(-50, 2, 2.5, 4), (0, 2, 2.5, 4), (2**-60, 2, 1, 1), (60, INF, 2.5, 4)])
def test_many_digits(case):
    paper = Paper(*case)
    exact = [sympy.oo if x == INF else sympy.Rational(x) for x in case]
    digits = 25 if case[0] == 0 else 50  # the reference stands 1e-30 from 0
    for measure in ("delay", "mean_excess"):
        value = qsym.catalog[f"diffusion_{measure}"].evalf(*exact, digits=digits)
        assert abs(mp.mpf(value) / getattr(paper, measure) - 1) < mp.mpf(10) ** (1 - digits)


@pytest.mark.parametrize("beta", [-1.5, 0, 0.8])
def test_the_density_integrates_to_its_cdf_and_mean(beta):
    from scipy.integrate import quad

    law = (beta, 2, 2.5, 4)
    below, above = (quad(qsym.diffusion_pdf, *ends, args=law)[0] for ends in ((-INF, 0), (0, 2)))
    assert (below, above) == pytest.approx((qsym.diffusion_cdf(0, *law), qsym.diffusion_delay(*law)))
    assert below + above == pytest.approx(1)
    assert quad(lambda x: x * qsym.diffusion_pdf(x, *law), 0, 2)[0] == pytest.approx(
        qsym.diffusion_mean_excess(*law)
    )


def test_published_limits():
    assert qsym.halfin_whitt(1) == pytest.approx(0.223361275, abs=1e-9)
    assert qsym.diffusion_delay(0.5, 2, 1, 1) == pytest.approx(0.39162, abs=1e-5)
    assert qsym.diffusion_delay(0.5, 2, 1.375, 5.5) == pytest.approx(0.17597, abs=1e-5)
    assert qsym.diffusion_scaled_blocking(0.5, 2, 1.375, 5.5) == pytest.approx(0.44125, abs=1e-5)
    assert qsym.diffusion_loss_blocking(100, 0.95, 1) == pytest.approx(0.05360, abs=1e-5)
    assert qsym.gims_delay_limit(0.5, [0.25, 4]) == pytest.approx([0.412198, 0.657871], abs=1e-6)


def test_nothing_jumps_as_the_load_crosses_the_number_of_servers():
    rho = 1 + np.array([-1e-7, -1e-15, 0, 1e-15, 1e-7])
    delay = qsym.diffusion_delay(qsym.diffusion_beta(100, rho), qsym.diffusion_kappa(100, 10), 1, 2.5)
    assert delay == pytest.approx(0.2419, abs=1e-4)
    for values in (delay, qsym.diffusion_blocking(100, 10, rho, 1, 2.5)):
        assert values[0] < values[2] < values[4]
        assert values[1:4] == pytest.approx(values[2], rel=1e-12)


@pytest.mark.parametrize("name", ["diffusion_delay", "diffusion_mean_excess", "diffusion_scaled_blocking"])
def test_the_slope_at_critical_load(name):
    beta = sympy.Symbol("beta", real=True)
    slope = qsym.lambdify([beta], qsym.catalog[name](beta, 2, 3, 5).diff(beta), backend="numpy")
    measure = name.removeprefix("diffusion_")
    above, below = (getattr(Paper(step, 2, 3, 5), measure) for step in (2.0**-40, -(2.0**-40)))
    assert slope(np.array([-1e-14, 0, 1e-14])) == pytest.approx(float((above - below) * 2**39), rel=1e-10)


@pytest.mark.parametrize(
    "call",
    [
        lambda: qsym.diffusion_delay(-0.5, INF, 1, 2.5),
        lambda: qsym.diffusion_delay(0, INF, 1, 1),
        lambda: qsym.halfin_whitt_finite.evalf(-1, sympy.oo),
        lambda: qsym.diffusion_pdf(0, np.array([1, -1]), INF, 1, 1),
        lambda: qsym.diffusion_blocking(100, INF, 1.05, 1, 1),
        lambda: qsym.diffusion_mean_queue(100, 1, 1, 1),
    ],
)
def test_overload_with_unlimited_room_is_an_error(call):
    with pytest.raises(qsym.DomainError, match="unstable"):
        call()


def test_infinite_variance():
    v = qsym.diffusion_variability(1, qsym.pareto_scv(1.5))
    z = qsym.peakedness(19, qsym.pareto_eta(1.5))
    assert (v, z, qsym.diffusion_ratio(z, v)) == (INF, 5.5, 0)
    assert qsym.diffusion_delay(1, INF, z, v) == pytest.approx(qsym.halfin_whitt(1 / math.sqrt(z)))
    assert qsym.diffusion_delay([-1, 0, 1], 2, z, v).tolist() == [0, 0, 0]
    assert qsym.diffusion_blocking(100, 50, 0.9, z, v) == pytest.approx(
        qsym.diffusion_loss_blocking(100, 0.9, z)
    )
    assert qsym.diffusion_mean_queue(100, 0.9, z, v) == qsym.diffusion_mean_excess(1, INF, z, v) == INF
    assert qsym.weighted_variability(3, INF, 0) == 2
    with pytest.raises(qsym.DomainError, match="infinite variance"):
        qsym.diffusion_cdf(1, 1, INF, z, v)
