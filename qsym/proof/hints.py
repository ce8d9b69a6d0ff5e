"""What a user may suggest to the prover."""

from dataclasses import dataclass

from qsym.proof.terms import Expr, plain_name, replaced


@dataclass(frozen=True)
class Hints:
    """Suggestions from the user. They are checked like the prover's own ideas."""

    induction: tuple[str, ...] = ()
    antiderivatives: tuple[Expr, ...] = ()
    certificates: tuple[Expr, ...] = ()

    def antiderivatives_in(self, index: Expr) -> list[Expr]:
        return [_in_index(hint, index) for hint in self.antiderivatives]

    def certificates_in(self, index: Expr) -> list[Expr]:
        return [_in_index(hint, index) for hint in self.certificates]


def _in_index(hint: Expr, index: Expr) -> Expr:
    return replaced(
        hint, {symbol: index for symbol in hint.free_symbols if plain_name(symbol) == plain_name(index)}
    )
