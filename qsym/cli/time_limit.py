"""A limit on computing time, since short text can keep SymPy busy for ever."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qsym.core.errors import LimitError

_LONGEST = 1e8
_REMINDER = 0.1


class _OutOfTime(BaseException):
    """Not an Exception, which libraries catch."""


def _interrupt(*_: Any) -> None:
    raise _OutOfTime


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise LimitError after ``seconds`` of processor time. Windows has no such timer, and no limit."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGVTALRM, _interrupt)
    try:
        # It repeats, as an exception inside a callback from compiled code can be lost.
        signal.setitimer(signal.ITIMER_VIRTUAL, min(seconds, _LONGEST), _REMINDER)
        yield
    except _OutOfTime:
        raise LimitError(
            f"a value was not found within {seconds:g} seconds; --timeout allows more."
        ) from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
