"""The rule for states: parameters, counters, and the records that watch a run.

Assumes: parameters and counters are natural. Ghosts, `count` and `maximal` start at 0, and no command reads them.
Shows: nothing.
Follows: a proof about these unknowns is one about every start, and the records change no run.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence

from vassproof.kernel.obligations import Watched
from vassproof.kernel.reasons import Moment, When
from vassproof.language import expressions as ex
from vassproof.language.statements import Case, Claim
from vassproof.language.variables import (
    STACK,
    Contents,
    Counter,
    Param,
    Record,
    Rounds,
    Stack,
    Turn,
    Variable,
)
from vassproof.smt import terms
from vassproof.smt.terms import Term, conjunction
from vassproof.smt.translate import Env

State = Mapping[Variable, Term]


class Fresh:
    """Unknowns that have not occurred yet."""

    def __init__(self) -> None:
        self._serial = itertools.count()

    def __call__(self, name: object) -> Term:
        return terms.variable(str(name), f"fresh{next(self._serial)}")

    def values(self, variables: Iterable[Variable]) -> tuple[dict[Variable, Term], Term]:
        """Any values that these variables can have."""
        unknowns = {variable: self(variable) for variable in variables}
        naturals = [
            value >= 0
            for variable, value in unknowns.items()
            if isinstance(variable, Counter | Contents | Rounds | Stack)
        ]
        return unknowns, conjunction(*naturals)


def unknown_parameter(parameter: Param) -> Term:
    return terms.variable(parameter.name, f"parameter{parameter.serial or ''}")


def unknown_start(variable: Variable) -> Term:
    """A counter may be named `stack`."""
    return terms.variable(str(variable), "word") if variable is STACK else terms.variable(str(variable))


def start_env(parameters: Iterable[Param], variables: Sequence[Variable] = ()) -> tuple[Env, Term]:
    """Unknown parameters and counters, and that they are natural."""
    numbers: dict[Param | ex.Function, Term] = {
        parameter: unknown_parameter(parameter) for parameter in parameters
    }
    state = {v: terms.ZERO if isinstance(v, Record | Turn) else unknown_start(v) for v in variables}
    naturals = [value >= 0 for value in (*numbers.values(), *state.values())]
    return Env(numbers, state, state), conjunction(*naturals)


def variables_of(case: Case, claim: Claim) -> list[Variable]:
    """The claim's variables, and those that its hints and the statements that it uses bring in."""
    others = [c for use in case.uses for c in use.statement.claims]
    others += [c for given in case.statement.givens for c in given.claims]
    theirs = [
        one for other in others for one in other.variables if isinstance(one, Counter | Contents | Stack)
    ]
    bound = [argument for use in case.uses for argument in (*use.arguments, *dict(use.bound).values())]
    return list(dict.fromkeys([*claim.variables, *ex.variables(*case.hints.expressions, *bound), *theirs]))


def at_the_start(env: Env) -> Watched:
    return (Moment(When.PARAMETERS), env.numbers), (Moment(When.AT), env.start)
