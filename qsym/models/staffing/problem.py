"""A staffing question: its inputs checked, and brought to units of one mean service time."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from qsym.core.arguments import is_array
from qsym.core.errors import DomainError, InputError, LimitError
from qsym.core.evaluator import as_doubles, at_index, common_shape, with_labels
from qsym.core.numbers import short_text, to_exact, to_fraction

MAX_LOAD = 1e12
LARGEST, SMALLEST = 1e100, 1e-100

#: Each target, and the measure that it caps.
TARGETS = {
    "service_level": "late",
    "max_wait": "wait",
    "max_delay_probability": "delay",
    "max_blocking": "blocking",
    "max_abandonment": "abandonment",
    "max_occupancy": "occupancy",
}


class _Range(NamedTuple):
    text: str
    zero: bool = False
    share: bool = False
    one: bool = False

    def admits(self, value: Any) -> Any:
        low = (value >= 0) if self.zero else (value > 0)
        return low & ((value <= 1) if self.one else (value < (1 if self.share else math.inf)))


_AMOUNT, _POSITIVE = _Range("a finite number, at least 0", zero=True), _Range("a finite number above 0")
_SHARE = _Range("above 0 and below 1", share=True)
_RANGES = {
    **dict.fromkeys(("load", "calls", "within", "waiting_room"), _AMOUNT),
    **dict.fromkeys(("servers", "interval", "service_time", "patience", "max_wait"), _POSITIVE),
    **dict.fromkeys(("service_level", "max_delay_probability", "max_blocking", "max_abandonment"), _SHARE),
    "max_occupancy": _Range("above 0 and at most 1", share=True, one=True),
    "shrinkage": _Range("at least 0 and below 1", zero=True, share=True),
}
_MAY_BE_INFINITE = ("patience", "waiting_room")


class Problem:
    """``given`` holds the user's numbers by name: floats, Fractions, or flat arrays of one length.

    ``values`` holds the load a, the patience rate theta, the waiting places m and the time t. ``limits``
    holds the most that each measure may be.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = given
        self.unit = unit = given.get("service_time", 1)
        self.load = given["calls"] * unit / given["interval"] if "calls" in given else given.get("load", 0)
        self.values = {"a": self.load}
        if "within" in given:
            self.values["t"] = given["within"] / unit
        if "patience" in given:
            self.values["theta"] = unit / given["patience"]
        if "waiting_room" in given:
            self.values["m"] = given["waiting_room"]
        self.limits = {measure: given[name] for name, measure in TARGETS.items() if name in given}
        if "late" in self.limits:
            self.limits["late"] = 1 - self.limits["late"]
        if "wait" in self.limits:
            self.limits["wait"] = self.limits["wait"] / unit
        self.present = 1 - given.get("shrinkage", 0)
        self.is_array = isinstance(self.load, np.ndarray)

    def rounded(self) -> "Problem":
        """With Fractions turned into floats, after the arithmetic that could have cancelled."""
        problem = Problem(self.given)
        for numbers in (problem.values, problem.limits):
            numbers.update({name: float(number) for name, number in numbers.items()})
        problem.unit, problem.load, problem.present = float(self.unit), float(self.load), float(self.present)
        return problem

    def exact(self) -> "Problem":
        """In Fractions. A float means the decimal that it prints as."""
        return Problem(
            {name: Fraction(str(x)) if type(x) is float else Fraction(x) for name, x in self.given.items()}
        )

    def rows(self, chosen: Any) -> "Problem":
        return Problem(
            {name: x[chosen] if isinstance(x, np.ndarray) else x for name, x in self.given.items()}
        )

    def row(self, index: int) -> "Problem":
        given = {name: float(x[index]) if isinstance(x, np.ndarray) else x for name, x in self.given.items()}
        return Problem(given)

    def with_load(self, load: float) -> "Problem":
        return Problem({**self.given, "load": load}).rounded()


def read_problem(inputs: Mapping[str, Any]) -> tuple[Problem, Any]:
    """The problem for the inputs that are not None, and for arrays a template of the result's labels."""
    given = {name: value for name, value in inputs.items() if value is not None}
    plain = True
    for name, value in list(given.items()):
        if type(value) in (float, int) and SMALLEST <= value <= LARGEST and _RANGES[name].admits(value):
            given[name] = float(value) if value < 2**53 else value
        elif is_array(value) and np.ndim(value) == 0:
            given[name] = _single(np.asarray(value).item(), name)
            plain = False
        else:
            given[name] = value if is_array(value) else _single(value, name)
            plain = plain and type(given[name]) is float
    if not plain:
        given = {name: value for name, value in given.items() if value is not None}
    _check_combination(given)
    if not plain and any(map(is_array, given.values())):
        return _read_arrays(given)
    problem = Problem(given) if plain else Problem(given).rounded()
    if problem.load > MAX_LOAD:
        raise _too_large(problem.load)
    if given.get("waiting_room", 0) % 1:
        raise _out_of_range("waiting_room", given["waiting_room"])
    return problem, None


def _too_large(load: float) -> LimitError:
    return LimitError(f"the load is {load:.6g} erlangs; the limit is {MAX_LOAD:g}.")


def _single(value: Any, name: str) -> Fraction | float | None:
    number = to_exact(value, name)
    if number.is_infinite and number > 0 and name in _MAY_BE_INFINITE:
        return None
    if number.is_infinite:
        raise _out_of_range(name, float(number))
    exact = to_fraction(number, name)
    if not _is_usable(exact, name):
        raise _out_of_range(name, exact)
    return exact if exact else 0.0


def _is_usable(value: Any, name: str) -> Any:
    usable = _RANGES[name].admits(value) & ((value == 0) | ((value >= SMALLEST) & (value <= LARGEST)))
    return usable & (value % 1 == 0) if name == "waiting_room" else usable


def _out_of_range(name: str, value: Any) -> DomainError:
    allowed = _RANGES[name]
    shown = short_text(value if isinstance(value, float) else to_exact(value))
    if (name == "service_level" and value == 1) or (
        name in TARGETS and name != "service_level" and value == 0
    ):
        return DomainError(f"{name} = {shown} cannot be met by any finite number of servers.", name)
    if name == "waiting_room":
        needs = "a whole number, at least 0"
    else:
        needs = f"from {SMALLEST:g} to {LARGEST:g}" if allowed.admits(value) else allowed.text
    hint = f" For {shown}%, write {float(value) / 100:g}." if allowed.share and 1 < value < 100 else ""
    return DomainError(f"{name} = {shown}, but it must be {needs}.{hint}", name)


def _check_combination(given: dict[str, Any]) -> None:
    if "calls" in given:
        if "load" in given:
            raise InputError("give either load or calls, not both.")
        if "interval" not in given or "service_time" not in given:
            raise InputError("calls needs interval and service_time, both in one unit of time.")
    elif "load" not in given and "servers" not in given:
        raise InputError("give a load in erlangs, or calls with interval and service_time.")
    if given.keys().isdisjoint(TARGETS):
        raise InputError(f"give at least one target: {', '.join(TARGETS)}.")
    if "service_level" in given and "within" not in given:
        raise InputError("service_level needs within, the time in which that share is to be answered.")
    if "max_abandonment" in given and "patience" not in given:
        raise InputError("max_abandonment needs patience, the mean time that a customer is willing to wait.")
    if "max_blocking" in given and "waiting_room" not in given:
        if not given.keys().isdisjoint(("service_level", "max_wait", "patience")):
            raise InputError(
                "max_blocking with waiting needs waiting_room: in an unlimited room nobody is blocked."
            )
        given["waiting_room"] = 0.0


def _read_arrays(given: dict[str, Any]) -> tuple[Problem, Any]:
    names = [name for name, value in given.items() if is_array(value)]
    demand = next(name for name in ("calls", "load", "servers") if name in given)

    def flatten(*values: Any) -> Any:
        arrays = list(map(as_doubles, values, names))
        shape = common_shape(arrays, names)
        for name, array in zip(names, arrays, strict=True):
            given[name] = column = np.broadcast_to(array, shape).reshape(-1)
            with np.errstate(invalid="ignore"):
                usable = _is_usable(column, name)
            if not usable.all():
                first = int(usable.argmin())
                raise at_index(_out_of_range(name, float(column[first])), first, shape)
        return np.zeros(shape)

    template = with_labels(flatten, [given[name] for name in names])
    given = {name: x if name in names else float(x) for name, x in given.items()}
    given[demand] = np.broadcast_to(given[demand], np.size(template))
    if "waiting_room" in given and np.any(given["waiting_room"] % 1):
        raise _out_of_range("waiting_room", given["waiting_room"])
    problem = Problem(given)
    if np.any(problem.load > MAX_LOAD):
        first = int(np.argmax(problem.load > MAX_LOAD))
        raise at_index(DomainError(str(_too_large(problem.load[first])), demand), first, np.shape(template))
    return problem, template
