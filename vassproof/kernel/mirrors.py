"""The rule for `mirror` and `steps`, around a call that is known through lemmas.

Assumes: claims about the program P inside; and that P does not use the target c.
Shows: nothing. It adds a premise to a claim that a run exists: that c has room for all that P may do.
Follows: the mirrored program has the runs of P in which c does not block. Each ends as in P but for c, and c
has changed by the weight times the change of the sources. For `steps`, c has not fallen.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from vassproof.language import expressions as ex
from vassproof.language.programs import (
    AbstractCall,
    Call,
    For,
    Mirror,
    Program,
    footprint,
    for_loops,
    mirrors_on,
    walk,
    within_for_loops,
)
from vassproof.language.shapes import Shapes
from vassproof.language.statements import Claim, Line, Quantifier
from vassproof.language.variables import Counter


@dataclass(frozen=True)
class Carried:
    """A `claim` about the mirror of `inner`. It comes from the `source`, or else from the mirror alone.

    The call stands in the loops `around`.
    """

    claim: Claim
    mirror: Mirror
    inner: Program
    source: Claim | None
    around: tuple[For, ...]


def carried_over(programs: Sequence[Program], claims: Sequence[Claim], shapes: Shapes) -> list[Carried]:
    """For each mirrored call in the programs. Each comes after the one that it rests on."""
    found: list[Carried] = []
    about = _by_shape(claims, shapes)
    seen: set[tuple[Mirror, int]] = set()
    commands = [pair for program in programs for pair in within_for_loops(program)]
    for call, around in (
        (layer, around) for one, around in commands if isinstance(one, Program) for layer in _layers(one)
    ):
        assert call.original is not None
        mirror, inner = call.original
        if mirror.target in footprint(inner) or (key := (mirror, shapes.of(inner))) in seen:
            continue
        seen.add(key)
        new = [
            Carried(claim, mirror, inner, source, around)
            for source in list(about.get(shapes.of(inner), ()))
            if (claim := _carried(source, call, mirror, inner))
        ]
        # A call of which nothing is known is taken as its body, and needs no law.
        if new or shapes.of(call) in about or isinstance(call, AbstractCall):
            law = Claim(
                "mirror", call.place, (), (), (Line(_law(mirror), call.place),), Quantifier.EVERY, call
            )
            new.append(Carried(law, mirror, inner, None, around))
            about.setdefault(shapes.of(call), []).extend(one.claim for one in new)
        found += new
    return found


def captures_a_turn(program: Program) -> bool:
    """Whether a weight has been put into a `for` that sets a variable of it. Only a `use` can bring that about."""
    return any(
        loop.turn in turns
        for command in walk(program)
        if (turns := ex.turns(*(mirror.weight for mirror in mirrors_on(command))))
        for loop in for_loops(command)
    )


def _by_shape(claims: Sequence[Claim], shapes: Shapes) -> dict[int, list[Claim]]:
    about: dict[int, list[Claim]] = {}
    for claim in claims:
        if claim.program is not None:
            about.setdefault(shapes.of(claim.program), []).append(claim)
    return about


def _layers(program: Program) -> Iterator[Program]:
    """It and its originals that are still mirrored, the innermost first."""
    if original := innermost(program).original:
        yield from _layers(original[1])
        yield innermost(program)


def innermost(program: Program) -> Program:
    """A program whose body is one call is that call."""
    only = program.body[0] if isinstance(program, Call) and len(program.body) == 1 else None
    return innermost(only) if isinstance(only, Program) else program


def _law(mirror: Mirror) -> ex.Expr:
    if mirror.sources is None:
        return ex.Op(">=", (mirror.target, ex.Old(mirror.target)))
    weighted = ex.Op("*", (mirror.weight, ex.total(list(mirror.sources))))
    kept = ex.Op("+", (mirror.target, weighted if mirror.sign < 0 else ex.Op("negate", (weighted,))))
    return ex.Op("==", (kept, ex.Old(kept)))


def _carried(claim: Claim, call: Program, mirror: Mirror, inner: Program) -> Claim | None:
    if claim.target is not None or claim.kind is None:
        return None
    ensures = tuple(replace(line, expr=_as_before(line.expr, mirror.target)) for line in claim.ensures)
    if not claim.kind.claims_a_run:
        return replace(claim, program=call, ensures=ensures)
    if (enough := room(mirror, inner)) is None:
        return None
    requires = (*claim.requires, Line(enough, call.place))
    return replace(claim, kind=Quantifier.SOME, program=call, requires=requires, ensures=ensures)


def _as_before(expr: ex.Expr, target: Counter) -> ex.Expr:
    if target not in ex.variables(expr) or expr == ex.Op("letter", (target,)):
        return expr
    inner = tuple([_as_before(part, target) for part in ex.children(expr)])
    return ex.Old(expr) if expr is target else ex.with_children(expr, inner)


def room(mirror: Mirror, inner: Program) -> ex.Expr | None:
    """A condition on the start under which the target blocks no run of the program inside.

    With a positive weight, the target is lowest when the sources are 0. With a negative one it is lowest when they
    are highest, so the program inside must itself pay for those that it uses, from a counter that bounds them.
    """
    if mirror.sources is None:
        return ex.TRUE
    if mirror.sign > 0:
        return ex.Op(">=", (mirror.target, ex.Op("*", (mirror.weight, ex.total(list(mirror.sources))))))
    if (payer := paying(mirror, inner)) is None:
        return None
    unpaid = [one for one in payer.sources or () if one not in mirror.sources]
    most = ex.Op("*", (mirror.weight, ex.total([payer.target, *unpaid])))
    return ex.Op("and", (ex.Op(">=", (payer.weight, ex.ONE)), ex.Op(">=", (mirror.target, most))))


def paying(mirror: Mirror, inner: Program) -> Mirror | None:
    """The mirror just inside, if it takes from a counter of its own for each rise of a source of this one."""
    if (original := innermost(inner).original) is None:
        return None
    (payer, paid), sources = original, set(mirror.sources or ())
    used = footprint(paid)
    covers = payer.sources is not None and sources.intersection(used) <= set(payer.sources)
    return payer if covers and payer.sign < 0 and payer.target not in (*used, *sources) else None
