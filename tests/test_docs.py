"""Every example in the README and the manual runs, and prints what the page says.

``pycon`` blocks are doctests, ``console`` blocks are qsym commands with their output, and a block
with ``title="name"`` is written to that file first. A page's blocks share a namespace and a folder.
"""

import contextlib
import doctest
import io
import re
import shlex
from pathlib import Path

import pytest

from qsym.cli.app import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_python(text, namespace, page):
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    test.globs = namespace
    report = io.StringIO()
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.write, clear_globs=False)
    assert outcome.attempted and not outcome.failed, report.getvalue()


def run_commands(text):
    for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        line, expected = re.fullmatch(r"((?:.*\\\n)*.*)\n((?s:.*))", example).groups()
        program, *arguments = shlex.split(line.replace("\\\n", " "), comments=True)
        printed = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
        if program == "cat":
            code, got = 0, Path(*arguments).read_text(encoding="utf-8-sig")
        else:
            assert program == "qsym", f"only qsym and cat can be run: {line}"
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                code = run(arguments)
            got = printed.buffer.getvalue().decode()
        if expected.strip():
            assert doctest.OutputChecker().check_output(expected, got, FLAGS), f"{line}\nprinted:\n{got}"
        else:
            assert code == 0, f"{line}\nprinted:\n{got}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "pycon":
            run_python(text, namespace, page)
        elif language == "console":
            run_commands(text)
        else:
            assert language != "python", "a Python example must be a pycon block, or have a title"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
