"""A guess about a net as a lemma about its program, for the kernel to prove or the interpreter to replay."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from vassproof.kernel.prover import Prover
from vassproof.language import expressions as ex
from vassproof.language.formulas import all_of
from vassproof.language.net_formulas import expression
from vassproof.language.nets import Condition
from vassproof.language.programs import Command
from vassproof.language.statements import Case, Claim, HintKind, Hints, Line, Quantifier, as_case
from vassproof.language.variables import Variable
from vassproof.reaching.program import NOWHERE, NetProgram
from vassproof.search.advisor import Advisor
from vassproof.search.nets.markings import Invariant, Run
from vassproof.search.nets.rounds import rounds_of
from vassproof.semantics.evaluate import NoValue
from vassproof.semantics.evidence import is_good_run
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
    if isinstance(evidence, Run):
        start: dict[Variable, int] = {program.places[place]: count for place, count in evidence.start.items()}
        return is_good_run(case.statement.claims[0], start, list(rounds_of(case, start)))
    with suppress(NoValue):
        return Prover(Advisor(), Solvers()).proves([case])
    return False
