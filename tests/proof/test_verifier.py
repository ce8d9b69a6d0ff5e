"""``qsym.verify`` as a caller meets it."""

import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy

import qsym
from qsym.proof import worker


def test_the_verdict_of_a_true_claim():
    verdict = qsym.verify("erlang_c(s, a) >= erlang_b(s, a)", where="integer(s), a > 0, s > a", timeout=60)
    assert (verdict.status, verdict.method, verdict.counterexample) == ("proved", "sign analysis", None)
    assert verdict
    assert any("erlang_b(s, a) < 1" in fact for fact in verdict.facts)
    assert pickle.loads(pickle.dumps(verdict)).latex() == verdict.latex()
    assert r"\textbf{proved}" in verdict._repr_latex_()


@pytest.mark.parametrize(
    ("claim", "where", "point"),
    [
        ("2^n >= n^2", "integer(n), n >= 0", {"n": 3}),
        ("sum(1/k, k, 1, n) < 5", "integer(n), n >= 1", {"n": 83}),
        ("(x^2 - 2)^2 > 0", "x > 0", {"x": sympy.sqrt(2)}),
        ("y < 4", "y = x^2, x = 2", {"x": 2, "y": 4}),
        ("x - x = 1", "", {"x": 0}),
        ("limit(x*a, x, 1) > 0", "x > 0, a >= 0", {"a": 0}),
        ("1 = 2", "", {}),
    ],
)
def test_the_counterexample_is_the_simplest(claim, where, point):
    verdict = qsym.verify(claim, where)
    assert (verdict.status, verdict.counterexample) == ("refuted", point)
    assert not verdict


def test_a_counterexample_far_out_is_real():
    servers = qsym.verify("erlang_b(s, s) > 1e-4", "integer(s), s >= 1", timeout=100).counterexample["s"]
    assert qsym.erlang_b(int(servers), int(servers)) <= 1e-4


def test_a_vast_counterexample_can_be_shown():
    verdict = qsym.verify("x != 10^5000")
    assert verdict.as_dict()["counterexample"] == {"x": "1" + "0" * 5000}
    assert "Refuted" in verdict.latex()


def test_too_many_variables_are_refused():
    with pytest.raises(qsym.LimitError, match="40 variables"):
        qsym.verify(" + ".join(f"x{i}" for i in range(41)) + " = 0")


def test_an_interrupt_ends_the_worker(monkeypatch):
    worker.warm_up(wait=True)
    busy = worker._idle[-1]

    def interrupt(deadline):
        raise KeyboardInterrupt

    monkeypatch.setattr(busy, "_next", interrupt)
    with pytest.raises(KeyboardInterrupt):
        qsym.verify("x = x")
    assert busy.process.poll() is not None
    assert busy not in worker._idle


def test_the_sides_show_where_they_differ():
    left, right = qsym.verify("sqrt(2) = 1.41421356237309504880168872420969807856967187").sides
    with mpmath.workdps(80):
        assert abs(mpmath.mpf(left) - mpmath.sqrt(2)) < 1e-47
    assert left != right


def test_a_float_that_was_rounded_is_refused():
    x = sympy.Symbol("x")
    assert qsym.verify(sympy.Eq(0.1 * x, x / 10, evaluate=False))
    with pytest.raises(qsym.InputError, match="looks rounded"):
        qsym.verify(sympy.Eq(0.1 * x + 0.2 * x, 0.3 * x, evaluate=False))


def test_latex_shows_the_claim_as_it_was_made():
    assert r"\texttt{x/x = 1}" in qsym.verify("x/x = 1").latex()
    assert qsym.verify("0 < x/(1 + x) < 1", "x > 0").latex().count(r"\[") == 1


def test_numerical_agreement_is_only_support():
    verdict = qsym.verify("gamma(x)*gamma(1 - x) = pi/sin(pi*x)", "0 < x < 1", timeout=100)
    assert (verdict.status, verdict.counterexample) == ("supported", None)
    assert verdict.points > 20
    assert verdict.digits >= 30
    assert "not a proof" in verdict.reason


def test_an_undefined_side_names_the_missing_condition():
    verdict = qsym.verify("erlang_c(s, a) <= 1", "s > 0, a > 0")
    assert (verdict.status, verdict.method) == ("undecided", "undefined")
    assert "With a < s added" in verdict.reason


def test_a_counterexample_outranks_an_undefined_point():
    verdict = qsym.verify("x/x = 2")
    assert verdict.status == "refuted"
    assert verdict.counterexample["x"] != 0


def test_sympy_symbols_bring_their_assumptions():
    n, plain = sympy.Symbol("n", integer=True), sympy.Symbol("n")
    assert qsym.verify(n**2 >= n).status == "proved"
    assert qsym.verify(plain**2 >= plain).status == "refuted"
    assert qsym.verify(plain**2 >= plain, where=["n > 0", plain >= 1]).status == "proved"
    odd = sympy.Symbol("n", odd=True, positive=True)
    assert qsym.verify(sympy.Ne(odd, 1, evaluate=False), where="n != 1 or n < 0").status == "proved"
    assert qsym.verify(odd < 2).counterexample == {"n": 3}
    with pytest.raises(qsym.InputError, match="prime"):
        qsym.verify(sympy.Symbol("p", prime=True) > 2)


def test_a_sympy_claim_is_taken_as_written():
    x = sympy.Symbol("x", real=True)
    quotient = sympy.Mul(x, 1 / x, evaluate=False)
    assert qsym.verify(sympy.Eq(quotient, 1, evaluate=False)).method == "undefined"
    assert qsym.verify(sympy.Eq(0.25 * x + x / 4, x / 2 + 1, evaluate=False)).status == "refuted"


def test_a_formula_of_ones_own_keeps_its_domain():
    load = qsym.Parameter("rho", "utilisation", at_least=0, below=1)
    mean = qsym.Formula("mean_number", load.symbol / (1 - load.symbol), parameters=[load])
    claim = mean.call(load.symbol) >= load.symbol
    assert qsym.verify(claim, "0 <= rho < 1").status == "proved"
    assert qsym.verify(claim, "rho < 1").method == "undefined"


@pytest.mark.parametrize(
    "claim", [True, sympy.true, 3, None, sympy.Symbol("x") + 1, sympy.Function("f")(1) > 0]
)
def test_what_is_not_a_claim_is_refused(claim):
    with pytest.raises(qsym.InputError):
        qsym.verify(claim)


def test_hints_are_used_and_checked():
    integral = "integral((1 + log(x))*x^x, x, 1, b) = {}"
    assert qsym.verify(integral.format("b^b - 1"), "b > 1", antiderivative="x^x").method.startswith(
        "antiderivative"
    )
    assert qsym.verify(integral.format("b^b*b - 1"), "b = 2", antiderivative="x^x*x").status == "refuted"
    series = "sum(atan(k + 1) - atan(k), k, 0, oo) = {}"
    assert qsym.verify(series.format("pi/2"), certificate="atan(k)").status == "proved"
    assert qsym.verify(series.format("pi"), certificate="2*atan(k)").status != "proved"


def test_a_lemma_counts_only_if_it_is_proved():
    assert qsym.verify("x > 1", "x > 0", lemmas=["x > 2"]).status == "refuted"
    verdict = qsym.verify("x^2 >= 0", lemmas=["x^4 >= 0", "x > 0"])
    assert verdict.status == "proved"
    assert verdict.reason.endswith("The lemma x > 0 was not proved, and so not used.")


def test_the_time_limit_ends_a_worker_that_hangs():
    worker.warm_up(wait=True)
    process = worker._idle[-1].process
    verdict = qsym.verify("diff(exp(exp(x*sin(x)))/log(2 + x^2*cos(x)^2), x, 20) > 0", timeout=0.3)
    assert (verdict.status, verdict.method) == ("undecided", "out of time")
    assert process.poll() is not None
    assert qsym.verify("x = x").status == "proved"


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(2) as pool:
        verdicts = list(pool.map(lambda n: qsym.verify(f"x != {n}"), range(8)))
    assert [verdict.counterexample["x"] for verdict in verdicts] == list(range(8))


@pytest.mark.skipif(not os.path.exists("/proc/self/stat"), reason="reads the table of processes")
def test_a_script_needs_no_main_guard_and_its_worker_ends_with_it(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, qsym\n"
        "from qsym.proof import worker\n"
        "print(qsym.verify('x + x = 2*x').status, worker._idle[0].process.pid, flush=True)\n"
        "os._exit(0)\n"
    )
    status, pid = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert status == "proved"

    def is_running():
        try:
            with open(f"/proc/{pid}/stat") as stat:
                return stat.read().split()[2] != "Z"
        except OSError:
            return False

    for _ in range(300):
        if not is_running():
            break
        time.sleep(0.1)
    assert not is_running()
