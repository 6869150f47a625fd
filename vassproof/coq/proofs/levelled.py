"""The values of a def that is not unfolded, and the lemmas which say that each of its cases is defined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic, FunctionFacts
from vassproof.coq.proofs.calls import Calls, Values
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.text import applied, boolean
from vassproof.language import expressions as ex


class LevelledLemmas:
    """They speak of the level k, the values g of the lower levels, and the numbers y_i that the def reads."""

    def __init__(
        self,
        function: ex.Function,
        calls: Calls,
        facts: FunctionFacts,
        meaning: Callable[[Values, ex.Expr], tuple[Node, Node]],
    ) -> None:
        self._function, self._sheet = function, calls.sheet
        self._arithmetic, self.is_natural = (
            Arithmetic(calls.sheet, facts),
            calls.is_natural(function),
        )
        self._numbers = [
            fo.variable("k"),
            *(fo.variable(f"y{at}") for at in range(1, len(function.parameters))),
        ]
        self._meaning = partial(meaning, dict(zip(function.parameters, self._numbers, strict=True)))
        self._slots = " ".join(map(str, self._numbers[1:]))
        self._step = self._as_number(self._meaning(function.body)[0])
        self.step = self._sheet.constant(f"fun {self._bound} (g : Z -> Z) (k : Z) => {self._step}", "_")
        self.value = self._sheet.constant(
            f"fun (k : Z) {self._bound} => at_level ({self.step} {self._slots}) k", "_"
        )
        self.case = cache(self._case)

    @property
    def _bound(self) -> str:
        return f"({self._slots} : Z)" if self._slots else ""

    def _as_number(self, value: Node) -> Node:
        return fo.as_bit(value) if self._function.is_condition else value

    def _lemma(self, conditions: Sequence[Node], goal: Node) -> str:
        """It takes the numbers, that they are natural, g and that it is natural, k and that it is, and the conditions."""
        slots = [Known(fo.natural(one), f"(as_form N{one})") for one in self._numbers[1:]]
        tests = [Known(condition, f"C{position}") for position, condition in enumerate(conditions)]
        proof = self._arithmetic.prove(
            [*slots, Known(fo.natural(self._numbers[0]), "(as_form K)"), *tests], goal
        )
        naturals = "".join(f"0 <= {one} -> " for one in self._numbers[1:])
        premises = "".join(f"holds {one.formula} -> " for one in tests)
        of_g = (
            f"forall g, natural_if {boolean(self.is_natural)} g -> forall k, 0 <= k -> {premises}holds {goal}"
        )
        names = [
            self._slots,
            *(f"N{one}" for one in self._numbers[1:]),
            "g G k K",
            *(one.proof for one in tests),
        ]
        return self._sheet.closed(
            f"{f'forall {self._bound}, ' * bool(self._slots)}{naturals}{of_g}",
            f"intros {' '.join(names)}; exact {proof}",
        )

    @cached_property
    def _keeps(self) -> str:
        return self._lemma([], fo.natural(self._step))

    def keeps_natural(self, numbers: Sequence[Node], naturals: Sequence[str]) -> str:
        if not self.is_natural:
            return "(fun _ _ => I)"
        return f"(fun g G k K => as_bound {applied(self._keeps, *numbers, *naturals, 'g G k K')})"

    def natural(self, arguments: Sequence[Node], need: Callable[[Node], str]) -> str | None:
        if not self.is_natural:
            return None
        level, *naturals = [applied("as_bound", need(fo.natural(one))) for one in arguments]
        step = applied(self.step, *arguments[1:])
        return applied(
            "@level_natural", step, arguments[0], self.keeps_natural(arguments[1:], naturals), level
        )

    def _case(self, position: int, count: int) -> str:
        """That this one of so many cases is defined where it applies, and gives the value."""
        rest, conditions = self._function.body, []
        for at in range(min(position + 1, count - 1)):
            test, then, otherwise = ex.children(rest)
            condition = self._meaning(test)[0]
            conditions.append(condition if at == position else fo.not_(condition))
            rest = then if at == position else otherwise
        value, defined = self._meaning(rest)
        shown = self._as_number(fo.eq(self._step, fo.ONE)) if self._function.is_condition else self._step
        return self._lemma(conditions, fo.and_(defined, fo.eq(shown, self._as_number(value))))
