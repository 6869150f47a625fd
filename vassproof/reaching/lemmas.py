"""A guess about a net as a lemma about its program, for the kernel to prove or the interpreter to replay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from vassproof.kernel.prover import Prover
from vassproof.language import expressions as ex
from vassproof.language.nets import Condition
from vassproof.language.programs import Change, Command, Loop, Update, walk
from vassproof.language.statements import Case, Claim, HintKind, Hints, Line, Quantifier, as_case
from vassproof.language.variables import Variable
from vassproof.reaching.program import NOWHERE, NetProgram
from vassproof.search.advisor import Advisor
from vassproof.search.formulas import all_of
from vassproof.search.nets.conditions import expression
from vassproof.search.nets.markings import Invariant, Run
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.semantics.evidence import Start
from vassproof.smt.solver import Solvers


def _line(expr: ex.Expr) -> tuple[Line]:
    return (Line(expr, NOWHERE),)


def lemma_of(program: NetProgram, target: Condition, evidence: Run | Invariant) -> Case:
    """That no run of the net ends in the target; or that some of its transitions in a row lead there from a start."""
    start, hints = ex.Named("Start", program.start), {}
    claim = Claim("answer", NOWHERE, (), _line(start), _line(program.about_counters(expression(target))))
    if isinstance(evidence, Invariant):
        parts = list(map(program.about_counters, evidence.parts))
        parts += [ex.Op("==", (helper, ex.ZERO)) for helper in program.helpers]
        hints[HintKind.INVARIANT, program.firing.site] = _line(all_of(parts))
        claim = replace(claim, kind=Quantifier.NO, program=program.whole)
    else:
        body: list[Command] = []
        for transitions, times in evidence.blocks:
            calls = list(map(program.call, transitions))
            body += calls if times == 1 else [program.loop(calls, f"cycle{len(hints) + 1}")]
            hints |= {} if times == 1 else {(HintKind.WITNESS, body[-1].site): _line(ex.Const(times))}
        chosen = [
            ex.Op("==", (program.places[p], ex.Const(evidence.start.get(p, 0)))) for p in program.net.spare
        ]
        requires = _line(all_of([start, *chosen]))
        claim = replace(claim, requires=requires, kind=Quantifier.SOME, program=program.block("Run", body))
    return replace(as_case(claim), hints=Hints(hints))


def is_confirmed(program: NetProgram, target: Condition, evidence: Run | Invariant) -> bool:
    case = lemma_of(program, target, evidence)
    with suppress(NoValue):
        if isinstance(evidence, Invariant):
            return Prover(Advisor(), Solvers()).proves([case])
        return _replays(
            case, defaultdict(int, {program.places[p]: count for p, count in evidence.start.items()})
        )
    return False


def _replays(case: Case, values: dict[Variable, int]) -> bool:
    (claim,) = case.statement.claims
    # Without `requires` it has only the counters that it needs, and the interpreter copies those at each step.
    start = Start(replace(claim, requires=()), {}, values)
    if not Start(claim, {}, values).meets_requires():
        return False
    run = start.run(list(_rounds(case, values.copy())), stack=())
    return run is not None and start.failing_line(run.end) is None


def _rounds(case: Case, values: dict[Variable, int]) -> Iterator[int]:
    """Of each loop in turn."""
    in_loops: set[Command] = set()
    for command in walk(*case.statement.programs):
        updates: tuple[Update, ...] = ()
        if isinstance(command, Loop):
            updates, witness = command.flat_body or (), case.hints.at(HintKind.WITNESS, command.site)
            yield (times := evaluate(witness[0].expr, Valuation()) if witness else values[updates[0].counter])
            in_loops.update(walk(*command.body))
        elif isinstance(command, Change) and command not in in_loops:
            updates, times = command.updates, 1
        for update in updates:
            values[update.counter] += times * update.sign * evaluate(update.amount, Valuation())
