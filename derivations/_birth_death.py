"""The stationary law of a birth-death chain from its balance equations, in exact arithmetic."""

from fractions import Fraction


def stationary_law(servers: int, load: Fraction, places: int) -> list[Fraction]:
    """P(k present) in the M/M/s queue with so many waiting places, for k from 0 to ``servers + places``."""
    weights = [Fraction(1)]
    for present in range(1, servers + places + 1):
        weights.append(weights[-1] * load / min(present, servers))
    total = sum(weights)
    return [weight / total for weight in weights]
