"""A net and its answers as a `.vass` file."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from vassproof.formats.seal import sealed
from vassproof.language.printer import command_text, expression_text
from vassproof.language.programs import Choice, Command, walk
from vassproof.language.source import printable
from vassproof.language.statements import HintKind, Quantifier
from vassproof.reaching.answers import Answer
from vassproof.reaching.lemmas import lemma_of
from vassproof.reaching.program import NetProgram

_WIDTH = 110


def saved_text(program: NetProgram, answers: Sequence[Answer]) -> str:
    lines = [f"counters {row}" for row in _rows(map(str, [*program.places, *program.helpers]), ", ")]
    lines += [f"# {counter} is {printable(own)}" for counter, own in _renamed(program)]
    lines += ["", _wrapped(f"def Start = {expression_text(program.start)}"), ""]
    lines += [f"program {call.name} {{ {_in_a_row(call.body)} }}" for call in program.transitions]
    (choice,) = program.firing.body
    assert isinstance(choice, Choice)
    branches = " or ".join(f"{{ {_in_a_row(branch)} }}" for branch in choice.branches)
    lines += ["", "program Net {", "  fire: loop {", _wrapped(f"    choice {branches}"), "  }", "}"]
    text = "\n".join(["", *lines, *(line for one in answers for line in _lemma(program, one)), ""])
    return sealed(text)


def _renamed(program: NetProgram) -> Iterator[tuple[str, str]]:
    names = [*map(str, program.places), *(call.name for call in program.transitions)]
    own = [*program.net.places, *(one.name for one in program.net.transitions)]
    return (pair for pair in zip(names, own, strict=True) if pair[0] != pair[1])


def _lemma(program: NetProgram, answer: Answer) -> Iterator[str]:
    yield from ("", f"# {printable(answer.question.id)}: the target is {answer.verdict}.")
    if answer.evidence is None:
        return
    case = lemma_of(program, answer.question.target, answer.evidence)
    (claim,) = case.statement.claims
    yield f"lemma {program.names.fresh(answer.question.id[:80])} {{"
    yield from (_wrapped(f"  requires {expression_text(line.expr)}") for line in claim.requires)
    if claim.kind is Quantifier.NO:
        yield "  no run of Net"
    else:
        steps = [command_text(command) for run in claim.programs for command in getattr(run, "body", ())]
        yield from ("  some run of {", *(f"    {row}" for row in _rows(steps or ["skip"], "; ")), "  }")
    for command in filter(lambda one: one.label, walk(*claim.programs)):
        for kind in HintKind:
            for line in case.hints.at(kind, command.site):
                yield _wrapped(f"  {kind} {command.label}: {expression_text(line.expr)}")
    yield from (*(_wrapped(f"  ensures {expression_text(line.expr)}") for line in claim.ensures), "}")


def _in_a_row(commands: Sequence[Command]) -> str:
    return "; ".join(map(command_text, commands)) or "skip"


def _rows(items: Iterable[str], separator: str) -> list[str]:
    rows: list[str] = []
    for item in items:
        rows.append(rows.pop() + separator + item if rows and len(rows[-1] + item) < _WIDTH - 10 else item)
    return rows


def _wrapped(line: str) -> str:
    """A line may break after an operator."""
    held = line.replace(" ", "\0")
    for operator in ("+", "and", "or"):
        held = held.replace(f"\0{operator}\0", f"\0{operator} ")
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    rows = textwrap.wrap(
        held, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(rows).replace("\0", " ")
