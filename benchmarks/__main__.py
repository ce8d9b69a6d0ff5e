"""Runs every benchmark of speed and memory, or those named: ``python -m benchmarks peers``."""

import sys
from importlib import import_module

for name in sys.argv[1:] or ("peers", "growth", "multiqueue", "verifier"):
    module = import_module(f"benchmarks.{name}")
    print(module.__doc__, end="\n\n", flush=True)
    module.main()
