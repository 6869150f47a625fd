"""Which lemmas use which."""

from __future__ import annotations

from vassproof.language.limits import MAX_USE_CHAIN
from vassproof.language.source import InputError
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.names import Names
from vassproof.syntax import tree


def used_by(source: LemmaSource, names: Names) -> dict[LemmaSource, tree.Use]:
    return {used: line for line, used in names.of(source.entry).used.items() if used}


def check_uses(lemmas: list[LemmaSource], names: Names) -> None:
    """For the lemmas of one file. Imports form no cycle, so a cycle of uses lies in one file."""
    uses = {source: used_by(source, names) for source in lemmas}
    length: dict[LemmaSource, int] = {}
    for source in postorder(lemmas, lambda source: uses.get(source, ())):
        for used, line in uses.get(source, {}).items():
            if used not in length:
                cycle = _cycle(used, source, names)
                raise InputError(f"the uses form a cycle: {cycle}{_way_out(used, source)}", line.place)
        length[source] = 1 + max((length[used] for used in uses.get(source, ())), default=0)
        if length[source] > MAX_USE_CHAIN:
            message = f"this chain of uses is too long: the limit is {MAX_USE_CHAIN} lemmas"
            raise InputError(message, source.syntax.place)


def _way_out(used: LemmaSource, user: LemmaSource) -> str:
    if not (used.syntax.parameters and user.syntax.parameters):
        return ""  # there is nothing to do induction on
    if used is user:
        return "; for smaller parameters, write `induction` and `use hypothesis(...)`"
    return (
        "; to prove them together, make each a clause of one contract, "
        "as in `lemma both(d) { induction d; shows Both(d) }`"
    )


def _cycle(first: LemmaSource, last: LemmaSource, names: Names) -> str:
    """A shortest way from the first to the last, which uses the first again."""
    user, reached = {first: first}, [first]
    for source in reached:
        for used in used_by(source, names):
            if used not in user:
                user[used] = source
                reached.append(used)
    backwards = [first, last]
    while backwards[-1] is not first:
        backwards.append(user[backwards[-1]])
    return " -> ".join(source.syntax.name for source in reversed(backwards))
