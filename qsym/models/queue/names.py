"""From whatever a user gives as a distribution to the object."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from numbers import Number
from typing import Any

import sympy

from qsym.core.errors import InputError, UnknownNameError, did_you_mean
from qsym.models.queue.empirical import FromSciPy, Observed, is_from_scipy
from qsym.models.queue.families import (
    H2,
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    H2Star,
    Lognormal,
    Pareto,
)
from qsym.models.queue.law import Distribution
from qsym.models.queue.processes import BareSCV, DeterministicBatch, Superposition

_FORMS: dict[str, Callable[..., Distribution]] = {
    "exp": Exponential,
    "det": Deterministic,
    "erlang:K": Erlang,
    "gamma:SCV": Gamma,
    "h2:SCV": H2,
    "h2gamma:SCV": partial(H2, fit="gamma"),
    "h2star:P": H2Star,
    "lognormal:SCV": Lognormal,
    "pareto:SHAPE": Pareto,
    "batch:SIZE": DeterministicBatch,
    "batch:SIZE:GAP": DeterministicBatch,
    "superposition:COUNT:NAME": Superposition,
    "scv:SCV": BareSCV,
}
_SYNONYMS = {"m": "exp", "exponential": "exp", "d": "det", "deterministic": "det", "h2*": "h2star"}


def distribution(description: Any) -> Distribution:
    """The distribution for a short name such as ``"h2:4"``, a SciPy distribution, samples or a bare SCV."""
    if isinstance(description, Distribution):
        return description
    if isinstance(description, str):
        return _from_name(description)
    if isinstance(description, type) and issubclass(description, Distribution):
        raise InputError(f"{description.__name__} is a class; call it to make a distribution.")
    if is_from_scipy(description):
        return FromSciPy(description)
    if isinstance(description, Number | sympy.Expr):
        return BareSCV(description)
    if isinstance(description, Iterable) and not isinstance(description, bytes | Mapping | set):
        return Observed(description)
    raise InputError(
        "A distribution is a name such as 'h2:4', an object of qsym.distributions, a SciPy distribution, "
        f"a sequence of observed times or a bare SCV, not {type(description).__name__}."
    )


def _from_name(text: str) -> Distribution:
    name, *arguments = (part.strip() for part in text.split(":", 2))
    if not arguments and name.lstrip("+-.")[:1].isdigit():
        return BareSCV(name)
    name = _SYNONYMS.get(name.lower(), name.lower())
    forms = [form for form in _FORMS if form.partition(":")[0] == name]
    if not forms:
        hint = did_you_mean(name, (form.partition(":")[0] for form in _FORMS))
        raise UnknownNameError(
            f"There is no distribution {name[:40]!r}.{hint} The forms are {', '.join(_FORMS)}."
        )
    if name == "superposition" and text.lower().count(name) > 1:
        raise InputError("A superposition of superpositions is one superposition; multiply the counts.")
    for form in forms:
        if form.count(":") == len(arguments):
            return _FORMS[form](*arguments)
    raise InputError(f"Write {name} as {' or '.join(forms)}, not {text[:60]!r}.")
