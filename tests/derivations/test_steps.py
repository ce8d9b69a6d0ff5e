"""Each kind of step reports no more than was shown, and fails when it should."""

import json
import pickle
from fractions import Fraction

import pytest
import sympy

import qsym
from qsym import Derivation, InputError, Verdict
from qsym.proof import worker
from qsym.proof.job import Effort

SUPPORTED = Verdict("supported", "sampling", "It held.", points=100)


def new(where=""):
    return Derivation("trial", "A trial", where=where)


def last(derivation):
    return derivation.run().steps[-1]


@pytest.mark.parametrize(
    ("claim", "expect", "status", "ok"),
    [
        ("(x + 1)^2 = x^2 + 2*x + 1", "proved", "proved", True),
        ("(x + 1)^2 = x^2 + 2*x + 1", "refuted", "proved", False),
        ("(x + 1)^2 = x^2 + 2*x + 1", "supported", "proved", True),
        ("(x + 1)^2 = x^2 + 1", "proved", "refuted", False),
        ("(x + 1)^2 = x^2 + 1", "supported", "refuted", False),
        ("(x + 1)^2 = x^2 + 1", "refuted", "refuted", True),
    ],
)
def test_a_step_passes_only_with_the_verdict_that_it_expects(claim, expect, status, ok):
    derivation = new()
    derivation.step("square", claim, expect=expect)
    report = derivation.run()
    assert (report.steps[0].status, report.steps[0].ok, report.ok) == (status, ok, ok)
    assert ("FAILED" in str(report)) is not ok


def test_a_proof_that_decays_to_supported_fails(monkeypatch):
    monkeypatch.setattr(worker, "run", lambda job: SUPPORTED)
    derivation = new()
    derivation.step("square", "x^2 >= 0")
    step = last(derivation)
    assert (step.status, step.ok) == ("supported", False)


def test_declaring_checks_nothing():
    derivation = new()
    derivation.step("nonsense", "1 +")
    derivation.computed("crash", "Never run.", lambda: 1 / 0)
    assert derivation.step_names == ("nonsense", "crash")


def test_a_broken_step_fails_and_the_rest_still_run():
    derivation = new()
    derivation.step("nonsense", "erlang_bb(1, 1) = 1/2", expect="refuted")
    derivation.computed("crash", "Divides by zero.", lambda: 1 / 0)
    derivation.step("undefined", "x / x = 1")
    derivation.step("fine", "erlang_b(1, 1) = 1/2")
    steps = derivation.run().steps
    assert [step.ok for step in steps] == [False, False, False, True]
    assert "erlang_b" in steps[0].method
    assert "ZeroDivisionError" in steps[1].method


def test_shared_conditions_reach_the_steps_that_they_bear_on():
    derivation = new("s > a, a > 0, t > 5")
    derivation.step("positive", "s > 0")
    step = last(derivation)
    assert (step.status, step.where) == ("proved", "s > a, a > 0")


def test_abbreviations_hold_for_later_steps_only():
    derivation = new("0 < a < s")
    derivation.step("before", "rho < 1", expect="refuted")
    derivation.let("rho", "a / s")
    derivation.let("idle", "1 - rho")
    derivation.step("after", "0 < idle < 1")
    report = derivation.run()
    assert report.ok
    assert report.steps[1].claim == "0 < idle < 1"


def test_a_sympy_claim_keeps_its_symbols_assumptions():
    s, a = sympy.symbols("s a", positive=True)
    derivation = new()
    derivation.step("below_one", sympy.Lt(qsym.erlang_b.call(s, a), 1, evaluate=False))
    derivation.for_sizes("sized", sympy.Gt(s * a, a / 2, evaluate=False), sizes={"s": [1, 2]})
    assert [step.status for step in derivation.run().steps] == ["proved", "proved"]


def test_sizes_are_stated_and_never_pass_for_a_general_proof():
    derivation = new()
    derivation.for_sizes("primes", "2^n < 40", sizes={"n": range(1, 6)})
    derivation.for_sizes("one_too_many", "2^n < 40", sizes={"n": range(1, 7)})
    small, large = derivation.run().steps
    assert (small.status, small.claim) == ("proved", "2^n < 40, for n = 1, ..., 5")
    assert small.sizes == tuple({"n": n} for n in range(1, 6))
    assert "for these cases only" in str(small)
    assert (large.status, large.counterexample) == ("refuted", {"n": 6})


def test_sizes_that_are_no_grid_are_listed_one_by_one():
    derivation = new()
    derivation.for_sizes("pairs", "i < j", sizes=[{"i": 1, "j": 2}, {"i": 2, "j": 3}])
    assert last(derivation).claim == "i < j, for (i, j) = (1, 2), (2, 3)"


def test_a_size_outside_the_conditions_does_not_pass():
    derivation = new("n > 0")
    derivation.for_sizes("vacuous", "n = 7", sizes={"n": [0]})
    assert not last(derivation).ok


@pytest.mark.parametrize(
    ("outcome", "digits", "status"),
    [
        ((Fraction(1, 5), qsym.erlang_b.exact(2, 1)), None, "proved"),
        ((Fraction(1, 5) + Fraction(1, 10**40), qsym.erlang_b.exact(2, 1)), None, "refuted"),
        ((sympy.sqrt(2) + 1, 1 / (sympy.sqrt(2) - 1)), None, "proved"),
        ([True, "1 < 2", (1, 1)], None, "proved"),
        ([True, False], None, "refuted"),
        ((0.2, 0.2), None, "undecided"),
        ([], None, "undecided"),
        (None, None, "undecided"),
        (1, None, "undecided"),
        ((0.2, Fraction(1, 5)), 12, "supported"),
        ((0.2000000001, Fraction(1, 5)), 12, "refuted"),
        ((float("nan"), 1), 3, "undecided"),
        ((float("inf"), 1), 3, "undecided"),
    ],
)
def test_what_a_computation_shows(outcome, digits, status):
    derivation = new()
    derivation.computed("model", "The model agrees.", lambda: outcome, digits=digits)
    step = last(derivation)
    assert (step.status, step.ok) == (status, status in ("proved", "supported"))


CONVEX = "2 * erlang_b((x + y) / 2, 1) <= erlang_b(x, 1) + erlang_b(y, 1)"
AT_S = "2 * erlang_b(2 * s, 1) <= erlang_b(s, 1) + erlang_b(3 * s, 1)"


@pytest.fixture
def with_citation(monkeypatch):
    """A derivation that cites convexity. The long search for a counterexample to it is left out."""
    run = worker.run
    monkeypatch.setattr(worker, "run", lambda job: SUPPORTED if job.effort is Effort.SEARCH else run(job))
    derivation = new()
    derivation.cite("convex", CONVEX, where="x > 1, y > 1", source="Jagers and van Doorn (1986)")
    return derivation


def test_what_rests_on_a_citation_is_only_supported(with_citation):
    derivation = with_citation
    derivation.step("next", AT_S, where="s > 1", using=[("convex", {"x": "s", "y": "3 * s"})])
    derivation.step("after", f"{AT_S} + 0 * s", where="s > 2", using=["next"])
    steps = derivation.run().steps
    assert [(step.status, step.ok, step.rests_on) for step in steps] == [
        ("supported", True, ()),
        ("supported", True, ("convex",)),
        ("supported", True, ("convex",)),
    ]
    assert "Jagers and van Doorn" in steps[0].method


def test_a_lemma_is_not_used_outside_its_conditions(with_citation):
    derivation = with_citation
    derivation.step("next", AT_S, where="s > 0", using=[("convex", {"x": "s", "y": "3 * s"})])
    step = last(derivation)
    assert not step.ok
    assert "needs s > 1" in step.method


def test_a_deduction_that_does_not_go_through_fails(with_citation):
    derivation = with_citation
    derivation.step("next", AT_S, where="s > 1", using=[("convex", {"x": "s", "y": "5 * s"})])
    assert not derivation.run(timeout=2).ok


def test_a_deduction_does_not_hide_a_side_that_has_no_value(with_citation):
    derivation = with_citation
    claim = AT_S.replace("3 * s", "3 * s * (s - 2) / (s - 2)")
    derivation.step("next", claim, where="s > 1", using=[("convex", {"x": "s", "y": "3 * s"})])
    assert last(derivation).status == "undecided"


def test_a_lemma_keeps_a_condition_that_its_instance_would_cancel():
    derivation = new()
    derivation.step("square", "(u - pi)^2 > 0", where="t / (u - pi) >= 0")
    derivation.step("always", "(u - pi)^2 > 0", using=[("square", {"t": "u - pi"})])
    assert "its lemma square needs" in last(derivation).method


def test_a_lemma_is_not_taken_at_a_value_that_does_not_exist():
    derivation = new()
    derivation.step("product", "x * y = 0", where="x = 0")
    derivation.step("absurd", "t = 1", where="t = 0", using=[("product", {"x": "t", "y": "1 / t"})])
    assert "1 / t to have a value" in last(derivation).method


def test_nothing_is_deduced_from_a_false_citation():
    derivation = new()
    derivation.cite("rumour", "x^2 > x", where="x > 0", source="Hearsay")
    derivation.step("next", "x > 1", where="x > 0", using=["rumour"])
    assert [(step.status, step.ok) for step in derivation.run().steps] == [
        ("refuted", False),
        ("undecided", False),
    ]


def test_a_lemma_about_a_derivative_is_taken_at_the_point():
    derivation = new()
    derivation.step("slope", "diff(x^2, x) = 2 * x")
    derivation.step("wrong", "2 * y = 0", using=[("slope", {"x": "y"})])
    derivation.step("right", "2 * y = y + y", using=[("slope", {"x": 3})])
    assert [step.status for step in derivation.run().steps] == ["proved", "refuted", "proved"]


def test_a_named_step_runs_with_its_lemmas_alone():
    derivation = new()
    derivation.step("square", "x^2 >= 0")
    derivation.step("other", "1 = 2")
    derivation.step("sum", "x^2 + 1 > 0", using=["square"])
    assert [step.name for step in derivation.run("sum").steps] == ["square", "sum"]


@pytest.mark.parametrize(
    ("declare", "complaint"),
    [
        (lambda d: d.step("first", "1 = 1"), "already has a step first"),
        (lambda d: d.step("two words", "1 = 1"), "cannot be a name"),
        (lambda d: d.step("next", "1 = 1", expect="true"), "expects 'true'"),
        (lambda d: d.step("next", "1 = 1", using=["frist"]), "Did you mean 'first'"),
        (lambda d: d.step("next", "1 = 1", using=["misprint"]), "a lemma is a true claim"),
        (lambda d: d.step("next", "1 = 1", using=["sized"]), "holds in general"),
        (lambda d: d.for_sizes("next", "n = n", sizes={"n": []}), "one or more values"),
        (lambda d: d.computed("next", "", list, digits=3, expect="proved"), "only expect to be supported"),
        (lambda d: d.run("second"), "has no step 'second'"),
        (lambda d: d.run(timeout=0), "positive number of seconds"),
        (lambda d: new().run(), "has no steps"),
    ],
)
def test_misuse_is_refused(declare, complaint):
    derivation = new()
    derivation.step("first", "1 = 1")
    derivation.step("misprint", "1 = 2", expect="refuted")
    derivation.for_sizes("sized", "n > 0", sizes={"n": [1]})
    with pytest.raises(InputError, match=complaint):
        declare(derivation)


def test_derivations_and_reports_pickle_and_are_json():
    derivation = new("a > 0")
    derivation.for_sizes("misprint", "erlang_b(s, a) > a", sizes={"s": [Fraction(1, 2)]}, expect="refuted")
    report = pickle.loads(pickle.dumps(derivation)).run()
    copy = pickle.loads(pickle.dumps(report))
    assert (str(copy), copy.latex()) == (str(report), report.latex())
    assert json.loads(json.dumps(report.as_dict()))["steps"][0]["counterexample"]["s"] == "1/2"
