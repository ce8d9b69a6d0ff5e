"""A figure as a source prints it, and whether a computed value bears it out."""

import math
from decimal import Decimal, InvalidOperation
from fractions import Fraction

# A value that is exactly one unit away must not be failed by its rounding to a double.
_ROUNDING_ALLOWANCE = Fraction(1, 10**9)


def is_figure(text: str) -> bool:
    try:
        return not Decimal(text).is_nan()
    except InvalidOperation:
        return False


def decimals(figure: str) -> int:
    """The number of places after the point, which is negative for a figure such as ``3e4``."""
    exponent = Decimal(figure).as_tuple().exponent
    return -exponent if isinstance(exponent, int) else 0


def units_off(figure: str, value: float) -> float:
    """The figure less the value, in units of the figure's last place."""
    if math.isinf(float(figure)) or not math.isfinite(value):
        return 0.0 if float(figure) == value else math.inf
    return float((Fraction(figure) - Fraction(value)) * Fraction(10) ** decimals(figure))


def agrees(figure: str, value: float) -> bool:
    """Whether the value is within a unit in the figure's last place. A count must be equal."""
    if isinstance(value, int) and decimals(figure) == 0:
        return float(figure) == value
    return abs(units_off(figure, value)) <= 1 + _ROUNDING_ALLOWANCE


def in_style_of(figure: str, value: float, extra_places: int = 1) -> str:
    """The value with ``extra_places`` more than the figure, and without a leading zero if that has none."""
    if isinstance(value, int) or not math.isfinite(value):
        return str(value)
    if "e" in figure.lower():
        return f"{value:.{len(Decimal(figure).as_tuple().digits) - 1 + extra_places}e}"
    text = f"{value:.{decimals(figure) + extra_places}f}"
    return text.removeprefix("0") if figure.startswith(".") else text
