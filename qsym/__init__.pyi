"""The public names. The package loads each from this list when it is first used."""

from . import distributions as distributions
from . import plot as plot
from .core.errors import ApproximationWarning as ApproximationWarning
from .core.errors import DomainError as DomainError
from .core.errors import InputError as InputError
from .core.errors import LimitError as LimitError
from .core.errors import ParseError as ParseError
from .core.errors import PrecisionError as PrecisionError
from .core.errors import QsymError as QsymError
from .core.formula import Formula as Formula
from .core.formula import Kind as Kind
from .core.lambdify import lambdify as lambdify
from .core.latex import latex as latex
from .core.parameter import Condition as Condition
from .core.parameter import Parameter as Parameter
from .core.source import Source as Source
from .formulas.catalog import catalog as catalog
from .models.finch.convergence import departures_needed as departures_needed
from .models.finch.departure import departure_time as departure_time
from .models.finch.paths import standard_queue as standard_queue
from .models.finch.rules import staff_by_rule as staff_by_rule
from .models.finch.trace import replay as replay
from .models.multiqueue.design import design_multiqueue as design_multiqueue
from .models.multiqueue.system import Multiqueue as Multiqueue
from .models.queue.system import Queue as Queue
from .models.staffing.capacity import capacity as capacity
from .models.staffing.search import staff as staff
from .models.sweep import sweep as sweep
from .proof.derivation import Derivation as Derivation
from .proof.latex_parser import parse_latex as parse_latex
from .proof.parser import parse as parse
from .proof.verdict import Verdict as Verdict
from .proof.verifier import verify as verify

__version__: str

def __getattr__(name: str) -> Formula: ...
