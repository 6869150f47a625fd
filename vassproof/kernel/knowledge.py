"""The rule for `use`, `given` and `induction`: what other statements say about this claim's states."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from vassproof.kernel.flat_loops import State
from vassproof.language import expressions as ex
from vassproof.language.programs import Program, Shapes
from vassproof.language.statements import Argument, Case, Claim, Instance, Use, is_record
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, TRUE, Term, conjunction, equal, implication
from vassproof.smt.translate import Env, Partial, Translator
from vassproof.smt.unfolding import Schema

_MOST_INSTANCES_AT_A_CALL = 16


class Fresh:
    """Variables that have not occurred yet."""

    def __init__(self) -> None:
        self._serial = itertools.count()

    def __call__(self, name: str) -> Term:
        return terms.variable(f"{name}#fresh{next(self._serial)}")


@dataclass(frozen=True)
class AtCall:
    """A known run claim at one call: its `premise` is about the state in which the call starts."""

    claim: Claim
    premise: Term
    env: Env


@dataclass(frozen=True)
class _Known:
    claim: Claim
    use: Use | None


class Knowledge:
    def __init__(self, case: Case, own: Env, translator: Translator, fresh: Fresh) -> None:
        self._own, self._translator, self._fresh = own, translator, fresh
        self._numbers = tuple(own.numbers.values())
        self.shapes = Shapes()
        self.instances = [(found, TRUE) for given in case.statement.givens for found in given.with_included()]
        self._known = [_Known(claim, None) for given in case.statement.givens for claim in given.claims]
        # An induction hypothesis comes first, because a used lemma may need it for its `given`.
        for use in sorted(case.uses, key=lambda use: use.smaller is None):
            statement = use.statement
            self._known += [_Known(claim, use) for claim in statement.claims]
            if statement.shows is not None and all(p in own.parameters for p in statement.parameters):
                requires = translator.of_lines(statement.requires, own).holds
                condition = conjunction(self._applies(use, own), requires)
                self.instances += [(found, condition) for found in statement.shows.with_included()]
        self._arithmetic = [known for known in self._known if known.claim.program is None]
        self._about: dict[int, list[_Known]] = {}
        for known in self._known:
            if known.claim.program is not None:
                self._about.setdefault(self.shapes.of(known.claim.program), []).append(known)
        self.schemas = [
            Schema(len(self._open(known)), cache(partial(self._fact, known, own)), self._numbers)
            for known in self._arithmetic
            if self._open(known)
        ]

    def facts_at(self, env: Env) -> Term:
        """The arithmetic lemmas, read in a state that a run reaches."""
        return conjunction(
            *[self._fact(known, env, ()) for known in self._arithmetic if not self._open(known)]
        )

    def kinds_about(self, program: Program, with_hypotheses: bool = True) -> set[str | None]:
        known = self._about.get(self.shapes.of(program), [])
        return {k.claim.kind for k in known if with_hypotheses or k.use is None or k.use.smaller is None}

    def at_call(self, program: Program, entry: Env, *kinds: str) -> list[AtCall]:
        return [
            self._instantiate(known, entry, values)
            for known in self._about.get(self.shapes.of(program), [])
            if known.claim.kind in kinds
            for values in itertools.islice(self._guesses(known), _MOST_INSTANCES_AT_A_CALL)
        ]

    def simulations(self) -> list[AtCall]:
        """The known `is a run of` claims whose premises do not depend on the state."""
        return [
            self._instantiate(known, self._own, ())
            for known in self._known
            if known.claim.target is not None
            and all(p in self._own.parameters for p in known.claim.parameters)
        ]

    def ensures(self, call: AtCall, after: State) -> Term:
        """The claim's own ghosts and loop counts have some values, but we do not know which."""
        records = {name: self._fresh(name) for name in call.claim.variables if is_record(name)}
        env = call.env.at({**after, **records})
        return self._translator.of_lines(call.claim.ensures, env).holds

    def of_any_run(self, program: Program, entry: Env, after: State) -> Term:
        """What holds of all runs of a program also holds of the runs of one that it simulates."""
        facts = []
        calls = self.at_call(program, entry, "every", "no")
        for premise, target in [(call.premise, call.claim.target) for call in calls if call.claim.target]:
            inherited = self.at_call(target, entry, "every", "no")
            calls += [replace(call, premise=conjunction(premise, call.premise)) for call in inherited]
        for call in calls:
            ensures = self.ensures(call, after)
            facts.append(
                implication(call.premise, ensures if call.claim.kind == "every" else terms.negation(ensures))
            )
        return conjunction(*facts)

    def unmet_givens(self, use: Use) -> list[Instance]:
        if not all(parameter in self._own.parameters for parameter in use.statement.parameters):
            return []
        return [given for given in use.statement.givens if self.is_known(given, self._own) is FALSE]

    def _open(self, known: _Known) -> list[ex.Param]:
        bound = dict(known.use.bound) if known.use else {}
        return [p for p in known.claim.parameters if p not in self._own.parameters and p not in bound]

    def _guesses(self, known: _Known) -> Iterator[tuple[Term, ...]]:
        return itertools.product(self._numbers, repeat=len(self._open(known)))

    def _fact(self, known: _Known, env: Env, values: Sequence[Term]) -> Term:
        instance = self._instantiate(known, env, values)
        return implication(instance.premise, self.ensures(instance, env.state))

    def _instantiate(self, known: _Known, here: Env, values: Sequence[Term]) -> AtCall:
        parameters: dict[ex.Param | ex.Function, Term | Partial] = dict(self._own.parameters)
        parameters |= zip(self._open(known), values, strict=True)
        premises = [value >= 0 for value in values]
        for parameter, argument in known.use.bound if known.use else ():
            parameters[parameter], defined = self._translator.meaning(argument, here)
            premises.append(defined)
        env = Env(parameters, here.state, here.state)
        premises.append(self._applies(known.use, env) if known.use else TRUE)
        premises.append(self._translator.of_lines(known.claim.requires, env).holds)
        return AtCall(known.claim, conjunction(*premises), env)

    def _applies(self, use: Use, env: Env) -> Term:
        conditions = [self.is_known(given, env) for given in use.statement.givens]
        conditions += [self.is_natural(argument, env) for argument in use.arguments]
        if use.smaller is not None:
            conditions.append(self._translator.meaning(use.smaller, env).holds)
        return conjunction(*conditions)

    def is_natural(self, argument: ex.Expr, env: Env) -> Term:
        """When an argument is a natural number, or a function from naturals to naturals."""
        if isinstance(argument, ex.Apply) and _is_function(argument):
            return self._translator.passed_function(argument, env)[1]
        return self._translator.meaning(argument, env).is_natural

    def is_known(self, wanted: Instance, env: Env) -> Term:
        """When a contract is known to hold for these very arguments."""
        return terms.disjunction(
            *[
                conjunction(condition, *map(partial(self._same, env), known.arguments, wanted.arguments))
                for known, condition in self.instances
                if known.contract is wanted.contract and known.counters == wanted.counters
            ]
        )

    def _same(self, env: Env, left: Argument, right: Argument) -> Term:
        if isinstance(left, frozenset) or isinstance(right, frozenset):
            return terms.truth(left == right)
        if isinstance(left, Program) or isinstance(right, Program):
            assert isinstance(left, Program)
            assert isinstance(right, Program)
            return terms.truth(self.shapes.of(left) == self.shapes.of(right))
        natural = conjunction(self.is_natural(left, env), self.is_natural(right, env))
        if isinstance(left, ex.Apply) and isinstance(right, ex.Apply) and _is_function(left):
            one, other = (self._translator.passed_function(side, env)[0] for side in (left, right))
            return (
                conjunction(natural, *map(equal, one.numbers, other.numbers))
                if one.symbol == other.symbol
                else FALSE
            )
        return conjunction(
            natural, equal(*[self._translator.meaning(side, env).value for side in (left, right)])
        )


def _is_function(expr: ex.Expr) -> bool:
    return isinstance(expr, ex.Apply) and len(expr.arguments) < len(expr.function.parameters)


def variables_of(case: Case, claim: Claim) -> list[str]:
    """The claim's variables, and those that its hints and the statements that it uses bring in."""
    others = [c for use in case.uses for c in use.statement.claims]
    others += [c for given in case.statement.givens for c in given.claims]
    theirs = [name for other in others for name in other.variables if not is_record(name)]
    bound = [argument for use in case.uses for _, argument in use.bound]
    return list(dict.fromkeys([*claim.variables, *ex.variables(*case.hints.expressions, *bound), *theirs]))


def start_env(claim: Claim, variables: Sequence[str]) -> tuple[Env, Term]:
    """Unknown parameters and counters, and that they are natural."""
    parameters: Mapping[ex.Param | ex.Function, Term] = {
        parameter: terms.variable(f"{parameter.name}#parameter") for parameter in claim.parameters
    }
    state = {name: terms.ZERO if is_record(name) else terms.variable(name) for name in variables}
    naturals = [value >= 0 for value in (*parameters.values(), *state.values())]
    return Env(parameters, state, state), conjunction(*naturals)
