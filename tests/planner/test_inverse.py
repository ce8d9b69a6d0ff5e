import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import qsym
from qsym.core.monotony import is_monotone

PEAKED = {"beta": 1, "kappa": math.inf, "z": 1, "v": 1}


@pytest.mark.parametrize("name", [name for name in sorted(qsym.catalog)[::4] if "multiqueue" not in name])
def test_recovers_each_parameter(name):
    formula = qsym.catalog[name]
    (point,) = formula.sample_points(1, seed=2)
    value = formula.evalf(**point, digits=45)
    for unknown, right in point.items():
        known = {other: x for other, x in point.items() if other != unknown}
        try:
            found = formula.solve_for(unknown, value, digits=20, **known)
        except qsym.DomainError as error:
            # Only a formula that is level there, or takes the value twice, may refuse.
            elsewhere = formula.sample_points(8, seed=3)
            level = any(
                formula(**(point | {unknown: other[unknown]}), on_invalid="nan") == formula(**point)
                for other in elsewhere
                if other[unknown] != right
            )
            assert level or "more than one" in str(error), error
        else:
            assert float(found) == pytest.approx(float(right), rel=1e-12) or (
                abs(formula.evalf(**known, **{unknown: found}, digits=25) - value) <= 1e-18 * abs(value)
            )


@given(st.floats(0.1, 1e6), st.floats(1e-30, 0.999))
def test_blocking_round_trip(s, blocking):
    load = qsym.erlang_b.solve_for("a", blocking, s=s)
    assert qsym.erlang_b(s, load * (1 - 1e-8)) < blocking < qsym.erlang_b(s, load * (1 + 1e-8))


def test_digits_against_a_closed_form():
    before = mpmath.mp.dps
    load = qsym.erlang_b.solve_for("a", "1/3", s=2, digits=500)  # a^2 = a + 1
    context = mpmath.MPContext()
    context.dps = 520
    assert abs(context.mpf(load) - context.phi) < context.mpf(10) ** -500
    assert mpmath.mp.dps == before
    assert qsym.erlang_b.solve_for("s", Fraction(27, 131), a=3) == 4


def test_solutions_that_doubles_cannot_see():
    assert qsym.erlang_b.solve_for("a", 1e-200, s=1) == pytest.approx(1e-200, rel=1e-12, abs=0)
    assert mpmath.nstr(qsym.erlang_b.solve_for("a", "1e-400", s=1, digits=20), 20) == "1.0e-400"
    assert mpmath.nstr(qsym.erlang_b.solve_for("a", "0." + "9" * 40, s=1, digits=20), 20) == "1.0e+40"
    servers = qsym.mms_mean_wait.solve_for("s", "1e30", a=1, mu=1, digits=40)
    assert mpmath.nstr(servers, 40) == "1." + "0" * 29 + "1"
    nearly_one = 1 - 2.0**-40
    assert qsym.erlang_b.solve_for("a", nearly_one, s=1) == pytest.approx(2.0**40 - 1, rel=1e-12)


def test_ends_of_the_domain():
    assert qsym.erlang_b.solve_for("a", 0, s=4) == 0
    assert qsym.mms_wait_tail.solve_for("t", qsym.erlang_c(14, 10), s=14, a=10, mu=1) < 1e-15
    critical = qsym.halfin_whitt_finite.exact(0, 1)
    assert qsym.halfin_whitt_finite.solve_for("beta", critical, kappa=1, digits=20) == 0
    assert qsym.halfin_whitt_finite.solve_for("kappa", qsym.halfin_whitt.exact(1), beta=1) == math.inf


def test_joint_conditions():
    load = qsym.mms_service_level.solve_for("a", 0.8, s=14, mu=1 / 180, t=20)
    assert load == pytest.approx(10.868491, abs=5e-7)
    with pytest.raises(qsym.DomainError, match="unstable"):
        qsym.mms_service_level.solve_for("t", 0.8, s=14, a=20, mu=1)
    with pytest.raises(qsym.DomainError, match="fails everywhere"):
        qsym.erlang_c.solve_for("a", 0.5, s=10, between=(11, 12))


@pytest.mark.parametrize(
    ("formula", "unknown", "value", "known", "message"),
    [
        ("erlang_b", "a", 1.5, {"s": 4}, "stays below that, coming no nearer than 1"),
        ("erlang_b", "a", 1, {"s": 4}, "only approaching it"),
        ("erlang_b", "s", 0, {"a": 4}, "only approaching it"),
        ("erlang_b", "s", 0, {"a": 0}, "more than one s"),
        ("erlang_b", "a", 0.1, {"s": -1}, "s = -1"),
        ("erlang_b", "a", math.nan, {"s": 1}, "NaN"),
        ("mms_service_level", "t", 0.5, {"s": 14, "a": 10, "mu": 1}, "no nearer than 0.825868"),
        ("mmsm_blocking", "m", 0.01, {"s": 171, "a": 160}, "m = 11 gives 0.01036.* m = 12 gives 0.00960"),
        ("diffusion_pdf", "x", 0.1, PEAKED, "among them -2.614695229 and 0.8036203409"),
        ("diffusion_pdf", "x", 0.36826, PEAKED, "more than one x"),  # both between two trial points
    ],
)
def test_none_or_several(formula, unknown, value, known, message):
    with pytest.raises(qsym.DomainError, match=message):
        qsym.catalog[formula].solve_for(unknown, value, **known)
    assert math.isnan(qsym.catalog[formula].solve_for(unknown, value, **known, on_invalid="nan"))


def test_between_chooses():
    assert qsym.diffusion_pdf.solve_for("x", 0.1, **PEAKED, between=(0, None)) == pytest.approx(0.80362034094)
    both = qsym.diffusion_pdf.solve_for("x", 0.1, **PEAKED, between=([-9, 0], [0, 9]))
    assert both == pytest.approx([-2.614695229, 0.80362034094])


@pytest.mark.parametrize("at", [0, 2, sympy.Rational(1, 3)])
def test_a_jump_or_a_pole_is_no_solution(at):
    parameter = qsym.Parameter("x", "anything")
    x = parameter.symbol
    for expr in (1 / (x - at), sympy.Piecewise((-1 - x**2, x < at), (1 + x**2, True))):
        formula = qsym.Formula("broken", expr, parameters=[parameter])
        for value in (0, [0.0]):
            with pytest.raises(qsym.DomainError, match="jumps over"):
                formula.solve_for("x", value)


def test_whole_numbers():
    two_queues = {"N2": 3, "a1": 3, "a2": 2, "M": 4}
    assert (
        qsym.multiqueue_blocking.solve_for("N1", qsym.multiqueue_blocking(5, **two_queues), **two_queues) == 5
    )
    assert qsym.mmsm_blocking.solve_for("m", 0.01210099300998827, s=171, a=160) == 9
    assert qsym.mmsm_blocking.solve_for("m", qsym.erlang_b(171, 160), s=171, a=160) == 0
    values = qsym.engset_call_congestion(50, [700, 1234], 0.05)
    assert qsym.engset_call_congestion.solve_for("sources", values, s=50, r=0.05).tolist() == [700, 1234]


def test_arrays_agree_with_single_solutions():
    servers, targets = np.array([[1], [15], [4000]]), [0.001, 0.3]
    for formula, known in ((qsym.erlang_c, {}), (qsym.erlang_a_abandon, {"theta": 0.5})):
        single = [[formula.solve_for("a", p, s=s, **known) for p in targets] for s in servers[:, 0]]
        assert formula.solve_for("a", targets, s=servers, **known) == pytest.approx(
            np.array(single), rel=1e-11
        )
    assert qsym.erlang_b.solve_for("a", [], s=3).shape == (0,)


def test_arrays_say_where_they_fail():
    with pytest.raises(qsym.DomainError, match="at index 1"):
        qsym.erlang_b.solve_for("a", [0.5, 2], s=1)
    loads = qsym.erlang_b.solve_for("a", [0.5, 2, 0, 0.5], s=[1, 1, 1, -1], on_invalid="nan")
    assert loads == pytest.approx([1, math.nan, 0, math.nan], nan_ok=True)
    with pytest.raises(qsym.DomainError, match="more than one"):
        qsym.diffusion_pdf.solve_for("x", [0.1], **PEAKED)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("load", 0.1), {"s": 1}, "no parameter 'load'"),
        (("a", 0.1), {}, "missing a value for s"),
        (("a", 0.1), {"s": 1, "a": 1}, "cannot be given a value"),
        (("a", 0.1), {"s": 1, "between": 3}, "pair"),
        (("a", 0.1), {"s": 1, "between": (3, 1)}, "low to high"),
        (("a", [0.1]), {"s": 1, "digits": 20}, "not for arrays"),
    ],
)
def test_bad_calls(arguments, options, message):
    with pytest.raises(qsym.InputError, match=message):
        qsym.erlang_b.solve_for(*arguments, **options)


def test_claimed_monotony_holds():
    assert all(is_monotone(qsym.mms_service_level, symbol) for symbol in qsym.mms_service_level.symbols)
    for formula in qsym.catalog.values():
        for parameter in formula.parameters:
            if not parameter.integer and is_monotone(formula, parameter.symbol):
                point = {name: float(x) for name, x in formula.sample_points(1)[0].items()}
                point[parameter.name] = np.linspace(*parameter.typical, 12)
                values = formula(**point, on_invalid="nan")
                steps = np.diff(values[~np.isnan(values)])
                assert (steps >= -1e-12).all() or (steps <= 1e-12).all(), (formula.name, parameter.name)
