"""The sources' tables, recomputed."""
