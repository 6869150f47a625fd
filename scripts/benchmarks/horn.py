"""A lemma as Horn clauses: a relation for each place, and a clause for each command."""

from __future__ import annotations

from vassproof.kernel.flat_loops import Summary
from vassproof.kernel.states import State, start_env
from vassproof.language import expressions as ex
from vassproof.language.graph import Assign, Flat, Graph, Node, Step
from vassproof.language.programs import Change, Loop, ZeroTest, may_use_stack
from vassproof.resolving.resolver import Lemma
from vassproof.search.horn import Fact, Horn
from vassproof.smt import terms
from vassproof.smt.terms import ONE, TRUE, ZERO, conjunction
from vassproof.smt.translate import Translator


def why_not_encoded(lemma: Lemma) -> str | None:
    statement = lemma.cases[-1].statement
    claim = statement.claims[0]
    if lemma.level or statement.givens or statement.shows:
        return "about all levels, or with a contract"
    if claim.kind in ("some", "one") or claim.target:
        return "claiming that a run exists"
    if claim.program is None:
        return "without a program"
    functions = ex.called_functions(*claim.expressions)
    if may_use_stack(claim.program) or any(f.is_unknown or f in ex.callees(f) for f in functions):
        return "with a stack or a recursive function"
    return None


class Clauses:
    """`text` is sat if the lemma is true, and unsat if it is false.

    A flat loop has a clause for one round, or with `summaries` one for any number of rounds.
    """

    def __init__(self, lemma: Lemma, translator: Translator, summaries: bool) -> None:
        (claim,) = lemma.cases[-1].statement.claims
        assert claim.program is not None
        self._translator, self._summaries, self._horn = translator, summaries, Horn()
        env, naturals = start_env(claim.parameters, claim.variables)
        self._state = {name: terms.variable(str(name), f"now{at}") for at, name in enumerate(claim.variables)}
        self._env = env.at(self._state)
        # Only those start values are carried along that the claim asks for.
        olds = ex.variables(*(e for e in ex.subexpressions(*claim.expressions) if isinstance(e, ex.Old)))
        self._fixed = [
            *env.numbers.values(),
            *(env.start[name] for name in olds if env.start[name] is not ZERO),
        ]
        graph = Graph(claim.program, claim.variables, claim.ghost_updates)
        requires = conjunction(naturals, translator.of_lines(claim.requires, env).holds)
        self._horn.add([], requires, self._at(graph.start, env.start))
        for node in graph.nodes:
            self._leave(node)
        ensures = translator.of_lines(claim.ensures, self._env).holds
        wrong = terms.negation(ensures) if claim.kind == "every" else ensures
        self._horn.add([self._at(graph.end, self._state)], wrong, None)
        self.text = f"(set-logic HORN)\n{self._horn.solver.sexpr()}(check-sat)\n"

    def _at(self, node: Node, state: State) -> Fact:
        return f"at{node.number}", [*self._fixed, *(state[name] for name in self._state)]

    def _leave(self, node: Node) -> None:
        command, state = node.command, self._state
        guard, after, here = TRUE, dict(state), [self._at(node, state)]
        if isinstance(node, Assign):
            after[node.variable] = self._translator.meaning(node.value.expr, self._env).value
        elif isinstance(node, Step) and isinstance(command, ZeroTest):
            guard = terms.equal(state[command.counter], 0)
        elif isinstance(node, Step) and isinstance(command, Change):
            step = Summary(command.updates, self._translator, self._env)
            guard, after = step.allows(state, ONE), step.after(state, ONE)
        elif isinstance(node, Flat) and isinstance(command, Loop):
            body = Summary(command.flat_body or (), self._translator, self._env)
            rounds = terms.variable("rounds") if self._summaries else ONE
            counted = {command.count: state[command.count] + rounds} if command.count in state else {}
            repeated = body.allows(state, rounds), body.after(state, rounds) | counted
            if self._summaries:
                guard, after = repeated
            else:
                self._horn.add(here, repeated[0], self._at(node, repeated[1]))
            if command.maximal in state:
                after[command.maximal] = terms.choose(body.is_maximal(after), ONE, ZERO)
        for successor in node.successors:
            self._horn.add(here, guard, self._at(successor, after))
