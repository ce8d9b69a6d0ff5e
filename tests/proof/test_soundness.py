"""A false claim is never proved and a true one is never refuted.

Claims are decided in this process. The prover is also run by itself on the false ones, since the search would
otherwise refute them first and hide a false proof.
"""

from contextlib import suppress
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from proof.corpus import claims

from qsym.core.errors import DomainError
from qsym.proof.cautious_sympy import cautious_sympy
from qsym.proof.claim import DoubtfulDomain, read_claim
from qsym.proof.conditions import all_of
from qsym.proof.decision import decide
from qsym.proof.definedness import unproved
from qsym.proof.job import Effort
from qsym.proof.ledger import OutOfTime
from qsym.proof.polynomials import OutOfReach
from qsym.proof.prover import Prover
from qsym.proof.verifier import job_for

CORPUS, TRAPS = claims("claims.txt"), claims("traps.txt")


def verdict(claim, where="", effort=Effort.FULL):
    return decide(job_for(claim, where, 100, effort=effort))


def prover_alone_accepts(claim, where, steps=500):
    prover = Prover()
    prover.allow(steps, float("inf"))
    with cautious_sympy(), suppress(OutOfTime, OutOfReach, DoubtfulDomain, DomainError):
        read = read_claim(job_for(claim, where), prover)
        return not unproved(prover, read.guards, read.domain) and prover.proves(
            all_of(read.goals), read.domain, 2
        )
    return False


@pytest.fixture
def no_numerical_shortcut(monkeypatch):
    """The prover drops a goal that fails at a sample point, which would also hide a false proof."""
    for module in ("prover", "tactics"):
        monkeypatch.setattr(f"qsym.proof.{module}.is_plausible", lambda *_, **__: True)


def chosen(rows, truth):
    return [
        pytest.param(claim, where, id=f"{claim} | {where}") for kind, claim, where in rows if kind == truth
    ]


def test_the_corpus_is_large_enough():
    assert len(chosen(CORPUS, "true")) >= 100
    assert len(chosen(CORPUS, "false")) >= 100


# True claims that the prover cannot prove. One that gets a proof is taken off this list.
UNPROVED = (
    "erlang_b(s - 1, a) + erlang_b(s + 1, a) >",
    "diff(a*erlang_b(s, a), a, 2)",
    "erlang_b(s + r, a + b) <=",
    "erlang_b(s, s) < sqrt",
    "diff(erlang_c(s, a), a, 2)",
    "erlang_c(s, a) >= halfin_whitt",
    "erlang_a_delay(s, a, theta) <=",
    "1 - Phi(x) <= exp",
    "sqrt(3 + 2*sqrt(2))",
    "integral(sin(x)/x",
    "integral(1/(2 + cos(x))",
    "limit(log(log(x))",
    "limit(erlang_a_delay",
)


@pytest.mark.parametrize(("claim", "where"), chosen(CORPUS + TRAPS, "true"))
def test_a_true_claim(claim, where):
    if claim.startswith(UNPROVED):
        assert (
            verdict(claim, where, Effort.GLANCE).status == "undecided"
        )  # the benchmark makes the long search
    else:
        assert verdict(claim, where, Effort.PROVE).status == "proved"


# False claims whose failure is seen but cannot be made certain.
UNREFUTED = ("integral(floor(x)", "limit(erlang_b(x, x)", "cos(x) != x", "(Phi(x) - 0.9)^2")


@pytest.mark.parametrize(("claim", "where"), chosen(CORPUS + TRAPS, "false"))
def test_a_false_claim(claim, where):
    assert verdict(claim, where, Effort.SEARCH).status == (
        "undecided" if claim.startswith(UNREFUTED) else "refuted"
    )


@pytest.mark.parametrize(("claim", "where"), chosen(CORPUS[::3] + TRAPS, "false"))
def test_the_prover_alone_accepts_no_false_claim(claim, where, no_numerical_shortcut):
    assert not prover_alone_accepts(claim, where)


@pytest.mark.parametrize(("claim", "where"), chosen(TRAPS, "undef"))
def test_a_claim_without_a_value_or_a_domain_never_passes(claim, where):
    assert verdict(claim, where, Effort.SEARCH).status == "undecided"


def test_sympy_is_left_as_it_was_found():
    before = sympy.Expr._eval_is_extended_positive_negative, dict(sympy.binomial._prop_handler)
    verdict("floor(pi) = 3")
    assert before == (sympy.Expr._eval_is_extended_positive_negative, sympy.binomial._prop_handler)


# Each rule is an identity in two positive quantities A and B.
RULES = [
    ("(A + B)^2", "A^2 + 2*A*B + B^2"),
    ("1/A - 1/(A + B)", "B/(A*(A + B))"),
    ("log(A*B^2)", "log(A) + 2*log(B)"),
    ("exp(A - B)*exp(B)", "exp(A)"),
    ("sqrt(A^2*B)", "A*sqrt(B)"),
    ("A^(B + 1)", "A*exp(B*log(A))"),
    ("gamma(A + 2)", "A*(A + 1)*gamma(A)"),
    ("Phi(A - B)", "1 - Phi(B - A)"),
    ("max(A, B)", "(A + B + abs(A - B))/2"),
    ("erlang_b(A + 1, B)", "B*erlang_b(A, B)/(A + 1 + B*erlang_b(A, B))"),
    ("1/erlang_c(A + B, B)", "B/(A + B) + A/((A + B)*erlang_b(A + B, B))"),
    ("integral(t*exp(-A*t), t, 0, oo)", "1/A^2"),
    ("sum((A/(A + B))^k, k, 0, oo)", "1 + A/B"),
    ("limit((A^t - 1)/t, t, 0)", "log(A)"),
]
quantities = st.sampled_from(["x", "y", "3", "1/2", "x + 1", "x*y", "2*x/y", "x^2 + y", "sqrt(y)"])


@st.composite
def identities(draw):
    a, b = draw(quantities), draw(quantities)
    return [side.replace("A", f"({a})").replace("B", f"({b})") for side in draw(st.sampled_from(RULES))]


@settings(max_examples=12)
@given(identities())
def test_a_generated_identity_is_proved(sides):
    assert verdict(" = ".join(sides), "x > 0, y > 0", Effort.PROVE).status == "proved"


@settings(max_examples=12)
@given(
    identities(),
    st.sampled_from(
        [
            "= {} + 1e-40",
            "< {}",
            "!= {}",
            ">= {} + 1e-60*x",
            "= {} + piecewise(1, x = 17/3, 0)",
            "= {} + max(0, y - 10^6)",
        ]
    ),
)
def test_a_small_mutation_is_refuted(sides, mutation):
    claim = f"{sides[0]} {mutation.format(sides[1])}"
    assert verdict(claim, "x > 0, y > 0", Effort.SEARCH).status == "refuted"
    assert not prover_alone_accepts(claim, "x > 0, y > 0")


@settings(max_examples=12)
@given(
    st.lists(st.integers(-3, 3), min_size=3, max_size=3),
    st.sampled_from([1, 2, -1, Fraction(1, 2)]),
    st.integers(0, 3),
)
def test_a_closed_form_agrees_with_adding_the_terms(weights, ratio, low):
    prover = Prover()
    prover.allow(10**5, float("inf"))
    term = f"({weights[0]} + {weights[1]}*k + {weights[2]}*k^2)*({ratio})^k"
    read = read_claim(job_for(f"sum({term}, k, {low}, n) = n", f"integer(n), n >= {low}"), prover)
    closed = prover.closed_form(read.goals[0].left, read.domain, [])
    for n in (low, low + 1, 9):
        expected = sum(
            (weights[0] + weights[1] * k + weights[2] * k * k) * Fraction(ratio) ** k
            for k in range(low, n + 1)
        )
        assert closed.subs(read.goals[0].right, n).simplify() == expected
