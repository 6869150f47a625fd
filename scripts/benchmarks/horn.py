"""A lemma as Horn clauses, in the plain encoding: a relation for each place, and a clause for each command or round."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import z3

from vassproof.kernel.flat_loops import Summary
from vassproof.kernel.states import State, start_env
from vassproof.language import expressions as ex
from vassproof.language.graph import Assign, Flat, Graph, Node, Step
from vassproof.language.programs import Change, Loop, ZeroTest, may_use_stack
from vassproof.resolving.resolver import Lemma
from vassproof.smt import terms
from vassproof.smt.terms import ONE, TRUE, ZERO, Term, conjunction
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
    """`text` is sat if the lemma is true, and unsat if it is false. A power is a relation with two clauses."""

    def __init__(self, lemma: Lemma, translator: Translator) -> None:
        (claim,) = lemma.cases[-1].statement.claims
        assert claim.program is not None
        self._translator, self._solver = translator, z3.Solver()
        self._powers: dict[int, Any] = {}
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
        self._clause(None, requires, graph.start, env.start)
        for node in graph.nodes:
            self._leave(node)
        ensures = translator.of_lines(claim.ensures, self._env).holds
        self._clause(graph.end, terms.negation(ensures) if claim.kind == "every" else ensures, None, {})
        self.text = f"(set-logic HORN)\n{self._solver.sexpr()}(check-sat)\n"

    def _leave(self, node: Node) -> None:
        command, state = node.command, self._state
        guard, after = TRUE, dict(state)
        if isinstance(node, Assign):
            after[node.variable] = self._translator.meaning(node.value.expr, self._env).value
        elif isinstance(node, Step) and isinstance(command, ZeroTest):
            guard = terms.equal(state[command.counter], 0)
        elif isinstance(node, Step) and isinstance(command, Change):
            step = Summary(command.updates, self._translator, self._env)
            guard, after = step.allows(state, ONE), step.after(state, ONE)
        elif isinstance(node, Flat) and isinstance(command, Loop):
            body = Summary(command.flat_body or (), self._translator, self._env)
            counted = {command.count: state[command.count] + 1} if command.count in state else {}
            self._clause(node, body.allows(state, ONE), node, body.after(state, ONE) | counted)
            if command.maximal in state:
                after[command.maximal] = terms.choose(body.is_maximal(state), ONE, ZERO)
        for successor in node.successors:
            self._clause(node, guard, successor, after)

    def _clause(self, source: Node | None, guard: Term, target: Node | None, after: State) -> None:
        values: dict[Term, Any] = {}
        unknowns, premises = [], []

        def value(root: Term) -> Any:
            for term in terms.subterms(root, values):
                args = [values[arg] for arg in term.args]
                if term.op in ("variable", "scale"):
                    unknowns.append(z3.Int(f"v{len(unknowns)}"))
                    premises.extend([self._power(term.data)(*args, unknowns[-1])] if args else [])
                values[term] = unknowns[-1] if term.op in ("variable", "scale") else _operation(term, args)
            return values[root]

        def at(node: Node, state: State) -> Any:
            arguments = [value(term) for term in (*self._fixed, *(state[name] for name in self._state))]
            return z3.Function(f"at{node.number}", *[z3.IntSort()] * len(arguments), z3.BoolSort())(
                *arguments
            )

        before = [at(source, self._state)] if source else []
        condition, conclusion = value(guard), at(target, after) if target else z3.BoolVal(False)
        self._add(unknowns, [*before, *premises, condition], conclusion)

    def _add(self, unknowns: list[Any], premises: Iterable[Any], conclusion: Any) -> None:
        rule = z3.Implies(z3.And(*premises), conclusion)
        self._solver.add(z3.ForAll(unknowns, rule) if unknowns else rule)

    def _power(self, base: int) -> Any:
        if base not in self._powers:
            power = self._powers[base] = z3.Function(f"power{base}", *[z3.IntSort()] * 3, z3.BoolSort())
            x, e, result = z3.Ints("x e result")
            self._add([x, e], [e <= 0], power(x, e, x))
            self._add([x, e, result], [e >= 0, power(x, e, result)], power(x, e + 1, base * result))
        return self._powers[base]


def _operation(term: Term, args: list[Any]) -> Any:
    match term.op:
        case "sum":
            weights, constant = term.data
            parts = [arg if weight == 1 else weight * arg for weight, arg in zip(weights, args, strict=True)]
            return z3.Sum(parts + ([z3.IntVal(constant)] if constant or not parts else []))
        case "product" | "shared":
            return math.prod(args[1:], start=args[0])
        case "quotient":
            return args[0] / args[1]
        case "le":
            return args[0] <= 0
        case "eq":
            return args[0] == 0
        case "and" | "or" if not args:
            return z3.BoolVal(term.op == "and")
    return {"not": z3.Not, "and": z3.And, "or": z3.Or, "if": z3.If}[term.op](*args)
