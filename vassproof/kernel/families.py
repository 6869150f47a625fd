"""The rules for levels, and for a member of a family that is not unfolded.

Assumes: of such a member, a guess: its footprint, whether it may use the stack, and its descent, which is the
levels of each family that it may run.
Shows: that the descent holds the member itself; and for each defining case at a level in the descent, that
its calls are in the descent, its counters in the footprint, and that it uses the stack only if that was guessed.
A counter that a member is passed counts as one that its caller uses. Where the member is run, also that the
amounts of those cases and the numbers passed are natural, and that no counter is both on the stack and off it.
Of a lemma, that its cases leave no level out.
Follows: by induction on the depth of calls, each command of the member lies in a case in the descent. So the
member keeps to the guess, at every level.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from vassproof.kernel.for_loops import each_command, proper_numbers
from vassproof.kernel.obligations import Checker, Obligation, Watched, side_condition
from vassproof.kernel.reasons import FamilyGoal, Moment, OfFamily, Plain, When
from vassproof.kernel.states import start_env
from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.levels import INNER_LEVEL, OUTER_LEVEL, value_of
from vassproof.language.programs import AbstractCall, Command, DefiningCase, Member, Origin, Program, Turns
from vassproof.language.source import Place
from vassproof.language.statements import Case
from vassproof.language.variables import Counter, Param, Prefix, Slot
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, TRUE, Term, conjunction, disjunction, equal, implication, negation
from vassproof.smt.translate import Env, Translator


def cover_all_levels(cases: Sequence[Case], place: Place) -> Obligation:
    """Beyond the highest of the least levels, the cases repeat with period 2."""
    sets = [case.levels for case in cases if case.levels]
    covered = all(
        any(
            level == one.least or (one.upwards and level > one.least)
            for one in sets
            if one.parity in (None, level % 2)
        )
        for level in range(max(one.least for one in sets) + 3)
    )
    return side_condition(Plain.CASES_COVER_ALL_LEVELS, place, covered)


class _Descent:
    """One member, in the `env` of a lemma, with an unknown level inside it."""

    def __init__(self, member: Member, env: Env, translator: Translator, name: str = "inner") -> None:
        self._member, self._env, self._translator = member, env, translator
        self.outer = translator.meaning(value_of(member.level), env).value
        self.inner = terms.variable("level", name)
        self.inside = Env({**env.parameters, **self._numbers(name), **self._at(self.inner).parameters})
        self.watched: Watched = (
            (Moment(When.PARAMETERS), env.numbers),
            (Moment(When.INNER_LEVEL), {OUTER_LEVEL: self.inner}),
        )

    def _numbers(self, name: str) -> dict[Param | ex.Function, Term]:
        """A parameter is any natural, but for one that always keeps the value which this member is passed."""
        member = self._member
        called = [member, *programs.members_in(*(case.body for case in member.cases))]
        numbers: dict[Param | ex.Function, Term] = {
            p: terms.variable(p.name, name) for one in called for p in one.passed_numbers
        }
        self.naturals = conjunction(*[number >= 0 for number in numbers.values()])
        for parameter, argument in kept_numbers(member).items():
            if all(one in self._env.parameters for one in ex.parameters(argument)):
                numbers[parameter] = self._translator.meaning(argument, self._env).value
        return numbers

    def _at(self, level: Term) -> Env:
        return Env({OUTER_LEVEL: self.outer, INNER_LEVEL: level})

    def _holds(self, conditions: Sequence[ex.Expr], level: Term) -> Term:
        return self._translator.meaning(ex.Op("and", tuple(conditions)), self._at(level)).holds

    def includes(self, family: Origin, level: Term) -> Term:
        """That this level of the family exists, and is in the descent."""
        cases = [case for case in self._member.cases if case.family == family]
        exists = disjunction(*[self._holds(case.levels.conditions, level) for case in cases])
        return conjunction(exists, self._holds([self._member.descent.get(family, ex.FALSE)], level))

    def runs(self, case: DefiningCase) -> Term:
        conditions = [self._member.descent.get(case.family, ex.FALSE), *case.levels.conditions]
        return conjunction(self._holds(conditions, self.inner), self.naturals)

    def starts(self) -> Term:
        member = self._member
        passed = terms.truth(set(member.passed_counters) <= set(member.footprint))
        return conjunction(self.includes(member.family, self.outer), passed)

    def keeps_to_the_guess(self, case: DefiningCase) -> Term:
        goals = [terms.truth(self._member.has_stack or not programs.symbols_of(case.body))]
        for command, here, is_run in each_command(case.body, self.inside, self._translator):
            own = [
                self._in_the_footprint(one, here)
                for one in programs.named_by(command)
                if not isinstance(one, Slot)
            ]
            if isinstance(command, AbstractCall):
                if isinstance(called := command.base, Turns) or not isinstance(called, Member):
                    return FALSE
                own.append(
                    self.includes(called.family, self._translator.meaning(value_of(called.level), here).value)
                )
            goals += [implication(is_run(), conjunction(*own))] if own else []
        return conjunction(*goals)

    def _in_the_footprint(self, counter: Counter, here: Env) -> Term:
        index = _index(counter, here, self._translator)
        ways = []
        for other in self._member.footprint:
            if _name(other) == _name(counter):
                last = _index(other, self._env, self._translator)
                ways.append(
                    conjunction(index >= 1, index <= last)
                    if isinstance(other, Prefix)
                    else equal(index, last)
                )
        return disjunction(*ways)


def kept_numbers(member: Member) -> dict[Param, ex.Expr]:
    """Those of its numbers that each call of its family passes on as they are, in a case of that family."""
    return {
        parameter: argument
        for parameter, argument in member.passed_numbers.items()
        if all(
            case.family == member.family and called.passed_numbers[parameter] == parameter
            for case in member.cases
            for called in programs.members_in(case.body)
            if called.family == member.family
        )
    }


def _name(counter: Counter) -> tuple[str, bool]:
    return counter.name, counter.index is None


def _index(counter: Counter, env: Env, translator: Translator) -> Term:
    return terms.ZERO if counter.index is None else translator.meaning(value_of(counter.index), env).value


def guesses(case: Case, checker: Checker) -> Iterator[Obligation]:
    """For each member that the case speaks of. One in a `use` counts too: a renaming must leave it alone."""
    statements = [case.statement, *(use.statement for use in case.uses)]
    members = programs.members_in(
        *(program for statement in reversed(statements) for program in statement.programs)
    )
    env, known = start_env(case.statement.parameters)
    if members and case.levels:
        known = conjunction(
            known, checker.translator.meaning(ex.Op("and", case.levels.conditions), env).holds
        )
    for member, place in members.items():
        descent = _Descent(member, env, checker.translator)
        reason = OfFamily(FamilyGoal.STARTS_ITS_DESCENT, member.name)
        yield checker.check(reason, place, known, descent.starts(), descent.watched[:1])
        for defining in member.cases:
            reason = OfFamily(FamilyGoal.KEEPS_TO_THE_GUESS, member.name, defining.body.name)
            hypothesis, goal = (
                conjunction(known, descent.runs(defining)),
                descent.keeps_to_the_guess(defining),
            )
            yield checker.check(reason, defining.body.place, hypothesis, goal, descent.watched)


def amounts(program: Program, hypothesis: Term, env: Env, checker: Checker) -> Iterator[Obligation]:
    for member in programs.members_in(program):
        descent = _Descent(member, env, checker.translator)
        for case in member.cases:
            reason = OfFamily(FamilyGoal.AMOUNT_IS_NATURAL, member.name, case.body.name)
            for command, is_proper in proper_numbers(case.body, descent.inside, checker.translator):
                there = conjunction(hypothesis, descent.runs(case))
                yield checker.check(reason, command.place, there, is_proper, descent.watched)


def one_home(program: Program, hypothesis: Term, env: Env, checker: Checker) -> Iterator[Obligation]:
    """No counter, at any index, is both on the stack and off it."""
    if programs.members_in(program) and programs.may_use_stack(program):
        index = terms.variable("index", "any")
        on, off = (_uses(program, on_stack, index, env, checker.translator) for on_stack in (True, False))
        clash = disjunction(*[conjunction(on[name], off[name]) for name in on if name in off])
        watched = ((Moment(When.PARAMETERS), env.numbers),)
        yield checker.check(Plain.ONE_HOME_AT_ALL_LEVELS, program.place, hypothesis, negation(clash), watched)


def _uses(
    program: Program, on_stack: bool, index: Term, env: Env, translator: Translator
) -> dict[tuple[str, bool], Term]:
    """For each name, when the program uses the counter at `index` in that way."""
    tag = "on the stack" if on_stack else "off the stack"
    bodies: list[tuple[Command, Env, Term]] = [(program, env, TRUE)]
    for member in programs.members_in(program):
        descent = _Descent(member, env, translator, tag)
        bodies += [(case.body, descent.inside, descent.runs(case)) for case in member.cases]
    slots = _slots_used([body for body, _, _ in bodies], on_stack)
    uses: dict[tuple[str, bool], Term] = {}
    for body, where, is_reached in bodies:
        for command, here, is_run in each_command(body, where, translator, tag):
            for counter in _used_by(command, on_stack, slots):
                if not isinstance(counter, Slot):
                    there = conjunction(is_reached, is_run(), equal(index, _index(counter, here, translator)))
                    uses[_name(counter)] = disjunction(uses.get(_name(counter), FALSE), there)
    return uses


def _used_by(command: Command, on_stack: bool, slots: Collection[Slot]) -> list[Counter]:
    used = [counter for counter, stacked in programs.own_accesses(command) if stacked is on_stack]
    if isinstance(command, AbstractCall) and isinstance(member := command.base, Member):
        pairs = zip(member.parameters, member.arguments, strict=True)
        used += [argument for slot, argument in pairs if slot in slots and isinstance(argument, Counter)]
    return used


def _slots_used(bodies: Sequence[Command], on_stack: bool) -> set[Slot]:
    """The parameters of families that are used in that way, or passed for one that is."""
    slots: set[Slot] = set()
    while True:
        used = [one for command in programs.walk(*bodies) for one in _used_by(command, on_stack, slots)]
        if (found := {one for one in used if isinstance(one, Slot)}) == slots:
            return slots
        slots = found
