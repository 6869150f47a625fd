"""The sets of levels into which a lemma or a family is split."""

from __future__ import annotations

from dataclasses import dataclass

from vassproof.language import expressions as ex
from vassproof.language.variables import Index, Param

# The level of a member of a family, and that of a defining case which is run somewhere inside it.
OUTER_LEVEL, INNER_LEVEL = Param("level", -1), Param("d", -2)


@dataclass(frozen=True)
class LevelSet:
    """The level `least` alone; or `upwards` from it, all levels or those of one `parity`."""

    parameter: Param
    least: int
    upwards: bool = False
    parity: int | None = None

    @property
    def conditions(self) -> tuple[ex.Expr, ...]:
        bound = ex.Op(">=" if self.upwards else "==", (self.parameter, ex.Const(self.least)))
        return (bound,) if self.parity is None else (bound, has_residue(self.parameter, self.parity, 2))


def has_residue(level: Param, residue: int, modulus: int) -> ex.Expr:
    return ex.Op("==", (ex.Op("%", (level, ex.Const(modulus))), ex.Const(residue)))


def value_of(index: Index) -> ex.Expr:
    if index.level is None:
        return ex.Const(index.offset)
    return ex.Op("+", (index.level, ex.Const(index.offset))) if index.offset else index.level
