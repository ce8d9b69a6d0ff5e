"""One claim to be decided, in a form that can be sent to another process."""

from dataclasses import dataclass
from enum import Enum, auto

from qsym.proof.syntax import Node


class Effort(Enum):
    #: Everything.
    FULL = auto()
    #: A glance and the whole prover, but no long search for a counterexample.
    PROVE = auto()
    #: The whole search, but only quick proofs.
    SEARCH = auto()
    #: A few simple points.
    GLANCE = auto()


@dataclass(frozen=True)
class Phrase:
    """A tree, and the text into which its positions point."""

    tree: Node
    text: str = ""


@dataclass(frozen=True)
class Job:
    claim: Phrase
    where: tuple[Phrase, ...] = ()
    timeout: float = 20.0
    effort: Effort = Effort.FULL
    #: Relations that the sender guarantees on the whole domain. Only the prover uses them.
    lemmas: tuple[Phrase, ...] = ()
    induction: tuple[str, ...] = ()
    antiderivatives: tuple[Phrase, ...] = ()
    certificates: tuple[Phrase, ...] = ()
