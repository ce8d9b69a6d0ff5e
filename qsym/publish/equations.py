"""The index from each numbered equation of the sources to where qsym has it."""

from importlib import import_module

from qsym.core.source import Source
from qsym.formulas.sources import SOURCES
from qsym.publish.equation import Equation


def equation_index() -> dict[Source, tuple[Equation, ...]]:
    """Each source's equations, in the source's order."""
    return {
        source: import_module(f"qsym.publish.equations_{source.key.replace('-', '_')}").EQUATIONS
        for source in SOURCES
    }
