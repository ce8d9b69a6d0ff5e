"""Compiling a LaTeX document with pdflatex, in a folder of its own."""

import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from qsym.core.errors import InputError, QsymError

MOST_RUNS = 4
TIMEOUT = 300  # seconds, for each run
_FLAW = re.compile(
    r"^(?:Overfull|Missing character|LaTeX Warning: .*(?:too large|undefined|multiply)).*", re.M
)


class TypesettingError(QsymError):
    """pdflatex could not compile the document."""


@dataclass(frozen=True)
class Compiled:
    """``flaws`` are the log's complaints of overfull lines, pages and undefined references."""

    pdf: bytes
    pages: int
    flaws: tuple[str, ...]


def find_pdflatex() -> str:
    program = shutil.which("pdflatex")
    if program is None:
        raise InputError(
            "a PDF needs pdflatex, which is not on the PATH. Install TeX (on Debian, "
            "texlive-latex-recommended), or write a .tex file instead."
        )
    return program


def compile_pdf(tex: str) -> Compiled:
    """Runs pdflatex until the cross-references settle. The document cannot run other programs."""
    command = [
        find_pdflatex(),
        "-no-shell-escape",
        "-interaction=batchmode",
        "-halt-on-error",
        "document.tex",
    ]
    with tempfile.TemporaryDirectory(prefix="qsym-") as name:
        folder = Path(name)
        (folder / "document.tex").write_text(tex, encoding="utf-8")
        # The first run writes the contents, which move the pages that the second run records.
        log, references = "", [b"no run so far"]
        for _ in range(MOST_RUNS):
            log, earlier = _run(command, folder), references
            references = [path.read_bytes() for path in sorted(folder.glob("*.aux"))]
            if references == earlier or not re.search(b"newlabel|writefile|LT@", b"".join(references)):
                break
        pages = re.search(r"\((\d+) pages?", log.replace("\n", ""))
        pdf = (folder / "document.pdf").read_bytes()
    return Compiled(pdf, int(pages[1]) if pages else 0, tuple(_FLAW.findall(log)))


def _run(command: list[str], folder: Path) -> str:
    """One run's log."""
    try:
        run = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=TIMEOUT
        )
    except subprocess.TimeoutExpired:
        raise TypesettingError(f"pdflatex did not finish in {TIMEOUT} seconds.") from None
    except OSError as error:
        raise TypesettingError(f"pdflatex cannot be run: {error.strerror or error}.") from None
    path = folder / "document.log"
    log = (path.read_bytes() if path.exists() else run.stdout + run.stderr).decode("utf-8", "replace")
    if run.returncode == 0 and (folder / "document.pdf").exists():
        return log
    if missing := re.search(r"File `(\S+)' not found", log):
        raise TypesettingError(f"TeX lacks {missing[1]}. On Debian, install texlive-latex-recommended.")
    cause = re.search(r"^! ?(.*(?:\n.*){0,6}?\nl\.\d+.*|.*)", log, re.MULTILINE)
    raise TypesettingError(
        f"pdflatex failed: {cause[1] if cause else log.strip()[-300:] or 'it gave no reason'}"
    )
