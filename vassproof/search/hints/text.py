"""Found hints as lines that can be pasted into the lemma."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from vassproof.language import expressions as ex
from vassproof.language.formulas import all_of
from vassproof.language.printer import expression_text
from vassproof.language.programs import Command, Loop, walk
from vassproof.language.statements import Case, Claim, HintKind
from vassproof.language.variables import Counter, Maximal, Rounds
from vassproof.resolving.hints import HintReader
from vassproof.resolving.resolver import Lemma
from vassproof.search.hints.problem import Found

_AMBIGUOUS = "  # not for pasting: in this lemma, a name here means something else"


def lines(lemma: Lemma, found: Mapping[Claim, Sequence[Found]]) -> Iterator[str]:
    """A hint that differs from level to level has a line for each."""
    cases = [case for case in lemma.cases if case.has_meaning]
    grouped: dict[tuple[HintKind, str], dict[Case, list[ex.Expr]]] = {}
    ambiguous = set()
    for case in cases:
        for claim in case.statement.claims:
            for hint in found.get(claim, ()):
                reader = lemma.readers[claim]
                written = [_readable(expr, claim, hint.command, reader) for expr in hint.exprs]
                key = hint.kind, reader.label(hint.command)
                grouped.setdefault(key, {}).setdefault(case, []).extend(written)
                if not all(_reads_back(expr, hint.command, reader) for expr in written):
                    ambiguous.add(key)
    for (kind, label), by_case in grouped.items():
        texts = {case: _text(kind, by_case[case]) for case in by_case}
        meant = [case for case in cases if _has_label(lemma, case, label)]
        remark = _AMBIGUOUS if (kind, label) in ambiguous else ""
        if len(texts) == len(meant) and len(set(texts.values())) == 1:
            yield f"{kind} {label}: {texts[meant[0]]}{remark}"
            continue
        for case in meant if kind is HintKind.DOOMED else by_case:
            assert case.levels is not None
            guard, exprs = all_of(case.levels.conditions), by_case.get(case, [ex.FALSE])
            guarded = (
                [ex.Op("if", (guard, expr, ex.ZERO)) for expr in exprs]
                if kind is HintKind.DECREASES
                else [ex.Op("==>", (guard, all_of(exprs)))]
            )
            yield f"{kind} {label}: {_text(kind, guarded)}{remark}"


def _reads_back(expr: ex.Expr, near: Command, reader: HintReader) -> bool:
    named = [part for part in _written_parts(expr) if isinstance(part, Counter | ex.Param)]
    return all(reader.read(expression_text(part), near) == part for part in dict.fromkeys(named))


def _written_parts(expr: ex.Expr) -> Iterator[ex.Expr]:
    yield expr
    for child in () if isinstance(expr, ex.Named) else ex.children(expr):
        yield from _written_parts(child)


def _has_label(lemma: Lemma, case: Case, label: str) -> bool:
    return any(lemma.readers[claim].knows(label) for claim in case.statement.claims if claim.program)


def _text(kind: HintKind, exprs: Sequence[ex.Expr]) -> str:
    return ", ".join(map(expression_text, exprs if kind is HintKind.DECREASES else [all_of(exprs)]))


def _readable(expr: ex.Expr, claim: Claim, near: Command, reader: HintReader) -> ex.Expr:
    """A def stays as it is written only if that text means the same in this lemma."""
    match expr:
        case ex.Named(text, _) if reader.read(text, near) == expr:
            return expr
        case Rounds() | ex.Op("==", (Maximal(), ex.ONE)):
            (record,) = ex.variables(expr)
            loop = next(
                one
                for one in walk(*claim.programs)
                if isinstance(one, Loop) and record in (one.count, one.maximal)
            )
            return ex.Named(
                f"{'count' if expr is record else 'maximal'}({reader.label_near(loop, near)})", expr
            )
        case _:
            return ex.with_children(
                expr, tuple(_readable(child, claim, near, reader) for child in ex.children(expr))
            )
