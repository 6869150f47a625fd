"""Hints about the commands of a run: those in a lemma's text, and those that a search proposes as text."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from functools import cached_property

from vassproof.language import expressions as ex
from vassproof.language.printer import call_text
from vassproof.language.programs import Call, Command, Loop, walk
from vassproof.language.source import InputError, Source
from vassproof.language.statements import Claim, HintKind, Line, Quantifier
from vassproof.language.variables import STEPS, Ghost, Type
from vassproof.resolving.expressions import ExpressionResolver, with_present_turns
from vassproof.resolving.labels import Labelled, Labels, NoLabel
from vassproof.resolving.modules import Key, LemmaSource
from vassproof.resolving.names import Local, references_in
from vassproof.resolving.scope import Scope
from vassproof.resolving.sorts import signature
from vassproof.resolving.statements import scope_near
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_expression
from vassproof.syntax.tree import Sort

_CLAIMS_WITH_HINT = {
    HintKind.INVARIANT: tuple(Quantifier),
    HintKind.DOOMED: (Quantifier.ONE,),
    HintKind.DECREASES: (Quantifier.SOME, Quantifier.ONE),
    HintKind.WITNESS: (Quantifier.SOME, Quantifier.ONE),
}
_MOST_CALLS_OF_A_DEF = 6


class HintReader:
    """For one claim with a program. A clause of a contract that the lemma shows adds its own names to the scope."""

    def __init__(
        self,
        expressions: ExpressionResolver,
        source: LemmaSource,
        claim: Claim,
        scope: Scope,
        clause: str | None,
    ) -> None:
        assert claim.program is not None
        self._expressions, self._source, self._claim = expressions, source, claim
        self._program, self.clause = claim.program, clause
        self._prefix = f"{clause}." if clause else ""
        ghosts = [one for one in claim.variables if isinstance(one, Ghost)]
        named: list[ex.Expr] = [*claim.parameters, *ghosts]
        own = {str(one): one for one in named}
        self._scope = scope.with_values({name: own[name] for name in own if name not in scope.values})
        sorts = {name: Sort.GHOST if isinstance(one, Ghost) else Sort.NUMBER for name, one in own.items()}
        self._sorts: Mapping[str, Sort] = sorts | signature(source.syntax)
        turns = [call.turn[0] for call in walk(claim.program) if isinstance(call, Call) and call.turn]
        self._turns = {name: Sort.NUMBER for name in turns if Key(name) not in source.module.names}

    @cached_property
    def _labels(self) -> Labels:
        return Labels(self._program, for_hints=True)

    def lines(self, hint: tree.Hint, label: tree.Name) -> list[tuple[int, Line]]:
        """Each with the site of a command that the label means."""
        if self._claim.kind not in (kinds := _CLAIMS_WITH_HINT[hint.kind]):
            runs = " or ".join(f"`{kind} run`" for kind in kinds)
            raise InputError(f"`{hint.kind}` is a hint for {runs}", hint.place)
        if hint.kind is not HintKind.DECREASES and len(hint.expressions) > 1:
            raise InputError(f"`{hint.kind}` takes one expression", hint.expressions[1].place)
        self._require_its_names(hint)
        wanted, lines = (
            Type.CONDITION if hint.kind in (HintKind.INVARIANT, HintKind.DOOMED) else Type.NUMBER,
            [],
        )
        for found in self._labels.find(label):
            _check_target(hint, found)
            scope = scope_near(found, self._labels, self._scope)
            exprs = [self._expressions.typed(node, scope, wanted) for node in hint.expressions]
            if STEPS in ex.variables(*exprs) and STEPS not in self._claim.variables:
                raise InputError("a hint can speak of `steps` only if the `ensures` does", hint.place)
            lines += [(found.command.site, Line(with_present_turns(expr), hint.place)) for expr in exprs]
        return lines

    def _require_its_names(self, hint: tree.Hint) -> None:
        """The name may belong to a namesake of this clause, or be a ghost that the clause never uses."""
        for node, target in self._scope.references.targets.items() if self.clause else ():
            if (
                node.place.starts_in(hint.place)
                and isinstance(target, Local)
                and target.name not in (*self._scope.values, *self._turns)
            ):
                raise InputError(f"the clause `{self.clause}` does not use `{target.name}`", node.place)

    def label(self, command: Command) -> str:
        """What a hint calls this command. One for a clause starts with the clause's name."""
        return self._prefix + (self._labels.name_of(command) or str(command.label))

    def knows(self, label: str) -> bool:
        return label.startswith(self._prefix) and bool(self._labels.matches(label.removeprefix(self._prefix)))

    def label_near(self, loop: Command, near: Command) -> str:
        """What `count` calls this loop, in a hint about another command."""
        return self._labels.name_of(loop, self._labels.place_of(near)) or str(loop.label)

    def read(self, text: str, near: Command) -> ex.Expr | None:
        """What the text would mean in a hint about this command, if anything."""
        expressions = self._expressions.anew()
        try:
            node = parse_expression(Source("a hint", text))
            references = references_in(node, Sort.NUMBER, self._source.module, {**self._turns, **self._sorts})
            scope = Scope(references, self._scope.values)
            return expressions.expression(node, scope_near(self._labels.place_of(near), self._labels, scope))
        except InputError:
            return None

    def defs(self, near: Command) -> Iterator[ex.Expr]:
        """The defs of the lemma's file. An argument has the name of its parameter, or else is one of the lemma's."""
        for entry in self._source.module.names.values():
            if isinstance(declaration := entry.declaration, tree.Definition):
                options = [self._arguments(*parameter, near) for parameter in signature(declaration).items()]
                for arguments in itertools.islice(itertools.product(*options), _MOST_CALLS_OF_A_DEF):
                    yield from filter(None, [self.read(call_text(declaration.name, list(arguments)), near)])

    def _arguments(self, name: str, sort: Sort, near: Command) -> list[str]:
        if name in self._sorts or any(key.name == name for key in self._source.module.names):
            return [name]
        counts = (
            [f"count({self.label_near(near, near)})"]
            if isinstance(near, Loop) and sort is Sort.NUMBER
            else []
        )
        return [*(other for other, theirs in self._sorts.items() if theirs is sort), *counts]


def _check_target(line: tree.Hint, found: Labelled) -> None:
    is_flat_loop = isinstance(found.command, Loop) and found.command.flat_body is not None
    if found.in_flat_loop:
        raise NoLabel(f"`{line.label.name}` is inside a flat loop; label the loop itself", line.label.place)
    if line.kind is HintKind.WITNESS and not is_flat_loop:
        raise NoLabel(f"`witness` needs a flat loop, and `{line.label.name}` is not one", line.label.place)
