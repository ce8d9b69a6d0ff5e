"""Imports point down the layers, never up."""

import ast
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = ["special", "core", "formulas", "models", "proof", "publish", "cli", "derivations"]


def layers_imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in names:
            package, _, inner = name.partition(".")
            if package == "qsym" and inner != "__version__":
                # The top-level names reach every layer, so only the top two may use them.
                yield layer if (layer := inner.partition(".")[0]) in LAYERS else "cli"


def test_imports_point_down():
    upward = [
        f"{path.relative_to(ROOT)} imports {imported}"
        for rank, layer in enumerate(LAYERS[:-1])
        for path in (ROOT / "qsym" / layer).rglob("*.py")
        for imported in layers_imported(path)
        if LAYERS.index(imported) > rank
    ]
    assert upward == []


def test_a_plain_evaluation_loads_no_heavy_package():
    script = (
        "import sys; from qsym.cli.app import run; run(['eval', 'erlang_b', 's=100', 'a=90']);"
        "print([m for m in ('matplotlib', 'pandas', 'rich', 'scipy.special') if m in sys.modules])"
    )
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed.splitlines()[-1] == "[]"
