"""The mathematics of many-server queues: verify formulas, evaluate them precisely, typeset them.

Every catalogue formula is an attribute of this package (``qsym.erlang_b``) and an entry of
``qsym.catalog``. Names load on first use, so that importing qsym costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "core.errors": (
        "ApproximationWarning",
        "DomainError",
        "InputError",
        "LimitError",
        "ParseError",
        "PrecisionError",
        "QsymError",
    ),
    "core.formula": ("Formula", "Kind"),
    "core.lambdify": ("lambdify",),
    "core.latex": ("latex",),
    "core.parameter": ("Parameter",),
    "core.source": ("Source",),
    "formulas.catalog": ("catalog",),
    "models.finch.convergence": ("departures_needed",),
    "models.finch.departure": ("departure_time",),
    "models.finch.paths": ("standard_queue",),
    "models.finch.rules": ("staff_by_rule",),
    "models.finch.trace": ("replay",),
    "models.multiqueue.design": ("design_multiqueue",),
    "models.multiqueue.system": ("Multiqueue",),
    "models.queue.system": ("Queue",),
    "models.staffing.capacity": ("capacity",),
    "models.staffing.search": ("staff",),
    "models.sweep": ("sweep",),
    "proof.derivation": ("Derivation",),
    "proof.latex_parser": ("parse_latex",),
    "proof.parser": ("parse",),
    "proof.verdict": ("Verdict",),
    "proof.verifier": ("verify",),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}
_MODULES = (
    "cli",
    "core",
    "derivations",
    "distributions",
    "formulas",
    "models",
    "plot",
    "proof",
    "publish",
    "special",
)


def __getattr__(name: str) -> Any:
    if name in _HOME:
        value = getattr(import_module(f"qsym.{_HOME[name]}"), name)
    elif name in _MODULES:
        value = import_module(f"qsym.{name}")
    elif name.startswith("_"):
        raise AttributeError(f"module 'qsym' has no attribute {name!r}")
    else:
        from qsym.formulas.catalog import catalog

        value = catalog[name]
    globals()[name] = value
    return value
