"""What the handbook and the formula reference say about the catalogue, apart from its formulas."""

import sys

from qsym.core.latex_document import distinct
from qsym.core.source import Source
from qsym.formulas.catalog import catalog
from qsym.formulas.sources import SOURCES


def all_sources() -> list[Source]:
    """Every publication that is cited, by first author and year."""
    cited = [*SOURCES, *(formula.source for formula in catalog.values() if formula.source)]
    return sorted(distinct(cited), key=lambda source: source.citation)


def topic_openings() -> dict[str, str]:
    """For each topic's title, the rest of its module's docstring, less any paragraph about code."""
    titles = catalog.topics()
    openings = {}
    for module in [module for name, module in sys.modules.items() if name.startswith("qsym.formulas.")]:
        title, *paragraphs = (module.__doc__ or "").strip().split("\n\n")
        if (title := title.removesuffix(".")) in titles:
            openings[title] = " ".join(" ".join(text.split()) for text in paragraphs if "``" not in text)
    return openings
