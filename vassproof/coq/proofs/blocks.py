"""`is a run of`, block by block, as `kernel/simulation.py` matches the two programs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache

from vassproof.coq.proofs.commands import Action, Cmd, Commands, Form
from vassproof.coq.text import applied, listed

_COUNTED = {Action.PUSH: Action.ADD, Action.POP: Action.TAKE}

# A proof of `Sim`, which is written only if it is needed.
_Proof = Callable[[], str]


class Blocks:
    def __init__(self, commands: Commands, known: Mapping[tuple[Cmd, Cmd], _Proof]) -> None:
        self._commands, self._known, self._name = commands, known, commands.name
        self._counted, self._steps, self.simulation = (
            cache(self._as_counted),
            cache(self._opened),
            cache(self._simulation),
        )

    def _as_counted(self, cmd: Cmd) -> Cmd:
        data = (
            tuple(op._replace(action=_COUNTED.get(op.action, op.action)) for op in cmd.data)
            if cmd.form is Form.DO
            else cmd.data
        )
        return self._commands.make(cmd.form, data, *map(self._counted, cmd.parts))

    def _opened(self, cmd: Cmd) -> list[Cmd]:
        is_open = cmd.form in (Form.SEQ, Form.LABEL) or (cmd.form is Form.CALL and not _jumps(cmd.parts[0]))
        return [step for part in cmd.parts for step in self._steps(part)] if is_open else [cmd]

    def _rule(self, rule: str, cmds: tuple[Cmd, ...], *proofs: _Proof) -> _Proof:
        return lambda: applied(rule, *map(self._name, cmds), "eq_refl", *[proof() for proof in proofs])

    def _same(self, ours: Cmd, theirs: Cmd) -> _Proof | None:
        if self._counted(ours) is not self._counted(theirs):
            return None
        return lambda: applied(
            "sim_counted", self._name(ours), self._name(theirs), "ltac:(same_program fail)"
        )

    def _simulation(self, ours: Cmd, theirs: Cmd) -> _Proof | None:
        if same := self._same(ours, theirs):
            return same
        left, right = self._steps(ours), self._steps(theirs)
        ways: dict[tuple[int, int], list[tuple[Cmd, Cmd, _Proof, int, int]]] = {(0, 0): []}
        pending = [(0, 0)]
        while pending:
            i, j = pending.pop()
            blocks = [
                (q, p, proof)
                for (q, p), proof in self._known.items()
                if _starts(left[i:], self._steps(q)) and _starts(right[j:], self._steps(p))
            ]
            if i < len(left) and j < len(right) and (proof := self._step(left[i], right[j])):
                blocks.append((left[i], right[j], proof))
            for q, p, proof in blocks:
                if (after := (i + len(self._steps(q)), j + len(self._steps(p)))) not in ways:
                    ways[after] = [*ways[i, j], (q, p, proof, *after)]
                    pending.append(after)
        if (way := ways.get((len(left), len(right)))) is None:
            return None

        def chain() -> str:
            text = "sims_done"
            for q, p, proof, i, j in reversed(way):
                rests = (listed(map(self._name, rest)) for rest in (left[i:], right[j:]))
                text = applied("sims_block", self._name(q), self._name(p), *rests, "eq_refl", proof(), text)
            return text

        return self._rule("sim_by_steps", (ours, theirs), chain)

    def _step(self, ours: Cmd, theirs: Cmd) -> _Proof | None:
        if same := self._same(ours, theirs):
            return same
        if ours.form is theirs.form is Form.LOOP:
            bodies = ours.parts + theirs.parts
            return (proof := self.simulation(*bodies)) and self._rule("sim_loop", bodies, proof)
        return self._branches(ours, theirs) if ours.form is theirs.form is Form.CHOICE else None

    def _branches(self, ours: Cmd, theirs: Cmd) -> _Proof | None:
        """Each of our branches is matched by one of theirs."""
        if ours.form is Form.CHOICE:
            first, second = (self._branches(branch, theirs) for branch in ours.parts)
            return first and second and self._rule("sim_branches", (*ours.parts, theirs), first, second)
        if theirs.form is not Form.CHOICE:
            return self.simulation(ours, theirs)
        for way, branch in zip(("false", "true"), theirs.parts, strict=True):
            if proof := self._branches(ours, branch):
                return self._rule(f"sim_branch {way}", (ours, *theirs.parts), proof)
        return None


def _starts(steps: list[Cmd], block: list[Cmd]) -> bool:
    return steps[: len(block)] == block


def _jumps(cmd: Cmd) -> bool:
    return cmd.form is Form.GOTO or (cmd.form is not Form.CALL and any(map(_jumps, cmd.parts)))
