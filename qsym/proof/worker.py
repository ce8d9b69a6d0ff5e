"""The process that decides claims, so that a time limit holds even when SymPy or FLINT hangs.

It is a plain subprocess that speaks pickle over its standard streams, and so needs neither ``fork`` nor a
``__main__`` guard. Idle workers are kept for the next claim, and each thread that asks gets one of its own.
"""

import atexit
import faulthandler
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

from qsym.core.errors import InputError, LimitError, QsymError
from qsym.proof.job import Job, Phrase
from qsym.proof.syntax import read
from qsym.proof.verdict import Verdict, out_of_time

MAX_MEMORY = 4 * 2**30
_LONGEST_START = 120.0
_CLAIMS_PER_WORKER = 2_000
_LAUNCH = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from qsym.proof.worker import serve; serve()"
)

_idle: list["_Worker"] = []
_lock = threading.Lock()


def run(job: Job) -> Verdict:
    """The verdict on ``job``, within its time limit. The time to start a worker is not counted."""
    try:
        request = pickle.dumps(job)
    except RecursionError:
        raise LimitError("The claim is nested too deeply.") from None
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"The claim cannot be sent to the verifier's process: {error}") from None
    worker = _take()
    try:
        return worker.decide(request, job.timeout)
    finally:
        if worker.is_ready and worker.claims < _CLAIMS_PER_WORKER:
            with _lock:
                _idle.append(worker)
        else:  # out of time, interrupted or broken
            worker.stop()


def warm_up(*, wait: bool = False) -> None:
    """Start a worker now, so that it loads while the caller does something else."""
    worker = _take()
    with _lock:
        _idle.append(worker)
    if wait:
        run(Job(Phrase(read("0 = 0")), timeout=_LONGEST_START))


def _take() -> "_Worker":
    with _lock:
        worker = _idle.pop() if _idle else None
    if worker is None or worker.process.poll() is None:
        return worker or _Worker()
    worker.stop()
    return _take()


@atexit.register
def _stop_all() -> None:
    while _idle:
        _idle.pop().stop()


def _forget_all() -> None:
    """A forked child must not talk to its parent's workers."""
    global _lock
    _lock = threading.Lock()
    _inherited.extend(_idle)
    _idle.clear()


_inherited: list["_Worker"] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)


class _Worker:
    def __init__(self) -> None:
        # A fixed hash seed fixes the order of SymPy's sets, and with it the verdicts.
        environment = {**os.environ, "PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-P", "-c", _LAUNCH, json.dumps([str(entry) for entry in sys.path])]
        try:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise QsymError(f"The verifier's process could not be started: {error}") from None
        self.is_ready = True
        self.claims = 0
        self._has_started = False
        self._messages: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=_forward, args=(self.process.stdout, self._messages.put), daemon=True).start()

    def decide(self, request: bytes, timeout: float) -> Verdict:
        self.is_ready = False
        self.claims += 1
        if not self._has_started and not self._next(time.monotonic() + _LONGEST_START):
            raise QsymError(
                f"The verifier's process did not start. Check that {sys.executable} can import qsym."
            )
        self._has_started = True
        deadline = time.monotonic() + timeout
        assert self.process.stdin
        with suppress(OSError):
            _write(self.process.stdin, request)
        standing = None
        while message := self._next(deadline):
            is_final, answer = pickle.loads(message)
            self.is_ready = is_final
            if isinstance(answer, Exception):
                raise answer
            if is_final:
                return answer  # type: ignore[no-any-return]
            standing = answer
        if standing is not None:
            return standing  # type: ignore[no-any-return]
        return out_of_time(timeout) if time.monotonic() >= deadline else _broken("a lack of memory")

    def _next(self, deadline: float) -> bytes | None:
        while (left := deadline - time.monotonic()) > 0:
            with suppress(queue.Empty):  # short waits, as Windows delivers Ctrl-C only between them
                return self._messages.get(timeout=min(left, 0.2))
        return None

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()


def _broken(cause: str) -> Verdict:
    return Verdict("undecided", "stopped", f"The verifier stopped because of {cause}.")


def _write(stream: IO[bytes], message: bytes) -> None:
    stream.write(len(message).to_bytes(8, "big") + message)
    stream.flush()


def _forward(stream: IO[bytes], deliver: Any) -> None:
    """Deliver each message of ``stream``, and None at its end."""
    with stream:
        while len(header := stream.read(8)) == 8:
            size = int.from_bytes(header, "big")
            if len(message := stream.read(size)) < size:
                break
            deliver(message)
    deliver(None)


def serve() -> None:
    """The worker's side: answer jobs until the parent's end of the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that a library prints may reach the pipe
    sys.setrecursionlimit(4_000)
    sys.set_int_max_str_digits(0)
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    from qsym.proof.decision import decide

    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    listen = (
        os.fdopen(os.dup(0), "rb"),
        lambda message: os._exit(0) if message is None else requests.put(message),
    )
    threading.Thread(target=_forward, args=listen, daemon=True).start()
    _write(replies, b"ready")
    while True:
        request = requests.get()
        answer: Verdict | Exception
        standing: list[Verdict] = []

        def report(verdict: Verdict, standing: list[Verdict] = standing) -> None:
            standing.append(verdict)
            _write(replies, pickle.dumps((False, verdict)))

        try:
            job = pickle.loads(request)
            # If the parent dies while a library holds the interpreter, this timer still ends the process.
            faulthandler.dump_traceback_later(min(job.timeout + 5, 10**6), exit=True)
            answer = decide(job, report)
        except QsymError as error:
            answer = error
        except RecursionError:
            answer = standing[-1] if standing else LimitError("The claim is nested too deeply.")
        except Exception as error:  # SymPy fails in many ways, and none of them is a verdict
            answer = (
                standing[-1]
                if standing
                else _broken(f"an error ({type(error).__name__}: {str(error)[:200]})")
            )
        faulthandler.cancel_dump_traceback_later()
        _write(replies, pickle.dumps((True, answer)))
