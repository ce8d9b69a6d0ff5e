"""Finding derivations by name or path, and running one or many."""

import argparse
import json
import pkgutil
import runpy
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from importlib import import_module
from itertools import count
from multiprocessing.pool import ThreadPool
from pathlib import Path

from qsym.core.errors import InputError, QsymError, UnknownNameError, did_you_mean
from qsym.proof.derivation import Derivation
from qsym.proof.derivation_report import DerivationReport, StepResult, document, summary_text

_PACKAGE = "qsym.derivations"


def derivation_names() -> list[str]:
    """The names of the scripts that ship with qsym. Modules that start with ``_`` are their helpers."""
    modules = pkgutil.iter_modules(import_module(_PACKAGE).__path__)
    return sorted(module.name for module in modules if not module.name.startswith("_"))


def load(name: str) -> Derivation:
    """The derivation of that name that ships with qsym."""
    if name not in (names := derivation_names()):
        advice = did_you_mean(name, names) or " 'qsym derive --list' names them."
        raise UnknownNameError(f"there is no derivation {name!r}.{advice}")
    derivation: Derivation = import_module(f"{_PACKAGE}.{name}").derivation
    return derivation


def load_script(path: Path) -> list[Derivation]:
    """The derivations that a user's Python script declares. The script is run, as by ``python``."""
    if not path.is_file():
        raise InputError(f"there is no script {path}.")
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        found = runpy.run_path(str(path), run_name=path.stem)
    except SystemExit:
        raise InputError(
            f"{path} exits as it loads: put main() under 'if __name__ == \"__main__\":'."
        ) from None
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        cause = str(error) if isinstance(error, QsymError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{place}: {cause}") from None
    finally:
        sys.path.remove(folder)
    derivations = [value for value in found.values() if isinstance(value, Derivation)]
    if not derivations:
        raise InputError(f"{path} declares no qsym.Derivation.")
    return list(dict.fromkeys(derivations))


@dataclass(frozen=True)
class Job:
    """A derivation and the steps of it to run. Only ``shipped`` ones are known to be safe in threads."""

    derivation: Derivation
    steps: tuple[str, ...] = ()
    shipped: bool = False

    @property
    def size(self) -> int:
        return len(self.derivation._with_lemmas(self.steps or self.derivation.step_names))


def jobs_for(references: Sequence[str]) -> list[Job]:
    """Each reference is ``NAME``, ``NAME.STEP`` or the path of a script; none means every derivation."""
    jobs: list[Job] = []
    for reference in dict.fromkeys(references or derivation_names()):
        if reference.lower().endswith(".py"):
            jobs += [Job(derivation) for derivation in load_script(Path(reference))]
        else:
            name, _, step = reference.partition(".")
            derivation = load(name)
            steps: tuple[str, ...] = (step,) if step else ()
            if steps and jobs and jobs[-1].derivation is derivation and jobs[-1].steps:
                steps = (*jobs.pop().steps, *steps)
            jobs.append(Job(derivation, steps, shipped=True))
    return jobs


def run_jobs(
    jobs: Sequence[Job], *, timeout: float, workers: int, progress: Callable[[int, int], None]
) -> Generator[DerivationReport, None, None]:
    """The reports in order, each as soon as it is ready. ``progress`` gets the steps done and in all."""
    total = sum(job.size for job in jobs)
    done = count(1)
    abandoned = threading.Event()

    def advance(_: StepResult) -> None:
        if abandoned.is_set():
            raise CancelledError
        progress(next(done), total)

    def run(job: Job) -> DerivationReport:
        return job.derivation.run(*job.steps, timeout=timeout, progress=advance)

    progress(0, total)
    if min(workers, len(jobs)) < 2 or not all(job.shipped for job in jobs):
        yield from map(run, jobs)
        return
    # Threads are enough, as the verifier gives each a process of its own. This pool's do not delay Ctrl-C.
    with ThreadPool(min(workers, len(jobs))) as pool:
        try:
            yield from pool.imap(run, jobs)
        finally:
            abandoned.set()


def run_as_script(derivation: Derivation, arguments: Sequence[str] | None) -> int:
    """What ``python script.py`` does; returns the exit code."""
    parser = argparse.ArgumentParser(description=derivation.title)
    parser.add_argument("steps", nargs="*", metavar="STEP", help="check only these steps")
    parser.add_argument("--timeout", type=float, default=60, metavar="SECONDS", help="for each claim")
    formats = parser.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print JSON")
    formats.add_argument("--latex", action="store_true", help="print the proof in LaTeX")
    options = parser.parse_args(arguments)
    try:
        report = derivation.run(*options.steps, timeout=options.timeout)
    except QsymError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    if options.json:
        print(json.dumps(document([report]), indent=2))
    else:
        print(report.latex() if options.latex else f"{report}\n\n{summary_text([report])}")
    return 0 if report.ok else 1
