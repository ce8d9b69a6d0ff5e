"""The laws of interarrival and service times that ``qsym.Queue`` takes."""

from qsym.models.queue.distributions import *  # noqa: F403
from qsym.models.queue.distributions import __all__ as __all__
