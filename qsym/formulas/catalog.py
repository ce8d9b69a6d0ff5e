"""The catalogue: every ``Formula`` declared in a module of this package, by name."""

import pkgutil
from collections.abc import Iterator, Mapping
from importlib import import_module
from pathlib import Path

from qsym.core.errors import UnknownNameError, did_you_mean
from qsym.core.formula import Formula

# The order of the handbook. A look-up loads topics in this order, and stops when it finds the name.
_FIRST_TOPICS = (
    "erlang",
    "finite_room",
    "economy_of_scale",
    "abandonment",
    "engset",
    "square_root",
    "diffusion_variability",
    "diffusion",
    "diffusion_law",
    "diffusion_measures",
    "whitaker",
)


class Catalog(Mapping[str, Formula]):
    """A read-only mapping from name to formula, in order of topic."""

    def __init__(self) -> None:
        modules = {module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])}
        first = [name for name in _FIRST_TOPICS if name in modules]
        self._modules = [*first, *sorted(modules - {*first, "catalog", "sources"})]
        self._found: dict[str, Formula] = {}

    def _declared_in(self, module: str) -> list[Formula]:
        return [x for x in vars(import_module(f"qsym.formulas.{module}")).values() if isinstance(x, Formula)]

    def __getitem__(self, name: str) -> Formula:
        if name not in self._found:
            for module in self._modules:
                self._found.update({formula.name: formula for formula in self._declared_in(module)})
                if name in self._found:
                    break
            else:
                raise UnknownNameError(f"there is no formula {name!r}.{did_you_mean(str(name), self._found)}")
        return self._found[name]

    def topics(self) -> dict[str, list[Formula]]:
        """The formulas under the title of each topic, which is the first line of its module's docstring."""
        topics: dict[str, list[Formula]] = {}
        seen: set[Formula] = set()
        for module in self._modules:  # a module that imports a formula comes after the one that declares it
            if own := [formula for formula in self._declared_in(module) if formula not in seen]:
                seen.update(own)
                description = import_module(f"qsym.formulas.{module}").__doc__ or module
                topics[description.strip().splitlines()[0].removesuffix(".")] = own
        return topics

    def __iter__(self) -> Iterator[str]:
        return (formula.name for formulas in self.topics().values() for formula in formulas)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return f"<catalogue of {len(self)} formulas>"


catalog = Catalog()
