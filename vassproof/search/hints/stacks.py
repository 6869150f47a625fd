"""Hints where the order of the stack matters. The numbers are searched for with the symbols only counted."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.formulas import minus
from vassproof.language.programs import Change, Command, Loop
from vassproof.language.statements import Case, Claim, HintKind, Hints, Statement
from vassproof.language.variables import STACK, Record
from vassproof.search.hints.problem import Found
from vassproof.search.stacks import conjuncts, without_words


def needs_order(case: Case, claim: Claim) -> bool:
    used = [other for use in case.uses for other in use.statement.claims]
    used += [other for given in case.statement.givens for other in given.claims]
    is_built = claim.kind is not None and claim.kind.claims_a_run and any(map(programs.pops, claim.programs))
    return is_built or any(one.has_words for one in (claim, *used)) or ex.has_words(*case.hints.expressions)


def _counting(command: Command) -> Command:
    if isinstance(command, Change):
        return replace(command, updates=tuple(replace(update, on_stack=False) for update in command.updates))
    return programs.with_parts(command, _counting)


def counted(case: Case, claim: Claim) -> tuple[Case, Claim]:
    """With no word, and no stack. Each command keeps its site."""

    def has_no_word(statement: Statement) -> bool:
        return not any(one.has_words for one in statement.claims)

    assert claim.program is not None
    claim = replace(
        claim,
        program=programs.with_parts(claim.program, _counting),
        requires=without_words(claim.requires),
        ensures=without_words(claim.ensures),
        ghost_updates=tuple(one for one in claim.ghost_updates if not ex.has_words(one.value.expr)),
    )
    givens = tuple(one for one in case.statement.givens if not any(other.has_words for other in one.claims))
    hints = Hints({key: without_words(lines) for key, lines in case.hints.lines.items()})
    uses = tuple(use for use in case.uses if has_no_word(use.statement))
    return replace(case, statement=replace(case.statement, givens=givens), hints=hints, uses=uses), claim


def about_order(claim: Claim) -> Iterator[list[Found]]:
    """Guesses, each for all cycles: none; that a word stays as it is; that what was pushed lies on top."""
    assert claim.program is not None
    heads = [
        command
        for command in programs.walk(claim.program)
        if isinstance(command, Loop) and programs.mixes_symbols(command.flat_body or ())
    ] + programs.cycle_heads(claim.program)
    symbols = programs.symbols_of(claim.program)
    stated = [line.expr for line in conjuncts(claim.ensures) if ex.has_words(line.expr)]
    stated = [expr for expr in stated if not any(isinstance(one, Record) for one in ex.variables(expr))]
    guesses: list[list[ex.Expr]] = [stated]
    pushed = {one: minus(one, ex.Old(one)) for one in symbols}
    height = ex.total(list(pushed.values()))
    upper = ex.Op("top", (STACK, height))
    on_top = [
        ex.Op("==", (ex.Op("occurrences", (ex.Op("letter", (one,)), upper)), pushed[one])) for one in symbols
    ]
    rests = ex.Op("==", (ex.Op("below", (STACK, height)), ex.Old(STACK)))
    guesses += [[ex.Op("==", (STACK, ex.Old(STACK)))], [*on_top], [*on_top, rests]]
    yield []
    for guess in filter(None, guesses) if heads else ():
        yield [Found(HintKind.INVARIANT, head, tuple(guess)) for head in heads]
