import math
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import qsym
from qsym import distributions as laws
from qsym.distributions import distribution

from .cases import close

LOOPING = laws.PhaseType([0.5, 0.3, 0], [[-3, 1, 1], [0.5, -1, 0.2], [0, 2, -2]])
NAMES = [
    "exp",
    "det",
    "erlang:3",
    "gamma:2.5",
    "h2:4",
    "h2gamma:4",
    "h2star:0.3",
    "lognormal:0.8",
    "pareto:9",
]
EVERY_KIND = [*map(distribution, NAMES), LOOPING, laws.Observed([0, 1, 1, 6]), laws.FromSciPy(stats.chi(3))]


def draws(law, size=200_000):
    return law._stream(np.random.default_rng(5))(size)


@pytest.mark.parametrize(
    ("name", "scv", "eta"),
    [
        ("det", "0", "1"),
        ("exp", "1", "1/2"),
        ("erlang:2", "1/2", "5/8"),
        ("h2:4", "4", "7/20"),
        ("h2gamma:4", "4", "11/40"),
        ("h2star:0.1", "19", "1/20"),
        ("pareto:1.5", "oo", "1/4"),
        ("pareto:3", "3", "2/5"),
        ("lognormal:19", "19", "erfc(sqrt(log(20))/2)"),
        ("0.5", "1/2", "3/4"),
        ("scv:4", "4", "7/20"),
    ],
)
def test_closed_forms_are_exact(name, scv, eta):
    assert (distribution(name).scv, distribution(name).eta) == (sympy.sympify(scv), sympy.sympify(eta))


@pytest.mark.parametrize(
    "family", [laws.Erlang, laws.Gamma, laws.H2, lambda c: laws.H2(c, "gamma"), laws.Lognormal, laws.Pareto]
)
def test_symbolic_parameters(family):
    x = sympy.Symbol("x", positive=True)
    assert float(family(x).eta.subs(x, 3)) == close(family(3)._eta_as_double())
    assert family(x).scv.subs(x, 3) == family(3).scv
    with pytest.raises(qsym.InputError, match="symbolic"):
        qsym.Queue(service=family(x), servers=2, load=1)


def test_eta_of_very_many_stages_is_prompt():
    assert laws.Erlang(10**9).eta == close(1 - 1 / math.sqrt(math.pi * 10**9))


@pytest.mark.parametrize("law", EVERY_KIND, ids=str)
def test_samples_have_the_stated_mean_scv_and_eta(law):
    times = draws(law)
    for observations, expected in [
        (times, 1),
        (times**2, 1 + law.scv),
        (times.reshape(2, -1).min(axis=0), law.eta),
    ]:
        error = observations.std() / math.sqrt(len(observations))
        assert abs(observations.mean() - float(expected)) <= 4 * error


def test_gamma_fit_has_the_gamma_third_moment():
    phases = laws.H2(4, "gamma")._phases()
    moments = [math.factorial(k) * phases.initial @ phases.exits**-k for k in (1, 2, 3)]
    assert moments == close([stats.gamma(1 / 4, scale=4).moment(k) for k in (1, 2, 3)])


def test_phase_type_agrees_with_named_laws():
    erlang = laws.PhaseType([1, 0], [[-7, 7], [0, -7]])
    assert (erlang.scv, erlang.eta) == close((1 / 2, 5 / 8))
    star = laws.PhaseType(["1/10"], [[-3]])
    assert (star.scv, star.eta) == close((19, 1 / 20))
    assert laws.PhaseType([1 / 3] * 3, -np.eye(3))._phases().atom == 0


@pytest.mark.parametrize(
    ("frozen", "name"),
    [
        (stats.gamma(2, scale=30), "erlang:2"),
        (stats.gamma(0.1), "gamma:10"),
        (stats.lognorm(math.sqrt(math.log(20)), scale=7), "lognormal:19"),
        (stats.lomax(1.5), "pareto:1.5"),
    ],
)
def test_scipy_laws_agree_with_closed_forms(frozen, name):
    law, named = distribution(frozen), distribution(name)
    assert (law.scv, law.eta) == close((float(named.scv), float(named.eta)))


def test_scipy_laws_with_gaps_kinks_and_atoms():
    histogram = stats.rv_histogram(([3, 0, 0, 1, 5], [0, 1, 2, 2.5, 4, 9]), density=False)
    for frozen, corners in [(histogram, [1, 2.5, 4]), (stats.triang(0.3, 1, 5), [1, 2.5, 6])]:
        area = integrate.quad(lambda x, law=frozen: law.sf(x) ** 2, 0, 9, points=corners)[0]
        assert distribution(frozen).eta == close(area / frozen.mean())
    counts = stats.poisson(3)
    assert distribution(counts).eta == close((counts.sf(np.arange(60)) ** 2).sum() / 3)
    listed = stats.rv_discrete(values=([0.5, 2.25], [0.75, 0.25]))
    assert distribution(listed).eta == close(laws.Observed([0.5, 0.5, 0.5, 2.25]).eta)


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="needs SciPy's newer classes")
def test_newer_scipy_classes():
    law = distribution(stats.Uniform(a=0, b=8))
    assert (law.scv, law.eta) == close((1 / 3, 2 / 3))
    assert draws(law).mean() == pytest.approx(1, abs=0.01)


@given(st.lists(st.integers(0, 50), min_size=2, max_size=30).filter(any))
def test_observed_eta_is_the_mean_of_the_shorter_of_two(times):
    assert laws.Observed(times).eta == close(np.minimum.outer(times, times).mean() / np.mean(times))


def test_observed_times_are_copied_and_may_be_timedeltas():
    times = np.array([3.0, 1.0, 2.0])
    assert laws.Observed(times) == laws.Observed(np.array([1000, 2000, 3000], dtype="timedelta64[ms]"))
    assert times.tolist() == [3, 1, 2]


def test_batches_repeat_across_draws():
    draw = distribution("batch:5")._stream(None)
    assert [*draw(3), *draw(4)] == close([4.6, 0.1, 0.1, 0.1, 0.1, 4.6, 0.1])


def test_superposition_keeps_the_long_run_variability_of_a_source():
    draw = distribution("superposition:4:h2:9")._stream(np.random.default_rng(1))
    gaps = np.concatenate([draw(50_000) for _ in range(20)])
    assert gaps.mean() == pytest.approx(1, abs=0.012)
    assert gaps.var() < 4
    assert gaps.reshape(-1, 1000).sum(axis=1).var() / 1000 == pytest.approx(9, rel=0.15)


@pytest.mark.parametrize("name", [*NAMES, "batch:5", "batch:3:0", "superposition:4:h2:19", "scv:1/3"])
def test_names_and_reprs_round_trip(name):
    law = distribution(name)
    assert str(law) == name
    assert distribution(f" {name.upper()} ") == law == eval(repr(law), vars(laws))


@given(
    st.sampled_from(["", "h2:", "erlang:", "batch:", "superposition:2:"]),
    st.text("0129.:/e-xp ²", max_size=8),
)
def test_any_name_gives_a_law_or_a_clear_error(start, rest):
    try:
        law = distribution(start + rest)
    except qsym.InputError:
        return
    assert law.scv >= 0 and distribution(str(law)) == law


@pytest.mark.parametrize("law", EVERY_KIND, ids=str)
def test_laws_pickle(law):
    assert len({law, pickle.loads(pickle.dumps(law))}) == 1


@pytest.mark.parametrize(
    ("description", "cause"),
    [
        ("erlnag:2", "Did you mean 'erlang'"),
        ("", "no distribution"),
        ("erlang", "erlang:K"),
        ("exp:2", "Write exp as exp"),
        ("erlang:2.5", "whole number"),
        ("h2:0.5", "at least 1"),
        ("h2:1e400", "limits"),
        ("h2:nan", "NaN"),
        ("h2star:0", "above 0"),
        ("pareto:1", "mean to be finite"),
        ("batch:5:2", "from 0 to 1"),
        ("superposition:3:det", "offsets"),
        ("superposition:3:batch:2", "renewal"),
        ("superposition:2:" * 5000 + "exp", "multiply"),
        (-1, "at least 0"),
        (True, "must be a number"),
        (None, "not NoneType"),
        (laws.Exponential, "is a class"),
        ([1], "at least 2"),
        ([[1, 2], [3, 4]], "one column"),
        ([1, "x"], "real numbers"),
        ([1, -2], "index 1"),
        ([1, math.nan], "index 1"),
        ([0, 0], "all be 0"),
        (stats.norm(5), "negative"),
        (stats.gamma, "frozen"),
        (stats.gamma([1, 2]), "single parameters"),
        (stats.gamma(-1), "does not accept"),
        (stats.lomax(0.9), "finite"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_bad_descriptions_name_the_cause(description, cause):
    with pytest.raises(qsym.InputError, match=cause):
        distribution(description)


@pytest.mark.parametrize(
    ("initial", "generator", "cause"),
    [
        ([1, 0], [[-1]], "k by k"),
        ([0.7, 0.7], [[-1, 0], [0, -1]], "at most 1"),
        ([1, 0], [[-1, 2], [0, -1]], "Row 0"),
        ([1, 0], [[-1, 1], [1, -1]], "never ends"),
    ],
)
def test_bad_phase_types(initial, generator, cause):
    with pytest.raises(qsym.InputError, match=cause):
        laws.PhaseType(initial, generator)
