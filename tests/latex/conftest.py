import shutil

import pytest

from qsym.publish.handbook_pdf import compile_pdf


@pytest.fixture
def pdflatex():
    """Compiles a document; without TeX the test is skipped."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed (on Debian: texlive-latex-recommended)")
    return compile_pdf
