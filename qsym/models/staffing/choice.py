"""Which model answers a staffing question. That depends on each row alone, never on the other rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from qsym.core.errors import InputError
from qsym.core.formula import Kind
from qsym.models.staffing.models import Model, formula_model
from qsym.models.staffing.problem import Problem

METHODS = ("auto", "exact", "diffusion")


@dataclass(slots=True)
class Choice:
    """The models in use. If there are several, ``places`` says which of them each row has."""

    models: list[Model]
    places: Any = 0

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(model.name for model in self.models))

    @property
    def kind(self) -> Kind:
        return Kind.EXACT if all(model.kind is Kind.EXACT for model in self.models) else Kind.APPROXIMATION

    @property
    def rule(self) -> "Choice | None":
        rules = [model.rule for model in self.models if model.rule is not None]
        return Choice(rules, self.places) if len(rules) == len(self.models) else None

    def groups(self, wanted: Any) -> Iterator[tuple[Model, Any]]:
        """Each model, and the indices of its rows among those that are ``wanted``."""
        for place, model in enumerate(self.models):
            yield model, np.flatnonzero(wanted & (self.places == place))


def choose(problem: Problem, arrival: Any, service: Any, method: str) -> Choice:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be {', '.join(METHODS[:-1])} or {METHODS[-1]}, not {method!r}.")
    if type(arrival) is type(service) is str and arrival == service == "exp" and method != "diffusion":
        return markovian(problem)
    from qsym.models.staffing.other_laws import choose_for_laws

    return choose_for_laws(problem, arrival, service, method)


def markovian(problem: Problem) -> Choice:
    impatient = "theta" in problem.values
    if "m" not in problem.values:
        return Choice([formula_model("Erlang A" if impatient else "Erlang C")])
    if impatient:
        from qsym.models.staffing.solved_models import ImpatientRoom

    with_room = ImpatientRoom() if impatient else formula_model("M/M/s/m")
    return by_row([formula_model("Erlang B"), with_room], problem.values["m"] != 0)


def by_row(models: list[Model], places: Any) -> Choice:
    """The choice of ``models[place]`` for each row, without the models that no row has."""
    if np.ndim(places) == 0:
        return Choice([models[int(places)]])
    used, places = np.unique(places, return_inverse=True)
    if len(used) > 1:
        return Choice([models[int(place)] for place in used], places)
    return Choice([models[int(used[0]) if len(used) else -1]])
