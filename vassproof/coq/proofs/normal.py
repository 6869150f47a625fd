"""Between a proof's own formulas and the solver's terms, which are in a normal form."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import reduce

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Head, Kind, Node
from vassproof.semantics.evaluate import Evaluator, NoValue
from vassproof.smt import terms, translate
from vassproof.smt.models import Symbol
from vassproof.smt.terms import Term


class Normal:
    def __init__(self, theory: translate.FunctionTheory, head: Callable[[Symbol], Head]) -> None:
        self._theory, self._head = theory, head
        self._terms: dict[Node, Term] = {}
        self._nodes: dict[Term, Node] = {}
        # These have a `power` where the normal form has a `scale`.
        self._unusual: set[Term] = set()

    def take_as(self, node: Node, other: Node) -> None:
        """For two numbers that are known to be equal."""
        self._terms[node] = self.term(other)

    def term(self, root: Node) -> Term:
        for node in () if root in self._terms else fo.within([root], lambda node: node not in self._terms):
            if node not in self._terms:
                self._terms[node] = self._normalised(node, [self._terms[part] for part in node.parts])
        return self._terms[root]

    def _normalised(self, node: Node, parts: list[Term]) -> Term:
        match node.kind:
            case Kind.CONSTANT:
                return terms.lift(node.data)
            case Kind.VARIABLE:
                term = terms.variable(str(node), node.reach.name)
                self._nodes[term] = node
                return term
            case Kind.SUM:
                return parts[0] + parts[1]
            case Kind.OPPOSITE:
                return -parts[0]
            case Kind.PRODUCT:
                return parts[0] * parts[1]
            case Kind.ITE:
                return terms.choose(*parts)
            case Kind.QUOTIENT:
                return parts[0] // parts[1]
            case Kind.POWER:
                return translate.power(*parts)
            case Kind.VALUATION:
                return terms.valuation(node.parts[0].data, parts[1])
            case Kind.GCD:
                return terms.gcd(*parts)
            case Kind.LCM:
                return terms.lcm(*parts)
            case Kind.ORDER:
                return terms.order(*parts)
            case Kind.CALL:
                return self._call(node.data.symbol, parts)
            case Kind.TOP | Kind.AND:
                return terms.conjunction(*parts)
            case Kind.OR:
                return terms.disjunction(*parts)
            case Kind.NOT:
                return terms.negation(*parts)
            case Kind.LE:
                return parts[0] <= parts[1]
            case Kind.LT:
                return parts[0] < parts[1]
            case Kind.EQ:
                return terms.equal(*parts)

    def _call(self, symbol: Symbol, arguments: list[Term]) -> Term:
        known = [value for value in map(terms.constant_value, arguments) if value is not None and value >= 0]
        if len(known) == len(arguments) and symbol.can_be_evaluated and self._theory.may_unfold(symbol):
            with suppress(NoValue):
                return terms.lift(Evaluator().call(symbol.closure(known)))
        return terms.application(symbol, arguments)

    def node(self, root: Term) -> Node:
        for term in terms.subterms(root, self._nodes):
            node = self._nodes[term] = self._written(term, [self._nodes[part] for part in term.args])
            is_unusual = term.op == "power" and terms.constant_value(term.args[0]) is not None
            if is_unusual or not self._unusual.isdisjoint(term.args):
                self._unusual.add(term)
            else:
                self._terms.setdefault(node, term)
        return self._nodes[root]

    def _written(self, term: Term, parts: list[Node]) -> Node:
        match term.op:
            case "sum":
                weights, offset = term.data
                summands = [
                    part if weight == 1 else fo.constant(weight) * part
                    for weight, part in zip(weights, parts, strict=True)
                ]
                return reduce(Node.__add__, summands + [fo.constant(offset)] * (bool(offset) or not parts))
            case "product" | "shared":
                return reduce(Node.__mul__, parts)
            case "quotient":
                return fo.make(Kind.QUOTIENT, *parts)
            case "scale":
                power = fo.make(Kind.POWER, fo.constant(term.data), parts[1])
                return power if parts[0] is fo.ONE else parts[0] * power
            case "valuation":
                return fo.make(Kind.VALUATION, fo.constant(term.data), *parts)
            case "power":
                return fo.make(Kind.POWER, *parts)
            case "gcd":
                return fo.make(Kind.GCD, *parts)
            case "lcm":
                return fo.make(Kind.LCM, *parts)
            case "order":
                return fo.make(Kind.ORDER, *parts)
            case "apply":
                return fo.make(Kind.CALL, *parts, data=self._head(term.data))
            case "if":
                return fo.ite(*parts)
            case "le":
                return fo.le(parts[0], fo.ZERO)
            case "eq":
                return fo.eq(parts[0], fo.ZERO)
            case "not":
                return fo.not_(*parts)
            case "and":
                return fo.nested(fo.and_, parts, fo.TOP)
            case "or":
                return fo.any_of(parts)
            case "variable":
                return fo.variable(str(term.data))  # a hole in a pattern, which no proof shows
            case "exists":
                raise AssertionError("a certificate names its witnesses")
