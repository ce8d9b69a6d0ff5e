"""The record of where qsym has one numbered equation of a source."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Equation:
    """The equation ``number``, such as ``"3.2"``, with a few words on its ``subject``.

    ``formulas`` are names in the catalogue. ``functions`` are public names without ``qsym.``, such as
    ``"Queue.solve"``. ``steps`` are derivations, as ``NAME`` or ``NAME.STEP``. An equation with none of
    these needs a ``remark`` that says why it is not a formula.
    """

    number: str
    subject: str
    formulas: tuple[str, ...] = ()
    functions: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    remark: str = ""
