"""Showing that no real point satisfies a system of polynomial sign constraints.

Every step keeps each solution of the system it started from, so ``True`` is certain. ``False`` means
only that no contradiction was found. Equations are substituted, variables that occur linearly are
eliminated as by Fourier and Motzkin, and what remains is cut into open cells.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import product as pairs
from typing import Any

from qsym.proof.cells import open_points, resultant, root_intervals, univariate
from qsym.proof.polynomials import (
    GENERATORS,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    ONE,
    POSITIVE,
    ZERO,
    Constraint,
    OutOfReach,
    Poly,
    at_fraction,
    coefficients_in,
    degree_in,
    mirrored,
    product_signs,
    times,
    variables_of,
)
from qsym.proof.sign_system import STRICT, Contradiction, System

_ANSWERS: dict[Any, bool] = {}


def is_infeasible(
    constraints: Sequence[Constraint], steps: int = 300, spend: Callable[[int], None] = lambda steps: None
) -> bool:
    """Whether the constraints certainly contradict each other. The search gives up after ``steps`` steps."""
    key = (steps, *((str(poly), signs) for poly, signs in constraints))
    if key not in _ANSWERS:
        if len(_ANSWERS) > 50_000:
            _ANSWERS.clear()
        search = _Search(steps)
        try:
            _ANSWERS[key] = search.refutes(constraints)
        except OutOfReach:
            _ANSWERS[key] = False
        spend(steps - search.steps)
    return _ANSWERS[key]


class _Search:
    def __init__(self, steps: int) -> None:
        self.steps = steps

    def refutes(self, constraints: Iterable[Constraint]) -> bool:
        self.steps -= 1
        if self.steps < 0:
            raise OutOfReach
        try:
            system = System(constraints)
        except Contradiction:
            return True
        self.steps -= sum(len(poly) for poly, _ in system.constraints) // 40
        equations = [poly for poly, signs in system.irreducible if signs == ZERO]
        if equations:
            return self._by_equation(system, equations)
        if system.products:
            return self._by_cases(system, system.unsettled_factor(system.products[0].poly))
        # What merely excludes a surface cannot empty an open region, but may still settle a factor's sign.
        bounds = [constraint for constraint in system.constraints if constraint[1] != NONZERO]
        factors = [factor for factor, signs in system.table.items() if signs != NONZERO]
        variables = sorted({index for factor in factors for index in factor.degrees}, reverse=True)
        if not variables:
            return False
        linear = [index for index in variables if all(factor.degrees.get(index, 0) < 2 for factor in factors)]
        if linear:
            return self._by_elimination(system, bounds, linear)
        return self._nonlinear(system, bounds, variables)

    def _is_plainly_false(self, constraints: list[Constraint]) -> bool:
        self.steps -= 1
        if self.steps < 0:
            raise OutOfReach
        try:
            System(constraints)
        except Contradiction:
            return True
        return False

    def _by_cases(self, system: System, poly: Poly) -> bool:
        cases = [sign for sign in (POSITIVE, NEGATIVE, ZERO) if sign & system.signs(poly)]
        return all(self.refutes([*system.constraints, (poly, sign)]) for sign in cases)

    def _by_equation(self, system: System, equations: list[Poly]) -> bool:
        def difficulty(choice: tuple[Poly, int]) -> tuple[int, bool, int, int]:
            poly, variable = choice
            leading = coefficients_in(poly, variable)[-1]
            return degree_in(poly, variable), system.signs(leading) not in STRICT, len(leading), -variable

        choices = [(poly, variable) for poly in equations for variable in variables_of(poly)]
        equation, variable = min(choices, key=difficulty)
        others = [constraint for constraint in system.constraints if constraint[0] != equation]
        coefficients = coefficients_in(equation, variable)
        if len(coefficients) == 3 and sum(degree_in(poly, variable) > 0 for poly, _ in others) > 5:
            return self.refutes(others)  # each constraint on a radical would double the cases
        if len(coefficients) > 3:
            if len(variables_of(equation)) > 1:
                return self.refutes(others)
            x = GENERATORS[variable]
            roots = root_intervals([univariate(equation, variable)], 40)
            return all(self.refutes([*others, (x - lo, POSITIVE), (hi - x, POSITIVE)]) for lo, hi in roots)
        leading = coefficients[-1]
        leading_signs = system.signs(leading)
        if leading_signs & ZERO:
            rest = equation - leading * GENERATORS[variable] ** (len(coefficients) - 1)
            if not self.refutes([*others, (leading, ZERO), (rest, ZERO)]):
                return False
        solve = self._at_linear_root if len(coefficients) == 2 else self._at_quadratic_roots
        return all(
            solve([*others, (leading, sign)], variable, [c if sign == POSITIVE else -c for c in coefficients])
            for sign in STRICT
            if sign & leading_signs
        )

    def _at_linear_root(self, others: list[Constraint], variable: int, coefficients: list[Poly]) -> bool:
        constant, slope = coefficients  # the slope is positive
        return self.refutes((at_fraction(poly, variable, -constant, slope), signs) for poly, signs in others)

    def _at_quadratic_roots(self, others: list[Constraint], variable: int, coefficients: list[Poly]) -> bool:
        c, b, a = coefficients  # a is positive, and the variable's number now stands for the radical
        radicand, radical = b * b - 4 * a * c, GENERATORS[variable]

        def parts(poly: Poly, side: int) -> tuple[Poly, Poly]:
            plain, surd = ONE * 0, ONE * 0
            for coefficient in reversed(
                coefficients_in(at_fraction(poly, variable, side * radical - b, 2 * a), variable)
            ):
                plain, surd = times(surd, radicand) + coefficient, plain
            return plain, surd

        def refutes_all(chosen: list[Constraint], open_choices: list[list[list[Constraint]]]) -> bool:
            if not open_choices:
                return self.refutes(chosen)
            return all(
                self._is_plainly_false([*chosen, *option])
                or refutes_all([*chosen, *option], open_choices[1:])
                for option in open_choices[0]
            )

        for side in (1, -1):
            choices = [_without_radical(*parts(poly, side), radicand, signs) for poly, signs in others]
            if not refutes_all([(radicand, NONNEGATIVE)], sorted(choices, key=len)):
                return False
        return True

    def _by_elimination(self, system: System, bounds: list[Constraint], linear: list[int]) -> bool:
        def difficulty(variable: int) -> tuple[int, int]:
            directions = [
                product_signs(system.signs(factor.poly.derivative(variable)), signs & NONZERO)
                for factor, signs in system.table.items()
                if variable in factor.degrees and signs != NONZERO
            ]
            unknown = sum(direction not in STRICT for direction in directions)
            return unknown, directions.count(POSITIVE) * directions.count(NEGATIVE) - len(directions)

        variable = min(linear, key=difficulty)
        kept = [constraint for constraint in system.constraints if not degree_in(constraint[0], variable)]
        sides: dict[int, list[tuple[Poly, Poly, int]]] = {POSITIVE: [], NEGATIVE: []}
        for poly, signs in map(_upright, bounds):
            if not degree_in(poly, variable):
                continue
            constant, slope = coefficients_in(poly, variable)
            direction = system.signs(slope)
            if direction not in STRICT:
                return self._by_cases(system, system.unsettled_factor(slope))
            sides[direction].append((constant, slope, signs))
        for (c1, rising, signs1), (c2, falling, signs2) in pairs(sides[POSITIVE], sides[NEGATIVE]):
            kept.append((times(c2, rising) - times(c1, falling), signs1 & signs2))
        return self.refutes(kept)

    def _nonlinear(self, system: System, bounds: list[Constraint], variables: list[int]) -> bool:
        if len(variables) <= 2:
            try:
                return self._by_cells(system, bounds)
            except OutOfReach:
                return self._by_coefficients(system, bounds, variables)
        return self._by_coefficients(system, bounds, variables) or (
            len(variables) <= 5 and self._by_cells(system, bounds)
        )

    def _by_coefficients(self, system: System, bounds: list[Constraint], variables: list[int]) -> bool:
        """Measured from the ends of its range, a variable is positive, and so some coefficient must be."""
        for variable in variables:
            having = [_upright(bound) for bound in bounds if degree_in(bound[0], variable)]
            curved = [bound for bound in having if degree_in(bound[0], variable) > 1]
            if len(curved) != 1:
                continue
            edges = [bound for bound in having if system.signs(bound[0].derivative(variable)) in STRICT]
            edges = [edge for edge in edges if degree_in(edge[0], variable) == 1]
            lows, highs = (
                [edge for edge in edges if system.signs(edge[0].derivative(variable)) == sign]
                for sign in (POSITIVE, NEGATIVE)
            )
            ranges = [list(pair) for pair in pairs(lows, highs)] or [[edge] for edge in edges]
            if ranges:
                rest = [
                    constraint
                    for constraint in system.constraints
                    if constraint[0] not in (curved[0][0], -curved[0][0])
                ]
                return any(
                    all(
                        self.refutes([*rest, *case])
                        for case in _coefficient_cases(curved[0], variable, chosen)
                    )
                    for chosen in ranges[:4]
                )
        return False

    def _by_cells(self, system: System, bounds: list[Constraint]) -> bool:
        self.steps -= 25
        if next(open_points(bounds), None) is not None:
            return False
        tight = _without_escape([_upright(bound)[0] for bound in bounds if bound[1] & ZERO])
        if not tight:
            return True
        loose = [bound for bound in bounds if bound[1] & ZERO]
        edge = min(loose, key=lambda bound: (bound[0].total_degree(), len(bound[0])))[0]
        variable = min(variables_of(edge), key=lambda index: degree_in(edge, index))
        if len(loose) > 1 or (degree_in(edge, variable) < 3 and len(variables_of(edge)) > 1):
            return self._by_cases(system, edge)
        # A solution must lie on the one closed edge, at a point where it has an extremum.
        others = [constraint for constraint in system.constraints if constraint[0] != edge]
        slopes = [edge.derivative(index) for index in variables_of(edge)]
        flat = [resultant(edge, slope, variable) if degree_in(slope, variable) else slope for slope in slopes]
        return self.refutes([*others, *((poly, ZERO) for poly in flat)])


def _upright(constraint: Constraint) -> Constraint:
    """A one-sided constraint as ``poly > 0`` or ``poly >= 0``."""
    poly, signs = constraint
    return constraint if signs & POSITIVE else (-poly, mirrored(signs))


def _without_escape(closed: list[Poly]) -> list[Poly]:
    """Those of the constraints ``poly >= 0`` that a small move is not sure to make strict."""
    for variable in {index for poly in closed for index in variables_of(poly)}:
        slopes = [poly.derivative(variable) for poly in closed if degree_in(poly, variable)]
        if (
            all(slope.is_constant() for slope in slopes)
            and len({s.leading_coefficient() > 0 for s in slopes}) == 1
        ):
            return _without_escape([poly for poly in closed if not degree_in(poly, variable)])
    return closed


def _without_radical(plain: Poly, surd: Poly, radicand: Poly, signs: int) -> list[list[Constraint]]:
    """Alternatives, one of which holds if ``plain + surd * sqrt(radicand)`` has one of ``signs``."""
    if surd.is_zero():
        return [[(plain, signs)]]
    if signs == NONZERO:
        return [[]]
    if signs & NEGATIVE:
        return _without_radical(-plain, -surd, radicand, mirrored(signs))
    excess = times(plain, plain) - times(times(surd, surd), radicand)
    if signs == ZERO:
        return [[(excess, ZERO), (times(plain, surd), NONPOSITIVE)]]
    options = [[(plain, signs), (excess, signs)], [(surd, signs), (-excess, signs)]]
    return options if signs & ZERO else [*options, [(plain, POSITIVE), (surd, POSITIVE)]]


def _coefficient_cases(curved: Constraint, variable: int, edges: list[Constraint]) -> list[list[Constraint]]:
    """Alternatives free of ``variable``, one of which holds if ``curved`` holds between the edges."""
    poly, signs = curved
    u = GENERATORS[variable]
    constant, slope = coefficients_in(edges[0][0], variable)
    if len(edges) == 2:
        # The variable is a mean of the lower and upper end, with weights in the proportion 1 to u.
        upper_constant, upper_slope = coefficients_in(edges[1][0], variable)
        moved = at_fraction(poly, variable, upper_constant * u - constant, slope - upper_slope * u)
    else:
        # The edge's own polynomial takes the value u; its slope is squared to keep the sign.
        moved = at_fraction(poly, variable, (u - constant) * slope, slope * slope)
    coefficients = coefficients_in(moved, variable)
    coefficients += [ONE * 0] * (degree_in(poly, variable) + 1 - len(coefficients))
    cases = [[(coefficient, POSITIVE)] for coefficient in coefficients]
    if signs & ZERO:
        cases.append([(coefficient, ZERO) for coefficient in coefficients])
        extremes = (coefficients[0], coefficients[-1])
        cases += [
            [(value, ZERO), (edge, ZERO)]
            for value, (edge, closed) in zip(extremes, edges, strict=False)
            if closed & ZERO
        ]
    return cases
