"""The mathematics of many-server queues: verify formulas, evaluate them precisely, typeset them.

Every catalogue formula is an attribute of this package (``qsym.erlang_b``) and an entry of
``qsym.catalog``. Names load on first use, so that importing qsym costs nothing.
"""

from importlib.util import find_spec as _find_spec
from typing import Any as _Any

import lazy_loader as _lazy_loader

__version__ = "0.1.0"

_load, _, _NAMES = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> _Any:
    if name == "__all__":
        return __dir__()
    if name in _NAMES:
        value = _load(name)
    elif name.startswith("_") or (name.isidentifier() and _find_spec(f"qsym.{name}")):
        # "from qsym import core" asks for the attribute before it imports the module.
        raise AttributeError(f"module 'qsym' has no attribute {name!r}")
    else:
        value = _load("catalog")[name]
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted([*_NAMES, *_load("catalog")])
