"""The formula record, and the compilers from SymPy to each arithmetic."""
