"""The catalogue: declarations only, one module a topic."""
