"""Tactics which show that an expression in a statement has the meaning that the resolver gave it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Node
from vassproof.coq.proofs.meanings import Env, Meanings, in_pairs
from vassproof.coq.proofs.sheet import dispatched
from vassproof.coq.text import Uncertifiable, applied, boolean, number
from vassproof.language import expressions as ex
from vassproof.language.unfolded import AtAnyLevel, AtLevel, Quantified, Reading, WrittenOut
from vassproof.language.variables import Counter, Stack, Turn

_RULES = {
    "+": "add",
    "*": "mul",
    "/": "div",
    "%": "mod",
    "^": "pow",
    "negate": "negate",
    "min": "min",
    "max": "max",
    "gcd": "gcd",
    "lcm": "lcm",
}
_RULES |= {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "if": "if"}
_RULES |= {name: name for name in ex.ON_WORDS}
_ON_CONDITIONS = {
    "not": "not",
    "and": "and",
    "or": "or",
    "==>": "implies",
    "<==>": "iff",
    "==": "iff",
    "!=": "differ",
    "if": "if_test",
}
_WRITTEN = {
    "+": "arithmetic Z.add {} {}", "*": "arithmetic Z.mul {} {}", "/": "division Z.div {} {}", "%": "division Z.modulo {} {}",
    "^": "exponential {} {}", "negate": "negative {}", "min": "min {} {}", "max": "max {} {}", "if": "Ite {} {} {}",
    "not": "Ite {} FALSE TRUE", "and": "Ite {} {} FALSE", "or": "Ite {} TRUE {}", "==>": "Ite {} {} TRUE",
    "==": "comparison Z.eqb {} {}", "<==>": "comparison Z.eqb {} {}", "!=": "comparison (fun m n => negb (m =? n)%Z) {} {}",
    "<": "comparison Z.ltb {} {}", "<=": "comparison Z.leb {} {}",
    ">": "comparison (fun m n => (n <? m)%Z) {} {}", ">=": "comparison (fun m n => (n <=? m)%Z) {} {}",
    "repeat": "copies {} {}", "concat": "arithmetic Word.concat {} {}", "empty": "EMPTY", "top": "top_of {} {}",
    "below": "below_top {} {}", "gcd": "gcd {} {}", "lcm": "lcm {} {}", "length": "length_of {}",
}  # fmt: skip
_NOT_COVERED = "Certificates do not cover this `all` or def in an argument."


class Derivation:
    """`records` has the position of each record, and `noted` proves that the vector holds them."""

    def __init__(
        self, meanings: Meanings, records: Mapping[Node, int] | None = None, noted: str = ""
    ) -> None:
        self._meanings, self._records, self._noted = meanings, records or {}, noted

    def whole(self, expr: ex.Expr, env: Env) -> str:
        """For a goal whose meaning is already written out."""
        rule = "passes_as" if ex.is_partial(expr) else "den_as"
        return dispatched(f"refine ({rule} _ _ _)", self.of(expr, env), "exact eq_refl", "exact eq_refl")

    def fixed(self, expr: ex.Expr, env: Env) -> str:
        """For a goal that equates `fixed` of an amount, a level or a measure with its value."""
        return f"etransitivity; [eapply fixed_den; {self.of(expr, env)} | exact eq_refl]"

    def of(self, expr: ex.Expr, env: Env) -> str:
        if _is_sum(expr):
            return f"leaf {self._meanings.of(expr, env).value}"
        match expr:
            case ex.Const(value):
                return f"refine den_{str(value).lower()}"
            case ex.Variable() | ex.Param():
                position = self._records[self._meanings.of(expr, env).value]
                return dispatched(f"eapply (den_noted {position})", f"exact {self._noted}", "reflexivity")
            case ex.Old(body):
                return self._by(
                    "den_old_test" if ex.is_condition(body) else "den_old", env.at(env.start), body
                )
            case Quantified() | WrittenOut():
                return self._all(expr, env)
            case Reading():
                return f"read_counter {self._meanings.of(expr, env).value}"
            case AtLevel():
                level = self._meanings.of(expr.level, env).value
                if not expr.exists:
                    return f"({self._taken_as(expr, env)}; the_level {level}; no_case)"
                return f"(the_level {level}; refine (den_level _ _); [lia | the_case; {self.of(expr.body, env)}])"
            case AtAnyLevel():
                return self._at_any_level(expr, env)
            case ex.Named(_, body):
                return self.of(body, env.inside(expr))
            case ex.Apply(function, _) if function.is_opaque:
                raise Uncertifiable(_NOT_COVERED)
            case ex.Apply(function, arguments):
                calls = self._meanings.theory
                if function.is_unknown:
                    given = calls.parameter(function).is_function
                    return (
                        self._by(f"call_function {given}", env, *arguments)
                        if arguments
                        else f"refine ({given} _)"
                    )
                if ex.is_partial(expr) and not calls.is_natural(function):
                    raise Uncertifiable(f"`{function.name}` is passed on, but is not known to be natural.")
                # A hypothesis has no implicit arguments.
                implicit = " _ _ _" * len(arguments) * (function in calls.recursion.cycle)
                return self._by(
                    calls.name("passes" if ex.is_partial(expr) else "den", function) + implicit,
                    env,
                    *arguments,
                )
            case ex.Op():
                pair = in_pairs(expr)
                rules = _ON_CONDITIONS if ex.is_condition(pair.operands[-1]) else _RULES
                return self._by(f"den_{rules[pair.operator]}", env, *pair.operands)

    def _all(self, expr: Quantified | WrittenOut, env: Env) -> str:
        first, last = (expr.first, expr.last) if isinstance(expr, WrittenOut) else ex.children(expr.body)[:2]
        inner = self._written_out(expr, env) if isinstance(expr, WrittenOut) else self._each_of(expr, env)
        return dispatched("refine (den_for_all _ _ _)", self.of(first, env), self.of(last, env), inner)

    def _each_of(self, expr: Quantified, env: Env) -> str:
        number = fo.variable(self._meanings.theory.sheet.fresh("j"))
        inside = env.binding({expr.variable: number})
        bounds = [self._meanings.of(bound, env).value for bound in ex.children(expr.body)[:2]]
        conditions = [f"(fun {number} : Z => {part})" for part in self._meanings.of(expr.each, inside)]
        rule = applied("den_each_of", *bounds, *conditions, "_")
        return f"(refine {rule}; intros {number} ?; cbv beta; {self.whole(expr.each, inside)})"

    def _written_out(self, expr: WrittenOut, env: Env) -> str:
        items = [f"cbv beta; {self.of(item, env)}" for item in expr.items]
        tactic = (
            dispatched("refine (den_each_one _ _)", "lia", items.pop())
            if items
            else "(refine (den_each_none _); lia)"
        )
        for item in reversed(items):
            tactic = dispatched("refine (den_each_first _ _ _)", "lia", item, tactic)
        if expr.below is None:
            return tactic
        split = self._meanings.of(ex.children(expr.below.body)[1], env).value
        return dispatched(
            f"refine (den_each_below {split} _ _ _)", "lia", self._each_of(expr.below, env), tactic
        )

    def _at_any_level(self, expr: AtAnyLevel, env: Env) -> str:
        assert isinstance(expr.body, ex.Apply)
        function, meanings = expr.body.function, self._meanings
        level, *numbers = [meanings.of(argument, env).value for argument in expr.body.arguments]
        if not expr.cases:
            lower = dispatched(
                f"refine (Lower_{meanings.lower_levels[function].name} _ {level} _ _)", "exact_number", "lia"
            )
            return f"(refine (den_bit _); {lower})" if function.is_condition else lower
        lemmas, fresh = meanings.levelled(function), meanings.theory.sheet.fresh
        naturals, inner = [fresh("N") for _ in numbers], fo.variable(fresh("k"))
        graph, natural = fresh("g"), fresh("G")
        meanings.lower_levels[function] = lower_levels = meanings.theory.unknown(graph, function.result)
        inside, conditions, tactics = (
            env.binding({expr.variable: inner}),
            [fresh("C") for _ in expr.cases[1:]],
            [],
        )
        for position, (_, body) in enumerate(expr.cases):
            tests = conditions[: position + 1]
            known = applied(
                lemmas.case(position, len(expr.cases)),
                *numbers,
                *naturals,
                graph,
                natural,
                inner,
                "ltac:(lia)",
                *tests,
            )
            opened = "".join(f"as_proposition {test}; " for test in tests)
            tactics.append(f"refine (den_known {known} _); {opened}the_case; {self.whole(body, inside)}")
        del meanings.lower_levels[function]
        tactic = tactics.pop()
        for (test, _), name, own in reversed(list(zip(expr.cases, conditions, tactics, strict=False))):
            tactic = dispatched(
                f"destruct (decided {meanings.of(test, inside).value}) as [{name}|{name}]", own, tactic
            )
        shown = "(fun n => ite (Eq n 1) 1 0)" if function.is_condition else "(fun n => n)"
        rule = applied(
            "den_any_level", shown, boolean(lemmas.is_natural), applied(lemmas.step, *numbers), expr.first,
            meanings.of(expr.highest, env).value, level, lemmas.keeps_natural(numbers, naturals), "_ _",
        )  # fmt: skip
        asserted = "".join(
            f"assert ({name} : 0 <= {one}) by natural_value; "
            for name, one in zip(naturals, numbers, strict=True)
        )
        step = f"intros ? {graph} {inner} ? {natural} Lower_{lower_levels.name}; {tactic}"
        return f"({self._taken_as(expr, env)}; the_level {level}; {asserted}refine {rule}; [lia | {step}])"

    def _taken_as(self, expr: ex.Expr, env: Env) -> str:
        value, defined = self._meanings.of(expr, env)
        number = fo.as_bit(value) if ex.is_condition(expr) else value
        return f"refine (den_as (x := {number}) (d := {defined}) _ eq_refl eq_refl)"

    def _by(self, rule: str, env: Env, *operands: ex.Expr) -> str:
        return dispatched(
            f"refine {applied(rule, *'_' * len(operands))}", *[self.of(one, env) for one in operands]
        )


def _is_sum(expr: ex.Expr) -> bool:
    """Groups, ranges and levels are sums that the resolver may have grouped in its own way."""
    if isinstance(expr, Reading | AtLevel):
        return False
    if isinstance(expr, ex.Named) or (isinstance(expr, ex.Op) and expr.operator in ("+", "negate")):
        return all(map(_is_sum, ex.children(expr)))
    if isinstance(expr, ex.Op):
        return expr.operator in ("letter", "empty")
    return isinstance(expr, ex.Param | Counter | Stack | Turn | ex.Const) and not ex.is_condition(expr)


def written(expr: ex.Expr, meanings: Meanings, parameters: Mapping[Any, str]) -> str:
    """An argument of a lemma, or the amount of a gain, as a statement would have it."""
    parts = (
        [] if isinstance(expr, ex.Op) else [written(part, meanings, parameters) for part in ex.children(expr)]
    )
    match expr:
        case ex.Const(value):
            return applied("Const", number(int(value)))
        case ex.Param() | Counter():
            return parameters[expr]
        case Turn():
            return applied("Const", meanings.turn(expr))
        case ex.Named():
            return parts[0]
        case ex.Old():
            return applied("Old", *parts)
        case ex.Apply(function, _):
            if function.is_opaque:
                raise Uncertifiable(_NOT_COVERED)
            return applied(meanings.theory.written(function), *parts)
        case ex.Op():
            pair = in_pairs(expr)
            return f"({_WRITTEN[pair.operator].format(*[written(part, meanings, parameters) for part in pair.operands])})"
        case ex.Variable():
            raise AssertionError("such an argument is bound to a parameter")
