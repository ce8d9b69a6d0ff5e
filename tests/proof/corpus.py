"""Reads the lists of claims that stand beside this file."""

from pathlib import Path


def claims(name):
    """Each line as (truth, claim, domain)."""
    lines = (Path(__file__).parent / name).read_text(encoding="utf-8").splitlines()
    return [tuple(part.strip() for part in line.split("|")) for line in lines if line and line[0] != "#"]
