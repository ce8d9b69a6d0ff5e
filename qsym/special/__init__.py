"""SymPy functions that the formulas are written with, and their stable kernels."""
