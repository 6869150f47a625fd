"""A member of a family that is not unfolded, or a `for` over indices, as a term of Language.v."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from vassproof.coq.declarations import Declarations
from vassproof.coq.proofs.commands import Manner
from vassproof.coq.proofs.layout import Layout
from vassproof.coq.text import applied, boolean, indexed_name, listed, number, string
from vassproof.language import programs
from vassproof.language.levels import value_of
from vassproof.language.programs import Command, Member, Mirror, Origin, Turns, Update
from vassproof.language.variables import Counter


class MemberTexts:
    """Its counters need not be in the layout, since an index may be a turn."""

    def __init__(self, declarations: Declarations, layout: Layout, manner: Manner) -> None:
        self._declarations, self._layout, self._manner = declarations, layout, manner

    def of(self, member: Member) -> str:
        if isinstance(member, Turns):
            return applied("block", self._command(member.cases[0].body))
        arguments = [
            self.counter(one) if isinstance(one, Counter) else applied("Const", self._manner.amount(one))
            for one in (value_of(member.level), *member.arguments)
        ]
        return self.called(member.family, arguments)

    def called(self, family: Origin, arguments: Sequence[str]) -> str:
        """The first argument is the level."""
        entry = self._declarations.at(family.place)
        assert entry is not None
        roots = [self._layout.root(root.declaration.name) for root in self._declarations.roots(entry)]
        return applied(f"General.{self._declarations.spelling.of(entry)}", *roots, *arguments)

    def counter(self, counter: Counter) -> str:
        if counter in self._layout.texts or counter.index is None:
            return self._layout.texts[counter]
        return f"({indexed_name(counter.name)}, {self._manner.amount(value_of(counter.index))})"

    def _command(self, command: Command) -> str:
        if isinstance(command, programs.Program) and command.original:
            mirror, inner = command.original
            return applied("Call None", applied("rewritten", self._device(mirror), self._command(inner)))
        match command:
            case programs.Change():
                return applied("Do", listed(map(self._event, command.updates)))
            case programs.ZeroTest():
                return f"(Do [Act Test {self.counter(command.counter)} 0])"
            case programs.Loop():
                return applied("Loop", self._block(command.body), "[]")
            case programs.For():
                step, first, last, turn = self._manner.range(command)
                return applied(
                    "turning", number(step), first, last, f"(fun {turn} : Z => {self._block(command.body)})"
                )
            case programs.Choice():
                return _nested("Choice", list(map(self._block, command.branches)))
            case programs.Goto():
                return _nested("Choice", [applied("Goto", string(target)) for target in command.targets])
            case programs.Call():
                return applied("Call None", self._block(command.body))
            case programs.AbstractCall():
                assert isinstance(command.program, Member)
                return applied("unknown", self.of(command.program))

    def _block(self, block: Sequence[Command]) -> str:
        parts = [
            applied("Label", string(one.label), "[]", self._command(one), "[]")
            if one.label
            else self._command(one)
            for one in block
        ]
        return _nested("Seq", parts or ["(Do [])"])

    def _event(self, update: Update) -> str:
        action = (("Add", "Take"), ("Push", "Pop"))[update.on_stack][update.sign < 0]
        return applied("Act", action, self.counter(update.counter), self._manner.amount(update.amount))

    def _device(self, mirror: Mirror) -> str:
        sources, against = listed(map(self.counter, mirror.sources or ())), boolean(mirror.sign < 0)
        return applied(
            "echo", sources, self.counter(mirror.target), against, self._manner.amount(mirror.weight)
        )


def _nested(form: str, parts: list[str]) -> str:
    return reduce(lambda rest, part: applied(form, part, rest), reversed(parts))
