"""Conditions in a form that SymPy cannot decide or rearrange behind the prover's back."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from qsym.proof.polynomials import ANY_SIGN, SIGNS_OF, OutOfReach, sign_of
from qsym.proof.terms import BINDERS, INFINITIES, Expr, replaced, shown

_OPERATORS = {signs: operator.replace("==", "=") for operator, signs in SIGNS_OF.items()}


@dataclass(frozen=True)
class Compare:
    """``left - right`` has one of ``signs``."""

    left: Expr
    signs: int
    right: Expr = sympy.S.Zero

    @property
    def gap(self) -> Expr:
        return self.left - self.right

    def __str__(self) -> str:
        return f"{shown(self.left)} {_OPERATORS[self.signs]} {shown(self.right)}"


@dataclass(frozen=True)
class Whole:
    """``value`` is an integer, or with ``is_whole`` false is not one."""

    value: Expr
    is_whole: bool = True

    def __str__(self) -> str:
        return f"{'' if self.is_whole else 'not '}integer({shown(self.value)})"


@dataclass(frozen=True)
class Exists:
    """The limit, series or integral ``value`` converges, or if ``or_infinite`` tends to +∞ or -∞."""

    value: Expr
    or_infinite: bool = False

    def __str__(self) -> str:
        return f"{shown(self.value)} to {'have a value' if self.or_infinite else 'be finite'}"


@dataclass(frozen=True)
class AllOf:
    parts: tuple["Condition", ...]

    def __str__(self) -> str:
        return (
            " and ".join(f"({part})" if isinstance(part, AnyOf) else str(part) for part in self.parts)
            or "true"
        )


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Condition", ...]

    def __str__(self) -> str:
        return " or ".join(map(str, self.parts)) or "false"


Condition: TypeAlias = Compare | Whole | Exists | AllOf | AnyOf
Context: TypeAlias = tuple[Condition, ...]
TRUE, FALSE = AllOf(()), AnyOf(())


def compare(left: Any, operator: str, right: Any = 0) -> Compare:
    return Compare(sympy.S(left), SIGNS_OF["==" if operator == "=" else operator], sympy.S(right))


def all_of(parts: Iterable[Condition]) -> Condition:
    flat = tuple(dict.fromkeys(item for part in parts for item in conjuncts(_settled(part))))
    return FALSE if FALSE in flat else flat[0] if len(flat) == 1 else AllOf(flat)


def any_of(parts: Iterable[Condition]) -> Condition:
    settled = map(_settled, parts)
    flat = tuple(
        dict.fromkeys(
            item for part in settled for item in (part.parts if isinstance(part, AnyOf) else [part])
        )
    )
    return TRUE if TRUE in flat else flat[0] if len(flat) == 1 else AnyOf(flat)


def _settled(condition: Condition) -> Condition:
    """A condition on numbers, or a comparison of what is surely finite with an infinity, as true or false."""
    if isinstance(condition, Whole) and condition.value.is_Rational:
        return TRUE if condition.value.is_Integer == condition.is_whole else FALSE
    if not isinstance(condition, Compare):
        return condition
    sides = (condition.left, condition.right)
    if any(side in INFINITIES for side in sides) and all(
        side in INFINITIES or not side.has(*INFINITIES, *BINDERS) for side in sides
    ):
        sign = infinite_gap_sign(*sides)
    elif all(side.is_Rational for side in sides):
        sign = sign_of(condition.gap)
    else:
        return condition
    return TRUE if sign & condition.signs else FALSE


def infinite_gap_sign(left: Expr, right: Expr) -> int:
    """The sign of ``left - right``, where one side is an infinity and the other is one too or is finite."""
    left, right = (int(sympy.sign(side)) if side in INFINITIES else 0 for side in (left, right))
    return sign_of(left - right)


def conjuncts(condition: Condition) -> Context:
    return condition.parts if isinstance(condition, AllOf) else (condition,)


def assuming(context: Context, *more: Condition) -> Context:
    return conjuncts(all_of([*context, *more]))


def negated(condition: Condition) -> Condition:
    match condition:
        case Compare(left, signs, right):
            return Compare(left, ANY_SIGN - signs, right)
        case Whole(value, is_whole):
            return Whole(value, not is_whole)
        case AllOf(parts):
            return any_of(map(negated, parts))
        case AnyOf(parts):
            return all_of(map(negated, parts))
    raise OutOfReach


def mapped(condition: Condition, change: Callable[[Expr], Expr]) -> Condition:
    match condition:
        case Compare(left, signs, right):
            return Compare(change(left), signs, change(right))
        case Whole(value, is_whole):
            return Whole(change(value), is_whole)
        case Exists(value, or_infinite):
            return Exists(change(value), or_infinite)
    return (all_of if isinstance(condition, AllOf) else any_of)(
        mapped(part, change) for part in condition.parts
    )


def at(condition: Condition, values: Mapping[Expr, Expr]) -> Condition:
    return mapped(condition, lambda expression: replaced(expression, values))


def leaves(condition: Condition) -> Iterator[Compare | Whole | Exists]:
    if isinstance(condition, AllOf | AnyOf):
        for part in condition.parts:
            yield from leaves(part)
    else:
        yield condition


def expressions(*conditions: Condition) -> Iterator[Expr]:
    for leaf in leaves(AllOf(conditions)):
        yield from (leaf.left, leaf.right) if isinstance(leaf, Compare) else (leaf.value,)


def symbols_of(*conditions: Condition) -> set[sympy.Symbol]:
    return {symbol for expression in expressions(*conditions) for symbol in expression.free_symbols}


def from_sympy(condition: Any) -> Condition:
    if condition is sympy.true or condition is sympy.false:
        return TRUE if condition else FALSE
    if condition.is_Relational:
        for value, rounded in (condition.args, condition.args[::-1]):
            if (
                condition.rel_op in ("==", "!=")
                and isinstance(rounded, sympy.floor)
                and rounded.args[0] == value
            ):
                return Whole(value, condition.rel_op == "==")
        return compare(condition.lhs, condition.rel_op, condition.rhs)
    if isinstance(condition, sympy.Contains) and condition.args[1] is sympy.S.Integers:
        return Whole(condition.args[0])
    if isinstance(condition, sympy.Not):
        return negated(from_sympy(condition.args[0]))
    if isinstance(condition, sympy.And | sympy.Or):
        return (all_of if isinstance(condition, sympy.And) else any_of)(map(from_sympy, condition.args))
    if isinstance(condition, sympy.ITE | sympy.Implies | sympy.Xor | sympy.Equivalent):
        return from_sympy(condition.to_nnf(simplify=False))
    raise OutOfReach
