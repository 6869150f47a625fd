"""Conserved sums and closed forms of loops, with SymPy. They are only shown, never used in a proof."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy

from vassproof.kernel.flat_loops import Effect, Summary
from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.printer import PRECEDENCE, expression_text
from vassproof.language.programs import AbstractCall, Change, Command, Loop, Program, Update
from vassproof.language.variables import Counter, Param
from vassproof.smt import terms
from vassproof.smt.terms import Term
from vassproof.smt.translate import Env, Translator

_POLYNOMIAL = ("variable", "sum", "scale", "product", "shared", "power")


@dataclass(frozen=True)
class LoopForm:
    """After k rounds each counter has changed by its `changes`. `needs` hold before a first round."""

    rounds: Any
    changes: dict[Counter, Any]
    needs: dict[Counter, Any]
    most_rounds: str | None


class ClosedForms:
    def __init__(self, program: Program, translator: Translator) -> None:
        self._program, self._translator = program, translator
        amounts = [update.amount for update in programs.updates_of(program)]
        found = ex.parameters(*amounts)
        turns = ex.turns(*amounts)
        state: dict[ex.Variable, Term] = {turn: terms.variable(turn.name) for turn in turns}
        plain = Env({parameter: terms.variable(parameter.name) for parameter in found}, state)
        # An amount that SymPy has no form for is one unknown, named by its text.
        self._whole = {
            amount: Param(expression_text(amount, PRECEDENCE["^"] + 1))
            for amount in amounts
            if not _has_a_form(translator.meaning(amount, plain).value)
        }
        self._env = Env({one: terms.variable(one.name) for one in [*found, *self._whole.values()]}, state)
        self._varying = set(
            map(_symbol, [*turns, *(name for amount, name in self._whole.items() if ex.turns(amount))])
        )
        taken = set(map(str, [*programs.footprint(program), *found, *turns]))
        self._rounds = _symbol(
            next(name for size in range(len(taken) + 1) if (name := "k" + "'" * size) not in taken)
        )

    def _effects(self, updates: Iterable[Update]) -> dict[Counter, Effect]:
        named = [replace(one, amount=self._whole.get(one.amount, one.amount)) for one in updates]
        return Summary(named, self._translator, self._env).effects

    def loop(self, loop: Loop) -> LoopForm:
        effects = self._effects(loop.flat_body or ())
        changes = {name: _to_sympy(effect.change) for name, effect in effects.items()}
        needs = {
            name: sympy.Max(0, *[-_to_sympy(low) for low in effect.lows]) for name, effect in effects.items()
        }
        bounds = [
            _quotient(_symbol(name) - needs[name] - change, -change)
            for name, change in changes.items()
            if change.is_negative
        ]
        if any(not (change.is_negative or change.is_nonnegative) for change in changes.values()):
            bounds = []  # whether a counter falls depends on a parameter
        return LoopForm(
            self._rounds,
            {name: self._rounds * change for name, change in changes.items() if change != 0},
            {name: need for name, need in needs.items() if need != 0},
            None if not bounds else bounds[0] if len(bounds) == 1 else f"min({', '.join(bounds)})",
        )

    def conserved_sums(self) -> list[Any]:
        """A basis of the weighted sums that no loop and no stretch of updates changes."""
        counters = programs.footprint(self._program)
        rows = [[0] * len(counters)]
        for stretch in _stretches((self._program,)):
            effects = self._effects(stretch)
            row = [_to_sympy(effects[name].change) if name in effects else 0 for name in counters]
            # A weight cannot depend on the turn of a `for`, so a counter whose change does is left out.
            varying = [
                at for at, change in enumerate(row) if self._varying & sympy.sympify(change).free_symbols
            ]
            rows += [row, *([int(at == other) for other in range(len(row))] for at in varying)]
        sums = []
        for vector in sympy.Matrix(rows).nullspace() if counters else ():
            whole = vector * sympy.lcm([sympy.denom(weight) for weight in vector])
            sums.append(
                sum(
                    sympy.cancel(weight) * _symbol(name) for weight, name in zip(whole, counters, strict=True)
                )
            )
        return sums


def _quotient(dividend: Any, divisor: Any) -> str:
    """In the notation of `.vass` files, where `/` rounds down."""
    top, bottom = (f"({as_text(part)})" if part.args else as_text(part) for part in (dividend, divisor))
    return as_text(dividend) if divisor == 1 else f"{top} / {bottom}"


def as_text(formula: Any) -> str:
    return str(formula).replace("**", "^").replace("Min(", "min(").replace("Max(", "max(")


def _stretches(block: tuple[Command, ...]) -> Iterator[list[Update]]:
    """Updates that always happen together. An unknown program may change any counter that it has."""
    stretch: list[Update] = []
    for command in block:
        if command.label is not None or not isinstance(command, Change):
            yield stretch
            stretch = []
        if isinstance(command, Change):
            stretch += command.updates
        elif isinstance(command, AbstractCall):
            yield from ([Update(name, 1, ex.ONE)] for name in programs.footprint(command))
        elif isinstance(command, Loop) and command.flat_body is not None:
            yield list(command.flat_body)
        else:
            for inner in programs.blocks_of(command):
                yield from _stretches(inner)
    yield stretch


def _symbol(name: object) -> Any:
    return sympy.Symbol(str(name), integer=True, nonnegative=True)


def _has_a_form(term: Term) -> bool:
    if term.op in ("gcd", "lcm"):
        return all(terms.constant_value(part) is not None for part in term.args)
    return term.op in _POLYNOMIAL and all(map(_has_a_form, term.args))


def _to_sympy(term: Term) -> Any:
    if term.op == "variable":
        return _symbol(term.data)
    if term.op == "sum":
        summands, constant = terms.linear_form(term)
        return sympy.Integer(constant) + sum(weight * _to_sympy(atom) for weight, atom in summands)
    if term.op == "scale":
        return _to_sympy(term.args[0]) * sympy.Integer(term.data) ** _to_sympy(term.args[1])
    if term.op in ("product", "shared"):
        return sympy.Mul(*map(_to_sympy, term.args))
    if term.op == "power":
        return _to_sympy(term.args[0]) ** _to_sympy(term.args[1])
    assert term.op in ("gcd", "lcm"), "`_has_a_form` lets nothing else through"
    return getattr(sympy, term.op)(*map(_to_sympy, term.args))
