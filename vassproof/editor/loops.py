"""The summary of the loop at an offset. It runs in a child, since expanding a program may take long."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from vassproof.checking.verifier import Verifier
from vassproof.editor.files import EditorLoader, Files, Trees, parse_once
from vassproof.editor.outline import outline
from vassproof.language.programs import Loop, Program, walk
from vassproof.language.source import InputError, Source
from vassproof.language.variables import Index
from vassproof.reports.listings import loop_summary
from vassproof.resolving.modules import Family, Module
from vassproof.resolving.names import References
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.scope import Scope
from vassproof.resolving.statements import unknowns
from vassproof.search.closed_forms import ClosedForms
from vassproof.smt.translate import Translator
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_file

_MOST_COPIES = 3
_NOT_FLAT = "This loop is not flat, so it has no summary: a proof goes through its invariant."


def loop_lines(files: Files, path: Path, offset: int) -> Iterator[str]:
    """A `for` that is written out has a copy of the loop for each turn."""
    module, resolver = EditorLoader(files, _what_parses).load(path), Resolver()
    translator = Translator(Verifier(resolver).prover.functions)
    for heading, programs in _programs_at(module, resolver, offset):
        lines = [
            _NOT_FLAT if loop.flat_body is None else loop_summary(loop, ClosedForms(program, translator))
            for program in programs
            for loop in walk(program)
            if isinstance(loop, Loop) and loop.place.source.name == str(path) and _starts_at(loop, offset)
        ]
        if distinct := list(dict.fromkeys(lines)):
            yield from (heading + line for line in distinct[:_MOST_COPIES])
            yield from ["..."] * (len(distinct) > _MOST_COPIES)
            return


def _starts_at(loop: Loop, offset: int) -> bool:
    """Its place may take in its label."""
    place = loop.place
    return place.start <= offset < place.source.text.find("{", place.start)


def _programs_at(module: Module, resolver: Resolver, offset: int) -> Iterator[tuple[str, Sequence[Program]]]:
    def has_it(node: tree.Node) -> bool:
        return node.place.start <= offset < node.place.end

    for source in module.own_lemmas:
        if has_it(source.syntax):
            # Its hints play no part, and may be half typed.
            lines = [one for one in source.syntax.lines if not isinstance(one, tree.Hint | tree.Use)]
            bare = replace(source, syntax=replace(source.syntax, lines=tuple(lines)))
            yield "", resolver.lemma(bare).cases[-1].statement.programs
    for entry in (entry for entry in module.names.values() if entry.module is module):
        declaration = entry.declaration
        if isinstance(declaration, tree.Program) and has_it(declaration):
            yield "", [resolver.on_its_parameters(entry)]
        elif isinstance(declaration, Family) and any(map(has_it, declaration.cases)):
            for level in declaration.lowest_levels:
                member = resolver.statements().programs.member(
                    entry, Index(None, level), unknowns(declaration), Scope(References()), declaration.place
                )
                yield f"At level {level}: ", [member]


def _what_parses(source: Source) -> Trees:
    """With blank lines for the declarations that do not parse, so that the others keep their offsets."""
    try:
        return parse_once(source)
    except InputError:
        kept, end = [], 0
        for section in outline(source.text):
            if _parses(text := source.text[section.start : section.end]):
                kept += ["\n" * (section.start - end), text]
                end = section.end
        return parse_file(Source(source.name, "".join(kept)))


def _parses(text: str) -> bool:
    try:
        parse_file(Source("", text))
    except InputError:
        return False
    return True
