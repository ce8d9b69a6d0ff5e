import pickle
from fractions import Fraction

import pytest
import sympy

import qsym
from qsym import Multiqueue
from qsym.formulas import whitaker_general as general

a1, a2, a3, h = sympy.symbols("a1 a2 a3 h", positive=True)
POINT = {a1: sympy.Rational(3, 2), a2: 2, a3: sympy.Rational(1, 7), h: 30}
MEASURES = list(Multiqueue([1], [1], 1).solve().__dataclass_fields__)[3:]


@pytest.mark.parametrize(
    ("loads", "positions", "servers"),
    [
        ([a1], [4], 2),
        ([a1, 2 * a1], [2, 3], 2),
        ([a1, 0, a3, 1], [2, 1, 0, 2], 1),
        ([a1, a2], [1, 1], 5),
        ([1, 2], [2, 3], 2),
    ],
)
def test_expressions_take_the_exact_values(loads, positions, servers):
    symbolic = Multiqueue(loads, positions, servers, h).solve()
    exact = Multiqueue(sympy.Tuple(*loads).subs(POINT).args, positions, servers, 30).solve(exact=True)
    for name in MEASURES:
        assert sympy.sympify(getattr(symbolic, name)).subs(POINT) == sympy.sympify(getattr(exact, name)), name
    assert symbolic.state_probability(positions).subs(POINT) == exact.state_probability(positions)
    for queue in None, 0:
        difference = symbolic.wait_tail(10, queue, "fcfs").subs(POINT) - exact.wait_tail(10, queue, "fcfs")
        assert sympy.expand(difference) == 0
    assert pickle.loads(pickle.dumps(symbolic)).blocking == symbolic.blocking


def test_a_small_system_by_hand():
    result = Multiqueue([a1, a2], [1, 1], 1).solve()
    assert result.normalising_constant == 1 + a1 + a2 + 2 * a1 * a2
    assert result.state_probability([1, 1], [1, 0]) == a1 * a2 / result.normalising_constant
    assert result.mean_wait_by_queue[0] == a2 / (1 + a2)


@pytest.mark.parametrize("queues", [1, 2, 3, 4])
def test_formulas_for_any_number_of_queues_agree_with_the_model(queues):
    loads, positions = ["1/2", 2, 0, 3][:queues], [3, 2, 1, 1][:queues]
    calls, in_service = [3, 1, 0, 1][:queues], {1: [2], 2: [1, 1], 3: [2, 0, 0], 4: [1, 0, 0, 1]}[queues]
    result = Multiqueue(loads, positions, 2, 5).solve(exact=True)
    system, microstate = (*positions, *loads, 2), (*calls, *in_service[:-1])

    def value(name, *arguments):
        return Multiqueue.formula(name, queues).exact(*arguments)

    constant = value("normalising_constant", *system)
    assert constant == result.normalising_constant
    assert value("blocking", *system) == result.blocking[0]
    assert value("mean_wait", *system, "1/5") == result.mean_wait
    assert value("queue_wait", *system, "1/5") == result.mean_wait_by_queue[0]
    macro, micro = result.state_probability(calls), result.state_probability(calls, in_service)
    assert value("macrostate_probability", *calls, *system) == macro
    assert value("macrostate_weight", *calls, *loads, 2) == macro * constant
    assert value("microstate_probability", *microstate, *system) == micro
    assert value("microstate_weight", *microstate, *loads, 2) == micro * constant
    assert value("service_choice", *microstate, 2) == Fraction(3 - in_service[0], sum(calls) - 2)


def test_the_catalogue_holds_the_two_queue_formulas():
    assert Multiqueue.formula("multiqueue_blocking", 2) is qsym.multiqueue_blocking
    assert qsym.multiqueue_blocking([18, 18], 11, 10, 5, [19, 17]) == pytest.approx(
        [0.014252, 0.028092], abs=1e-6
    )
    three = Multiqueue.formula("blocking", 3)
    assert pickle.loads(pickle.dumps(three)).exact(2, 2, 2, 1, 2, 3, 3) == Fraction(6, 19)
    with pytest.raises(qsym.DomainError, match="more calls in service than calls"):
        qsym.multiqueue_microstate_weight(3, 1, 0, 1, 1, 2)
    with pytest.raises(qsym.InputError, match="Did you mean 'blocking'"):
        Multiqueue.formula("blockng", 2)
    with pytest.raises(qsym.LimitError):
        Multiqueue.formula("blocking", 21)


def test_the_displayed_equations_are_true():
    forms = Multiqueue.equations()
    assert list(forms) == [f"({number})" for number in range(8, 21)]
    result = Multiqueue([1, 2], [2, 3], 2).solve(exact=True)
    known = {"a1": 1, "a2": 2, "N1": 2, "N2": 3, "M": 2, "mu": 1, "P(0)": result.empty_probability}
    known.update(B1=result.blocking[0], B2=result.blocking[1])

    def value(expr, **more):
        expr = expr.xreplace({general.P_macro: general.P_empty * general.MACROSTATE_WEIGHT})
        expr = expr.xreplace({general.P_micro: forms["(9)"].right})
        expr = general.for_queues(expr.subs(general.j, 1), 2)
        values = {**known, **more}
        return expr.subs({symbol: values[symbol.name] for symbol in expr.free_symbols}).doit()

    assert value(forms["(8)"].right, n1=1, n2=1) == result.state_probability([1, 1])
    assert value(forms["(9)"].right, n1=2, n2=2, m1=1, m2=1) == result.state_probability([2, 2], [1, 1])
    for number in "(12)", "(20)":
        assert value(forms[number].left, n1=2, n2=3) == value(forms[number].right, n1=2, n2=3)
    assert value(forms["(13)"].right, n1=2, n2=2) == result.state_probability([2, 2])
    assert value(forms["(14)"].right, k=3) == result.distribution[3]
    assert value(forms["(18)"].right) == result.blocking[0]
    assert value(forms["(19)"].right) == result.mean_wait
    assert (
        value(forms["(10)"].right, k=1)
        == Multiqueue([1, 2], [2, 3], 5).solve(exact=True).distribution_by_queue[0][1]
    )

    ample = Multiqueue([1, 2], [200, 200], 5).solve()
    limit = {"M": 5, "P(0)": ample.empty_probability}
    assert float(value(forms["(16)"].right, M=5)) == pytest.approx(ample.empty_probability, 1e-12)
    assert float(value(forms["(11)"].right, k=3, **limit)) == pytest.approx(ample.distribution[3], 1e-12)
    assert float(value(forms["(15)"].right, k=9, **limit)) == pytest.approx(ample.distribution[9], 1e-12)
    assert float(value(forms["(17)"].right, M=5)) == pytest.approx(ample.mean_wait, 1e-12)
