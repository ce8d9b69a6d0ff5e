"""Finch's standard queues: exact departure times, sample paths and rules of thumb."""
