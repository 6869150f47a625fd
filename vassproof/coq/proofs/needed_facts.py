"""Which of its facts the kernel's solver needs. It knows that calls are functions, so it finds that out quickly."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3

from vassproof.smt import terms
from vassproof.smt.budget import BACKSTOP_SECONDS, RESOURCE_LIMIT
from vassproof.smt.facts import Fact
from vassproof.smt.smtlib import Script
from vassproof.smt.terms import Term

_MOST_PASSES = 4


def needed_facts(formula: Term, facts: Sequence[Fact], context: Any, linear: bool) -> Sequence[Fact] | None:
    """Some that contradict the formula, if all together do. If it is `linear`, each product is an unknown."""
    script, switches = Script(linear), {}
    script.add(formula)
    for position, one in enumerate(facts):
        switch = terms.variable(f"fact {position}", "switch")
        script.add(terms.implication(switch > 0, one.formula))
        switches[z3.Int(script.constants[switch], context) > 0] = one
    solver, core = z3.SimpleSolver(ctx=context), list(switches)
    solver.set(rlimit=RESOURCE_LIMIT, timeout=int(BACKSTOP_SECONDS * 1000), ctrl_c=False)
    solver.from_string("\n".join(script.lines))
    for passes in range(_MOST_PASSES):
        if solver.check(core) != z3.unsat:
            return [switches[switch] for switch in core] if passes else None
        if len(smaller := list(solver.unsat_core())) == len(core):
            break
        core = smaller
    return [switches[switch] for switch in core]
