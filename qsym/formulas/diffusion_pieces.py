"""The pieces of the diffusion's stationary law, each in a form that neither overflows nor cancels.

The law is a normal piece below 0 and an exponential piece above. Every measure is a ratio of their
masses. For β >= 0 the masses are scaled to keep the normal piece near 1, and for β < 0 to keep the
exponential piece near 1. The two scalings give the same function, so its derivatives hold at β = 0.
"""

from dataclasses import dataclass

import sympy
from sympy import Eq, Piecewise, exp, oo, sqrt

from qsym.special.decay import DecayIntegral
from qsym.special.normal import MillsRatio, NormalCDF, NormalPDF


@dataclass(frozen=True)
class Pieces:
    """The law with parameters ``beta``, ``kappa``, ``z`` and ``v``.

    ``underloaded`` says that β >= 0. It is given apart so that it can be put in a formula's own
    parameters, where doubles decide it exactly.
    """

    beta: sympy.Expr
    kappa: sympy.Expr
    z: sympy.Expr
    v: sympy.Expr
    underloaded: sympy.Basic

    @property
    def b(self) -> sympy.Expr:
        return self.beta / sqrt(self.z)

    @property
    def rate(self) -> sympy.Expr:
        """The rate of the exponential piece."""
        return self.beta / self.v

    @property
    def height(self) -> sympy.Expr:
        """The exponential piece's factor, which makes the density of the base diffusion continuous."""
        return sqrt(self.z) / self.v

    def from_zero(self, length: sympy.Expr) -> sympy.Expr:
        """The mass on [0, ``length``], as scaled for β >= 0."""
        return NormalPDF(self.b) * self.height * DecayIntegral(self.rate, length)

    def from_barrier(self, length: sympy.Expr) -> sympy.Expr:
        """The mass on [κ - ``length``, κ], as scaled for β < 0."""
        return self.height * DecayIntegral(-self.rate, length)

    @property
    def overloaded_normal_mass(self) -> sympy.Expr:
        return MillsRatio(self.b) * exp(self.rate * self.kappa)

    def share(self, underloaded: sympy.Expr, overloaded: sympy.Expr) -> sympy.Expr:
        """A mass or density, given in both scalings, divided by the total mass."""
        return Piecewise(
            (underloaded / (NormalCDF(self.b) + self.from_zero(self.kappa)), self.underloaded),
            (overloaded / (self.overloaded_normal_mass + self.from_barrier(self.kappa)), True),
        )

    @property
    def delay(self) -> sympy.Expr:
        """The mass of the exponential piece."""
        return self.share(self.from_zero(self.kappa), self.from_barrier(self.kappa))

    @property
    def barrier_flux(self) -> sympy.Expr:
        """The density at κ, times v."""
        return self.share(sqrt(self.z) * NormalPDF(self.b) * exp(-self.rate * self.kappa), sqrt(self.z))


def by_room(room: sympy.Symbol, *, unlimited: sympy.Expr, finite: sympy.Expr) -> sympy.Expr:
    """The two cases apart, so that infinity enters no product."""
    return Piecewise((unlimited, Eq(room, oo)), (finite, True))
