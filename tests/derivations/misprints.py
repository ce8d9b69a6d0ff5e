"""Makes one catalogue formula wrong, as a slip in its declaration would, and then puts it right again."""

import sys
import types
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from unittest import mock

import sympy

from qsym.core.calls import FormulaCall
from qsym.core.formula import Formula
from qsym.formulas.catalog import catalog

SLIP = sympy.Rational(1, 20)


def slips(formula):
    """Functions from the right expression to a wrong one, by name.

    Scaling each way catches a formula that only inequalities mention, and a shift one whose identities
    are homogeneous. The last kind vanishes where a parameter is 0, 1 or infinite, and so catches steps
    that never move a parameter from those values.
    """
    changes = {
        "too large": lambda value: value * (1 + SLIP),
        "too small": lambda value: value * (1 - SLIP),
        "shifted": lambda value: value + SLIP,
    }
    for x in formula.symbols:
        share = 1 / (1 + x**2)
        bend = 4 * share * (1 - share) * (1 - 2 * share) ** 2
        changes[f"wrong in {x}"] = lambda value, bend=bend: value * (1 + bend)
    return changes


@cache
def declarations():
    """Each formula's expression, with a call wherever it was built from another formula.

    A declaration that says ``other.expr`` or ``other(x)`` keeps no trace of ``other``, so the modules are
    run once more with ``expr`` standing for a call.
    """
    list(catalog)
    prefix = "qsym.formulas."
    kept = (f"{prefix}catalog", f"{prefix}sources")
    modules = [name for name in sys.modules if name.startswith(prefix) and name not in kept]
    package = types.ModuleType("qsym.formulas")
    package.__path__ = sys.modules["qsym.formulas"].__path__
    as_call = property(lambda formula: formula.call(*formula.symbols))
    with (
        mock.patch.dict(sys.modules, {"qsym.formulas": package}),
        mock.patch.object(Formula, "expr", as_call),
    ):
        for name in modules:
            del sys.modules[name]
        values = [value for name in modules for value in vars(import_module(name)).values()]
    return {
        value.name: value._declared.replace(
            lambda node: isinstance(node, FormulaCall),
            lambda call: catalog[call.formula.name].call(*call.args),
        )
        for value in values
        if isinstance(value, Formula)
    }


@cache
def _called_by(name):
    return {call.formula.name for call in declarations()[name].atoms(FormulaCall)}


@cache
def built_on(name):
    """The formula, and every formula that a slip in it would make wrong."""
    return {name}.union(*(built_on(other) for other in declarations() if name in _called_by(other)))


@contextmanager
def misprinted(name, change):
    """Inside the block, everyone who holds the formula or one built on it gets the wrong values."""
    saved = {other: dict(vars(catalog[other])) for other in built_on(name)}
    for other in saved:
        state = vars(catalog[other])
        for compiled in ("expr", "_doubles"):
            state.pop(compiled, None)
        declared = declarations()[other]
        state.update(_declared=change(declared) if other == name else declared, _kernel=None)
    _forget()
    try:
        yield
    finally:
        for other, state in saved.items():
            vars(catalog[other]).clear()
            vars(catalog[other]).update(state)
        _forget()


def _forget():
    """Empty qsym's caches, which may hold a formula's expression."""
    for cached in _caches(len(sys.modules)):
        cached.cache_clear()


@cache
def _caches(modules_loaded):
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("qsym.")]
    return {value for module in modules for value in vars(module).values() if type(value) is type(_caches)}
